# SPDX-License-Identifier: GPL-2.0-or-later
"""cqsctl web as an HTTP server: whom it refuses, what it answers, and what cannot stall it."""
import json
import re
import select
import signal
import subprocess
from pathlib import Path

import pytest

from support import eventually
from web_system import NASTY

pytest_plugins = ["web_fixtures"]

LOOKS = ["structures", "queues", "queue", "locks", "clients", "messages", "cold", "message",
         "cold-ids", "policies", "transactions", "regions", "body"]
CHANGES = ["pause", "resume", "requeue", "delete"]
USAGE = 2


def status(web, method, target, **headers):
    return web.request(method, target, {k.replace("_", "-"): v for k, v in headers.items()}).status


def test_it_binds_loopback_prints_a_new_token_and_ends_cleanly(system):
    first, second = system.start_web(), system.start_web()
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/#token=[0-9a-f]{32}", first.address)
    assert first.token != second.token
    assert "other hosts" not in first.log.read_text()
    first.process.terminate()
    assert first.process.wait() == 0


def test_it_warns_when_other_hosts_can_reach_it(system):
    web = system.start_web(listen="0.0.0.0:0")
    assert "plain HTTP" in web.log.read_text()
    assert web.address.startswith("http://127.0.0.1:")


def test_a_bad_command_line_names_its_fault(bare_system):
    (bare_system.directory / "short").write_text("abc\n")
    for words, fault in [
        ([], "needs --listen"),
        (["--listen", "a:b"], "cannot listen"),
        (["--listen", "0", "--timeout", "forever"], "--timeout must"),
        (["--listen", "0", "--cqstm", "a:b"], "--cqstm"),
        (["--listen", "0", "--allow-host", ""], "not a host"),
        (["--listen", "0", "--token-file", "short"], "16 to 128"),
    ]:
        result = bare_system.run("cqsctl", "web", *words)
        assert (result.returncode, result.stdout) == (USAGE, b"")
        assert fault in result.stderr.decode()


def test_every_call_needs_the_token(web):
    wrong = [None, "Bearer ", f"Bearer {web.token[:-1]}", f"Bearer {web.token}0",
             f"Bearer {web.token[:-1]}x", f"Basic {web.token}"]
    for method, names in [("GET", LOOKS), ("POST", CHANGES)]:
        for name in names:
            for given in wrong:
                assert status(web, method, f"/api/{name}?queue=q", Authorization=given) == 401


@pytest.mark.parametrize("form", ["{}", "{}\n", "\ufeff{}\r\n", "{}\r", " {} \t\n# a note\n"])
def test_a_token_from_a_file_is_used_and_not_printed(bare_system, form):
    token = "correct-horse_battery+/=".rjust(128, "x")
    web = bare_system.start_web("--token-file", bare_system.save_token(form.format(token)))
    assert "horse" not in web.address + web.log.read_text()
    assert "warning" not in web.log.read_text()
    web.get("regions", 401)
    web.token = token
    web.get("regions")


def test_a_token_is_never_cut_to_fit(bare_system):
    for text in ["x" * 129, "x" * 1000, "x" * 16 + " more", "x" * 16 + "é", "\n" + "x" * 16]:
        file = bare_system.save_token(text)
        result = bare_system.run("cqsctl", "web", "--listen", "0", "--token-file", file)
        assert result.returncode == USAGE and b"16 to 128" in result.stderr


def test_it_warns_of_a_token_that_any_user_can_read(bare_system):
    file = bare_system.save_token("x" * 16)
    file.chmod(0o644)
    assert "any user" in bare_system.start_web("--token-file", file).log.read_text()


def test_other_host_names_are_refused(system):
    web = system.start_web("--allow-host", "queues.test")
    for target in ["/", "/api/structures"]:
        for host in ["localhost:1", "127.0.0.1", "[::1]:8", "QUEUES.test:443"]:
            assert status(web, "GET", target, Host=host) == 200
        for host in ["other.test", "localhost.other.test", "127.0.0.1.other.test", "127.0.0.2"]:
            assert status(web, "GET", target, Host=host) == 403
    with web.connect() as connection:
        connection.sendall(b"GET / HTTP/1.0\r\n\r\n")
        assert b" 403 " in connection.makefile("rb").readline()


def test_other_origins_are_refused_even_with_the_token(system, web):
    own = f"http://127.0.0.1:{web.port}"
    for origin in ["http://other.test", "null", "http://127.0.0.1", own + "0"]:
        assert status(web, "POST", "/api/pause?queue=q", Origin=origin) == 403
    for site in ["cross-site", "same-site"]:
        assert status(web, "GET", "/api/queues", Sec_Fetch_Site=site) == 403
    assert system.json("policy", "list") == []
    assert status(web, "GET", "/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document") == 200
    assert status(web, "POST", "/api/pause?queue=q", Origin=own) == 200


