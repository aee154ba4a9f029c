# SPDX-License-Identifier: GPL-2.0-or-later
"""The Python binding: what a connection does with messages, resources and queues."""

import json
import os
import pickle
import re
import select
import subprocess
from datetime import datetime, timedelta, timezone
from pathlib import Path

import pytest

import cqs
from support import PATIENCE, bodies, eventually, stopped

HOUR = timedelta(hours=1)


def now():
    return datetime.now(timezone.utc)


def test_a_message_has_what_it_was_put_with(conn):
    headers = {"Trace-Id": "é", "raw": b"\xff\0"}
    made = conn.put("7:q", "é", headers=headers, priority=9, group="g", lifetime=HOUR)
    message = conn.get("7:q", 0, lock_timeout=7200)
    assert (message.id, message.queue, message.text, message.size) == (made.id, "7:q", "é", 2)
    assert (message.priority, message.group, message.deliveries) == (9, "g", 1)
    assert message.state == cqs.State.LOCKED and message.recoverable and not message.recovered
    assert message.headers == {"Trace-Id": "é", "raw": "\udcff\0"}
    assert (message.header("RAW"), message.header("trace_id")) == (b"\xff\0", "é".encode())
    assert message.header("absent") is None
    assert abs(now() - message.put_time) < HOUR / 4
    assert round((message.expiry_time - message.put_time) / HOUR) == 1
    assert round((message.due_time - message.put_time) / HOUR) == 2
    assert conn.reread(message).headers == pickle.loads(pickle.dumps(message)).headers


def test_cqsctl_sees_the_same_message(conn):
    made = conn.put("q", b"body", headers={"a": "1"})
    shown = json.loads(subprocess.check_output(["cqsctl", "show", str(made.id), "--json"]))
    assert (shown["queue"], shown["headers"]) == ("q", {"a": "1"})


def test_bodies_of_every_size_and_type_arrive_whole(conn):
    largest = os.urandom(conn.max_object_size)
    for body in (b"", largest, bytearray(b"a"), memoryview(b"abcd")[::2]):
        conn.put("q", body, recoverable=False)
    assert bodies(conn.messages("q", 0)) == [b"", largest, b"a", b"ac"]


def test_priority_and_head_choose_the_order(conn):
    conn.put("q", "c")
    conn.put("q", "b", head=True)
    conn.put("q", "a", priority=1)
    assert bodies(conn.get_many(["none", "q"], 5, 0)) == [b"a", b"b", b"c"]


def test_a_get_gives_none_after_its_timeout(conn):
    assert conn.get("q", 0) is None
    assert conn.get("q", timedelta(milliseconds=300)) is None
    assert conn.get_many("q", 3, 0) == []


def test_a_delayed_message_can_be_rescheduled_or_cancelled(conn):
    first, second = conn.put("q", "1", delay=HOUR), conn.put("q", "2", at=now() + HOUR)
    assert [round((each.due_time - now()) / HOUR) for each in conn.browse("q")] == [1, 1]
    conn.cancel(first.id)
    conn.reschedule(second.id, at=now() - HOUR)
    assert bodies(conn.messages("q", 0)) == [b"2"]
    with pytest.raises(cqs.BusyError):
        conn.cancel(second.id)
    with pytest.raises(cqs.NotFoundError):
        conn.cancel(first.id)


def test_a_limit_of_no_time_is_not_for_ever(conn):
    conn.put("q", "expires", lifetime=0)
    eventually(lambda: not conn.query("q").ready)


def test_a_unique_key_drops_a_repeat(conn):
    first, second = (conn.put("q", body, unique_key="k", unique_for=HOUR) for body in "ab")
    assert (first.dropped, second.dropped, second.id, len(second.ids)) == (False, True, 0, 0)
    assert bodies(conn.browse("q")) == [b"a"]