def test_nothing_changes_unless_it_is_writable_and_the_method_is_post(system, web):
    ids = system.make_cold("q", 1)
    read_only = system.start_web()
    for name in CHANGES:
        assert "--writable" in read_only.post(name, 403, queue="q")["error"]
        web.get(name, 405, queue="q")
    assert system.cold_ids() == ids
    assert system.json("policy", "list") == []


def test_every_file_of_the_page_is_served_under_a_strict_policy(web):
    page = Path(__file__).resolve().parents[2] / "user/cqsctl/web/page"
    for file in page.iterdir():
        response = web.request("GET", "/" + file.name.replace("index.html", ""))
        assert response.body == file.read_bytes()
        policy = response.getheader("Content-Security-Policy")
        assert "default-src 'none'" in policy and "unsafe" not in policy
    for target in ["/../Makefile", "/page/main.js", "/api/", "/api/nothing"]:
        assert status(web, "GET", target) == 404


def test_bad_queries_are_explained(web):
    for name, parameters, fault in [
        ("queues", {"limit": 201}, "from 1 to 200"),
        ("queues", {"offset": -1}, "offset"),
        ("queues", {"sort": "colour"}, "cannot be sorted"),
        ("queues", {"structure": "cqs://127.0.0.1:1/MSGQ"}, "not a structure's name"),
        ("queue", {}, "not a queue's name"),
        ("queue", {"queue": "q" * 64}, "not a queue's name"),
        ("queue", {"queue": "a\0b"}, "NUL"),
        ("message", {"id": 2**64}, "an id"),
        ("body", {"id": "--help"}, "an id"),
    ]:
        assert fault in web.get(name, 400, **parameters)["error"]
    for parameters in [{}, {"ids": ""}, {"ids": "--all"}, {"ids": "1,"}, {"queue": "q"},
                       {"ids": ",".join(["1"] * 201)}]:
        web.post("delete", 400, **parameters)


def test_oversized_requests_are_refused(web):
    assert status(web, "GET", "/", Cookie="c" * 20000) == 200
    assert status(web, "GET", "/", Cookie="c" * 33000) == 400
    assert status(web, "POST", "/api/pause?queue=q", Content_Length="1") == 413


def test_queues_are_sorted_filtered_and_paged(system, web):
    system.fill("beta", 3)
    eventually(lambda: web.get("queues")["totals"]["oldest_ready_age_seconds"] > 0.05)
    for name, depth in [("Alpha", 1), ("alps", 2), ("gamma", 2)]:
        system.fill(name, depth)
    assert web.column("queues", "name") == ["beta", "alps", "gamma", "Alpha"]
    assert web.column("queues", "name", sort="depth") == ["Alpha", "alps", "gamma", "beta"]
    assert web.column("queues", "name", sort="-name") == ["gamma", "beta", "alps", "Alpha"]
    assert web.column("queues", "name", sort="-waited", limit=1) == ["beta"]
    assert web.column("queues", "name", sort="name", offset=1, limit=2) == ["alps", "beta"]
    assert web.column("queues", "name", filter="ALP") == ["alps", "Alpha"]
    past_the_end = web.get("queues", offset=9)
    assert (past_the_end["rows"], past_the_end["total"]) == ([], 4)


def test_a_hundred_thousand_queues_come_a_page_at_a_time(system, web):
    assert system.run("many-queues", "100000").returncode == 0
    first = web.get("queues")
    assert first["total"] == 100000
    assert [int(row["name"][1:]) for row in first["rows"]] == list(range(1000, 51000, 1000))
    assert int(web.column("queues", "name", sort="name", offset=99999)[0][1:]) == 100000
    assert web.get("queues", filter="09999")["total"] == 11
    locks = web.get("locks", limit=3)
    assert (locks["total"], len(locks["rows"])) == (100000, 3)


def test_a_queue_has_its_messages_activity_and_policy(system, web):
    system.cqsctl("policy", "set", "q*", "--delivery-limit", "4")
    system.fill("q", 121)
    system.cqsctl("get", "q")
    queue = web.get("queue", queue="q")["queue"]
    assert (queue["ready"], queue["reads"], queue["completions"]) == (120, 1, 1)
    page = web.get("messages", queue="q", offset=50, limit=3)
    assert [row["body"] for row in page["rows"]] == ["51", "52", "53"]
    assert (page["total"], page["policy"]["delivery_limit"]) == (120, 4)
    assert web.get("queue", queue="unused")["queue"]["depth"] == 0


def test_a_list_has_excerpts_and_a_body_comes_whole(system, web):
    bodies = [("a" + "é" * 200).encode(), bytes(range(256)) * 4096]
    ids = [system.put("q", body) for body in bodies]
    rows = web.get("messages", queue="q")["rows"]
    assert [(row["body"], row["size"]) for row in rows] == [("a" + "é" * 79, 401), ("", 1 << 20)]
    for id_, body in zip(ids, bodies):
        response = web.request("GET", f"/api/body?id={id_}")
        assert response.body == body
        assert response.getheader("Content-Type") == "application/octet-stream"
    assert str(2**64 - 1) in web.get("message", 404, id=2**64 - 1)["error"]


def test_any_name_reaches_its_own_queue(system, web):
    for name in [NASTY, b"--help", b"7:typed"]:
        id_ = system.put(name, b"x")
        assert web.column("messages", "id", queue=name) == [id_]
        web.post("pause", queue=name)
        assert web.get("queue", queue=name)["queue"]["paused"]
    assert web.column("queues", "name_hex", filter=b"\xff") == [NASTY.hex()]


def test_locks_and_clients_name_the_holder(system, web):
    ids = [system.put(queue) for queue in "ab"]
    system.hold("a", "ann")
    system.hold("b", "bob")
    assert web.column("locks", "id") == ids
    assert web.column("locks", "id", filter="BOB") == ids[1:]
    assert web.column("locks", "id", queue="a") == ids[:1]
    assert web.column("clients", "held", filter="ann") == [1]
    assert web.get("message", id=ids[0])["holder"]["client"] == "ann"


def test_cold_messages_are_explained_requeued_and_deleted(system, web):
    a, b = system.make_cold("a", 4, "out of stock"), system.make_cold("b", 2)
    row = web.get("cold", queue="a", offset=1, limit=1)["rows"][0]
    assert (row["id"], row["cold_reason"]) == (a[1], "rejected")
    assert "out of stock" in row["last_error"]
    assert [web.get("cold", limit=1, **only)["total"] for only in [{}, {"queue": "a"}]] == [6, 4]
    assert web.post("requeue", ids=f"{a[0]},{a[1]}") == {"requeued": 2}
    assert web.column("messages", "body", queue="a") == ["body 0", "body 1"]
    partly = web.post("delete", 404, ids=f"{a[0]},{a[2]}")
    assert partly == {"deleted": 1, "error": f"there is no cold message {a[0]}"}
    assert web.get("cold-ids", queue="a") == {"ids": a[3:]}
    assert web.get("cold-ids") == {"ids": a[3:] + b}
    assert web.get("cold-ids", queue="--all") == {"ids": []}


def test_many_cold_messages_share_one_wait_for_the_log(system, web):
    ids = system.make_many_cold("q", 200)
    system.freeze(system.cqsd)
    call = web.send("POST", "/api/requeue?ids=" + ",".join(ids))
    eventually(lambda: web.get("cold-ids")["ids"] == [])
    assert select.select([call.sock], [], [], 0)[0] == []
    system.cqsd.send_signal(signal.SIGCONT)
    assert json.load(call.getresponse()) == {"requeued": 200}
    call.close()
    assert web.column("messages", "body", queue="q", limit=200) == [str(i) for i in range(200)]


def test_the_cold_list_has_only_cold_messages_while_they_are_being_requeued(system, web):
    system.make_many_cold("q", 5000)
    requeue = system.start("cqsctl", "cold", "requeue", "--all", stdout=subprocess.DEVNULL)
    while requeue.poll() is None:
        assert set(web.column("cold", "cold_reason", limit=200)) <= {"expired"}
    assert web.get("queue", queue="q")["queue"]["ready"] == 5000


def test_resuming_says_what_still_pauses_the_queue(web):
    web.post("pause", queue="mail.*")
    web.post("pause", queue="mail.out")
    notice = web.post("resume", queue="mail.out")["notice"]
    assert "still paused, by the policy for 'mail.*'" in notice
    assert web.column("policies", "queue") == ["mail.*"]


def test_each_structure_is_shown_unless_one_was_chosen(bare_system):
    bare_system.start_three_structures()
    bare_system.put("first")
    bare_system.put("second", b"", "-s", "OTHER")
    every, one = bare_system.start_web("--writable"), bare_system.start_web("-s", "OTHER")
    assert {s["name"] for s in every.get("structures")["structures"]} == {"MSGQ", "OTHER", "NAMES"}
    assert every.column("queues", "name") == ["first"]
    assert every.column("queues", "name", structure="OTHER") == ["second"]
    every.post("pause", structure="OTHER", queue="second")
    assert bare_system.json("policy", "list") == []
    assert [s["name"] for s in one.get("structures")["structures"]] == ["OTHER"]
    assert one.column("queues", "paused") == [True]
    assert "only OTHER" in one.get("queues", 404, structure="MSGQ")["error"]