def test_a_repeat_is_no_more_durable_than_the_put_that_has_its_key(conn, other, cqs_engine):
    with stopped(cqs_engine.cqsd_pid):
        with other.transaction(wait=False):
            other.put("q", "a", unique_key="k")
        with conn.transaction(wait=False) as repeat:
            made = conn.put("q", "b", unique_key="k")
        assert made.dropped and not conn.sync(repeat.position, 0)


def test_a_topic_has_a_copy_for_each_subscriber(conn):
    assert conn.subscribe("news", "a") and conn.subscribe("news", "7:b")
    assert not conn.subscribe("news", "a")
    assert conn.topics() == {"news": ["a", "7:b"]}
    ids = conn.publish("news", "x", headers={"h": "v"}, priority=3, group="g").ids
    copies = [conn.get(queue, 0) for queue in ("a", "7:b")]
    assert [copy.id for copy in copies] == list(ids)
    assert (copies[1].headers, copies[1].priority, copies[1].group) == ({"h": "v"}, 3, "g")
    assert conn.unsubscribe("news", "a") and not conn.unsubscribe("news", "a")
    assert not conn.publish("unheard", "x").ids


def test_a_reply_goes_where_it_was_asked_for_with_the_trace(conn):
    conn.put("q", "?", headers={"reply-to": "answers", "trace": "t1"})
    request = conn.get("q", 0)
    conn.reply(request, "!")
    answer = conn.get("answers", 0)
    assert (answer.headers, answer.uow[:16]) == ({"trace": "t1"}, request.uow[:16])
    with pytest.raises(cqs.InvalidError, match="no reply-to"):
        conn.reply(answer, "")


def test_a_held_message_can_be_unlocked_moved_and_extended(conn):
    conn.put("q", "a")
    conn.unlock(conn.get("q", 0), unread=True)
    conn.unlock(conn.get("q", 0), note="bad\0 \ud800")
    message = conn.get("q", 0, log_read=True)
    assert (message.deliveries, conn.note(message).text) == (2, r"bad\0 \ud800")
    conn.extend(message, HOUR)
    assert round((conn.reread(message).due_time - now()) / HOUR) == 1
    assert conn.holder(message).pid == os.getpid()
    conn.move(message, "next")
    assert conn.find(message).queue == "next"
    with pytest.raises(cqs.LockLostError):
        conn.delete(message)


def test_a_locked_put_is_held_by_its_putter(conn):
    made = conn.put("q", "a", locked=True, lock_timeout=HOUR)
    assert [message.token for message in conn.browse_held()] == [made.id]
    conn.delete(made.id)
    assert conn.find(made.id) is None


def test_an_operator_deals_with_locked_and_cold_messages(conn, other):
    first, second = conn.put("q", "a").id, conn.put("q", "b").id
    other.get("q", 0)
    conn.force_unlock(first)
    conn.unlock(conn.get("q", 0), cold=True)
    conn.unlock(conn.get("q", 0, delivery_limit=1))
    reasons = [message.cold_reason for message in conn.browse_cold()]
    assert reasons == [cqs.ColdReason.REJECTED, cqs.ColdReason.LIMIT]
    assert conn.find_cold(first).body == b"a"
    conn.requeue_cold(first, "again")
    conn.delete_cold(second)
    assert (conn.find_cold(first), conn.find(second), conn.note(second)) == (None, None, None)
    assert bodies(conn.browse("again")) == [b"a"]


def test_whole_queues_are_counted_moved_and_deleted(conn):
    with conn.transaction():
        for number in range(300):
            conn.put("q", str(number), headers={"h": "v"}, delay=HOUR * (number == 299))
    info = conn.query("q")
    assert (info.name, info.ready, info.delayed, info.arrived, info.paused) == ("q", 299, 1, 300, 0)
    assert [int(message.body) for message in conn.browse("q")] == list(range(300))
    first = next(conn.browse("q", bodies=False))
    assert (first.body, first.size, first.headers, first.group) == (b"", 1, {}, None)
    assert (conn.move_queue("q", "r", 10), conn.delete_queue("q")) == (10, 290)
    with pytest.raises(cqs.InvalidError):
        conn.move_queue("r", "")


def test_a_browser_can_outlive_its_connection(conn):
    conn.put("q", "a")
    conn.put("q", "b")
    browser = conn.browse("q")
    next(browser)
    conn.close()
    with pytest.raises(cqs.ClosedError):
        next(browser)


def test_a_resource_changes_only_at_its_version(conn):
    first = conn.set_resource("r", "1", version=cqs.ABSENT, owner="me", status=b"s").version
    resource = conn.get_resource("r")
    assert (resource.name, resource.data, resource.version) == ("r", b"1", first)
    assert (resource.owner, resource.status.rstrip(b"\0"), resource.bound) == ("me", b"s", False)
    second = conn.set_resource("r", "2", version=first, lifetime=HOUR).version
    assert conn.get_resource("r", wait=False).expiry_time > now()
    for change in (
        lambda: conn.set_resource("r", "3", version=cqs.ABSENT),
        lambda: conn.check_resource("r", first),
        lambda: conn.delete_resource("r", version=first),
        lambda: conn.check_resource("none", second),
    ):
        with pytest.raises(cqs.ConflictError):
            change()
    conn.delete_resource("r", version=second)
    assert conn.get_resource("r") is None


def test_resources_are_browsed_by_type_and_owner_and_bound_ones_end(conn, other):
    other.set_resource("3:a", "", bound=True)
    other.set_resource("b", "", owner="me")
    assert [(each.name, each.bound) for each in conn.browse_resources(type=3)] == [("3:a", True)]
    assert [each.name for each in conn.browse_resources(owner="me", data=False)] == ["b"]
    other.close()
    eventually(lambda: conn.get_resource("3:a") is None)


def test_a_policy_changes_only_in_the_settings_given(conn):
    settings = {"lock_timeout": HOUR, "backoff": 2 * HOUR, "max_backoff": 3 * HOUR}
    settings |= {"max_depth": 4, "delivery_limit": 5, "max_locked": 6, "expired": "cold"}
    for name, value in settings.items():
        assert conn.set_policy("q*", **{name: value})
    assert conn.policies() == {"q*": cqs.Policy(**settings)}
    assert conn.set_policy("q*", paused=True, backoff=0, expired="")
    changes = {"paused": True, "backoff": timedelta(), "expired": None}
    assert conn.get_policy("q*") == cqs.Policy(**settings | changes)
    conn.put("q1", "")
    assert conn.query("q1").paused
    assert conn.clear_policy("q*") and not conn.clear_policy("q*")
    assert conn.policies() == {}


def test_a_dump_can_be_restored(conn):
    past = datetime(2020, 2, 3, 4, 5, 6, 789012, timezone.utc)
    with conn.transaction():
        made = conn.put("q", "old")
        conn.restore_history(put_time=past, uid=os.getuid(), deliveries=3)
        conn.restore_name("known", number=41, uid=os.getuid())
    assert (conn.find(made.id).put_time, conn.find(made.id).deliveries) == (past, 3)
    with cqs.connect(client="known") as known:
        assert known.last_number == 41


def test_the_descriptor_announces_a_watched_queue(conn, other):
    conn.watch("q", cookie=7)
    assert select.select([conn], [], [], 0)[0] == []
    other.put("q", b"")
    assert select.select([conn], [], [], PATIENCE)[0] == [conn]
    assert conn.events().ready == [("q", 7)]
    conn.unwatch("q")
    assert conn.events().ready == []


def test_names_come_apart_and_go_together():
    assert (cqs.split_name("7:a"), cqs.split_name("a:b")) == ((7, "a"), (0, "a:b"))
    assert (cqs.join_name(0, "a"), cqs.join_name(0, "7:a")) == ("a", "0:7:a")
    assert cqs.is_address("cqs://host/Q") and not cqs.is_address("Q")