def test_it_shows_and_changes_a_structure_through_a_link(bare_system):
    system = bare_system
    (system.directory / "ACCESS").write_text("RDEFINE FACILITY CQSSTR.MSGQ UACC(CONTROL)\n")
    system.start_three_structures()
    ids = system.make_cold("q", 2)
    web = system.start_web("--writable", "-s", system.start_link())
    assert web.get("structures")["default_structure"] == "MSGQ"
    assert web.column("queues", "cold") == [2]
    assert web.post("requeue", structure="MSGQ", ids=ids[0]) == {"requeued": 1}
    assert web.column("messages", "body", queue="q") == ["body 0"]
    eventually(lambda: system.json("clients") == [])


def test_a_change_needs_control_access(system):
    web = system.start_web("--writable", "-s", system.start_link())
    assert "control access" in web.post("pause", 403, queue="q")["error"]


def test_transactions_come_from_the_resource_structure_and_regions_from_cqstm(bare_system):
    bare_system.start_three_structures()
    port = bare_system.start_cqstm("--proclib", ".")
    bare_system.put("1:IDLE", b"IDLE x")
    bare_system.put("4:IDLE    IMSB", b"IDLE y")
    web = bare_system.start_web("--cqstm", port)
    answer = web.get("transactions")
    assert [(row["name"], row["queued"]) for row in answer["rows"]] == [("ECHO", 0), ("IDLE", 2)]
    assert answer["systems"] == [{"name": "IMSA"}]
    region = 'cqstm_region_info{region="2",type="TP",status="IDLE",program="",transaction=""} 1'
    eventually(lambda: region in (web.get("regions")["cqstms"][0]["metrics"] or ""))


def test_idle_and_slow_clients_give_way(system, web):
    id_ = system.put("q", bytes(1 << 20))
    request = (f"GET /api/body?id={id_} HTTP/1.1\r\nHost: localhost\r\n"
               f"Authorization: Bearer {web.token}\r\n\r\n").encode()
    with web.connect() as never_reads:
        never_reads.sendall(request * 20)
        operator = web.send("GET", "/api/structures")
        operator.getresponse().read()
        idle = [web.connect() for _ in range(100)]
        idle[-1].sendall(b"GET / HT")
        assert web.get("queues")["total"] == 1
        eventually(lambda: len(select.select(idle, [], [], 0)[0]) >= 100 - 64)
        operator.request("GET", "/")
        assert operator.getresponse().status == 200
    for connection in [operator, *idle]:
        connection.close()


def test_calls_past_the_limit_are_refused_while_the_engine_is_stuck(system, web):
    system.freeze(system.engine)
    calls = [web.send("GET", "/api/queues") for _ in range(41)]
    answered = eventually(lambda: select.select([call.sock for call in calls], [], [], 0)[0])
    refused = next(call for call in calls if call.sock in answered)
    assert refused.getresponse().status == 429
    assert status(web, "GET", "/") == 200
    calls.remove(refused)
    calls.pop().close()
    system.engine.send_signal(signal.SIGCONT)
    assert {call.getresponse().status for call in calls} == {200}
    for call in [refused, *calls]:
        call.close()


def test_a_call_that_takes_too_long_is_ended_and_a_change_is_then_in_doubt(system):
    web = system.start_web("--writable", "--timeout", "200ms")
    system.freeze(system.engine)
    assert web.get("queues", 504)["error"] == "there was no answer within 200ms"
    assert "may have been made" in web.post("pause", 504, queue="q")["error"]
    assert Path(f"/proc/{web.process.pid}/task/{web.process.pid}/children").read_text() == ""


def test_it_ends_cleanly_with_calls_under_way(system, web):
    system.freeze(system.engine)
    call = web.send("GET", "/api/queues")
    eventually(Path(f"/proc/{web.process.pid}/task/{web.process.pid}/children").read_text)
    web.process.terminate()
    assert web.process.wait() == 0
    call.close()


def test_it_outlasts_cqsd_and_the_engine(system, web):
    system.put("q", b"kept")
    system.kill(system.cqsd)
    eventually(lambda: web.get("structures")["structures"][0]["condition"] == "no-daemon")
    assert web.column("messages", "body", queue="q") == ["kept"]
    system.kill(system.engine)
    assert "engine" in json.loads(web.request("GET", "/api/structures").body)["error"]
    web.get("queues", 503)
    system.start_engine()
    assert "start cqsd" in web.get("structures", 503)["error"]
    system.start_cqsd()
    assert web.column("messages", "body", queue="q") == ["kept"]