BAD_CALLS = [
    (cqs.InvalidError, lambda conn: conn.put("", b"")),
    (cqs.InvalidError, lambda conn: conn.put("q" * 64, b"")),
    (cqs.InvalidError, lambda conn: conn.put("q", bytes(conn.max_object_size + 1))),
    (cqs.InvalidError, lambda conn: conn.put("q", b"", headers={"a b": ""})),
    (cqs.InvalidError, lambda conn: conn.put("q", b"", group="")),
    (cqs.InvalidError, lambda conn: conn.get([], 0)),
    (cqs.InvalidError, lambda conn: conn.get([str(number) for number in range(40)], 0)),
    (cqs.InvalidError, lambda conn: conn.get_many("kept", 257, 0)),
    (cqs.InvalidError, lambda conn: conn.get_many("kept", 0, 0)),
    (cqs.InvalidError, lambda conn: conn.restore_name("n" * 32, number=1, uid=0)),
    (ValueError, lambda conn: conn.put("q\0r", b"")),
    (ValueError, lambda conn: conn.put("q", b"", unique_key="a\0b")),
    (ValueError, lambda conn: conn.get("kept\0r", 0)),
    (ValueError, lambda conn: conn.put("q", b"", delay=-1)),
    (ValueError, lambda conn: conn.put("q", b"", delay=1, at=now())),
    (ValueError, lambda conn: conn.put("q", b"", lock_timeout=1)),
    (ValueError, lambda conn: conn.put("q", b"", uow=b"short")),
    (ValueError, lambda conn: conn.get("kept", float("nan"))),
    (ValueError, lambda conn: conn.set_resource("r", b"", owner="123456789")),
    (ValueError, lambda conn: conn.set_policy("q", expired="never")),
    (OverflowError, lambda conn: conn.put("q", b"", priority=256)),
    (OverflowError, lambda conn: conn.cancel(-1)),
    (OverflowError, lambda conn: conn.get("kept", 0, delivery_limit=2**32)),
    (TypeError, lambda conn: conn.put("q", 5)),
    (TypeError, lambda conn: conn.put(b"q", b"")),
    (TypeError, lambda conn: conn.put("q", b"", headers={"n": 5})),
    (TypeError, lambda conn: conn.delete(None)),
]


def test_bad_arguments_are_refused_and_change_nothing(conn):
    conn.put("kept", "a")
    for error, call in BAD_CALLS:
        with pytest.raises(error):
            call(conn)
    conn.put("q", "good")
    assert bodies(conn.messages(["kept", "q"], 0)) in ([b"a", b"good"], [b"good", b"a"])


def test_a_wrong_type_is_named_at_the_call_that_has_it(conn):
    with conn.transaction():
        with pytest.raises(TypeError, match="a Message or its token, not NoneType"):
            conn.delete(conn.get("q", 0))
        with pytest.raises(TypeError, match="a Message or its id, not Receipt"):
            conn.cancel(conn.put("q", ""))
    with pytest.raises(TypeError, match="a str, not bytes"):
        conn.get(b"q", 0)


def test_an_error_says_why_and_survives_pickling(conn):
    with pytest.raises(cqs.UnavailableError, match="^ABSENT: no such structure") as caught:
        cqs.connect("ABSENT", timeout=0.05)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.reason, copy.errno) == (caught.type, cqs.Reason.NO_STRUCTURE, 2)
    assert cqs.reason_text(copy.reason) in str(copy)


def test_the_reasons_are_those_of_the_header():
    header = Path(os.environ["CQS_TOP"], "uapi/linux/cqs.h").read_text()
    reasons = re.findall(r"CQS_REASON_(\w+) = (\d+)", header)
    assert {name: int(value) for name, value in reasons} == cqs.Reason.__members__


def test_the_extension_uses_every_function_of_libcqs_or_its_general_form():
    def functions(option, path):
        listed = subprocess.check_output(["nm", "-D", option, path], text=True)
        return set(re.findall(r" cqs_(\w+)", listed))

    library = functions("--defined-only", Path(os.environ["CQS_BUILD"], "lib/libcqs.so.1"))
    unused = library - functions("--undefined-only", cqs._libcqs.__file__)
    assert unused == {"put", "reply", "resource_set", "commit", "next"}
