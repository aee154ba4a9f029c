# SPDX-License-Identifier: GPL-2.0-or-later
# traits: unsanitized
"""Celery on cqs: tasks, results and workflows, on one prefork worker that the cases share."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import pytest
from celery import chain, chord, exceptions, group
from celery_support import Site, depth, lines
from kombu.exceptions import OperationalError
from support import PATIENCE, eventually

import cqs
from cqs.testing import Engine

pytest_plugins = ["celery_support"]

LONG_NAME = "reports." + "é" * 100
QUEUES = ["celery", "7:mail", LONG_NAME, *(f"q{number}" for number in range(20))]
HOUR = 3600


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    directory = tmp_path_factory.mktemp("site")
    settings = {"worker_prefetch_multiplier": 1, "event_queue_ttl": HOUR}
    with Engine(), Site(directory, **settings) as made:
        made.start_worker("--queues", ",".join(QUEUES), "--task-events")
        yield made


@pytest.fixture
def conn(site):
    with cqs.connect() as connection:
        eventually(lambda: depth(connection) == 0)
        yield connection


def test_a_task_gives_its_result_and_leaves_its_queue(site, conn):
    assert site.run("add", 2, 3) == 5
    eventually(lambda: depth(conn) == 0)


def test_a_task_gives_its_exception(site):
    with pytest.raises(KeyError, match="on purpose"):
        site.run("fail")


def test_the_worker_waits_on_the_descriptor(site, conn):
    """The worker watches its queue, and never waits in a read."""
    eventually(lambda: conn.query("celery").watchers)
    info = conn.query("celery")
    assert (info.watchers, info.waiters) == (1, 0)
    stats = site.app.control.inspect(timeout=PATIENCE, limit=1).stats()[site.workers[0].name]
    assert stats["broker"]["transport"] == "cqs"
    assert stats["pool"]["writes"]["strategy"] == "fair"  # only the asynchronous pool has these


def test_a_late_acknowledgement_keeps_the_task_locked_while_it_runs(site, conn, gate):
    result = site.send("gated", gate.path)
    gate.await_run(1)
    assert conn.query("celery").locked == 1
    gate.open()
    assert result.get(PATIENCE) is False
    eventually(lambda: depth(conn) == 0)


def test_a_busy_worker_takes_no_more_than_its_prefetch_and_then_the_highest_priority(
    site, conn, gate, tmp_path
):
    site.send("gated", gate.path)
    gate.await_run(1)
    order = tmp_path / "order"
    sent = [site.send("note", str(order), level, priority=level) for level in (None, 3, 200, 9)]
    assert site.app.control.ping(timeout=PATIENCE, limit=1)
    assert conn.query("celery").ready == 4
    gate.open()
    for result in sent:
        result.get(PATIENCE)
    assert lines(order) == ["200", "9", "3", "None"]


@pytest.mark.parametrize("how", ["countdown", "eta", "naive_eta"])
def test_a_later_task_waits_in_cqs_and_not_in_the_worker(site, conn, how):
    due = datetime.now(timezone(timedelta(hours=-7))) + timedelta(hours=1)
    options = {
        "countdown": {"countdown": HOUR},
        "eta": {"eta": due},
        "naive_eta": {"eta": due.astimezone(timezone.utc).replace(tzinfo=None)},
    }
    site.send("clock", **options[how])
    [message] = conn.browse("celery")
    assert message.state == cqs.State.DELAYED
    assert abs(message.due_time - due) < timedelta(seconds=PATIENCE)
    scheduled = site.app.control.inspect(timeout=PATIENCE, limit=1).scheduled()
    assert scheduled == {site.workers[0].name: []}
    assert site.app.control.purge() == 1


def test_a_countdown_ends_and_never_early(site):
    due = time.time() + 0.3
    assert site.run("clock", countdown=0.3) >= due


def test_a_task_retries_until_it_succeeds(site):
    assert site.run("flaky", 3, 0.01) == 3


def test_a_retry_waits_in_cqs(site, conn):
    result = site.send("flaky", 1, HOUR)
    eventually(lambda: result.state == "RETRY" and conn.query("celery").delayed == 1)
    assert conn.delete_queue("celery") == 1


def test_an_expired_task_is_revoked(site):
    with pytest.raises(exceptions.TaskRevokedError):
        site.run("clock", countdown=0.2, expires=0.1)


def test_one_worker_serves_many_queues_of_any_name(site):
    results = [site.send("echo", queue, queue=queue) for queue in QUEUES]
    assert [result.get(PATIENCE) for result in results] == QUEUES


def test_a_worker_can_be_told_to_serve_another_queue_and_to_stop(site, conn):
    result = site.send("add", 1, 1, queue="extra")
    site.app.control.add_consumer("extra")
    assert result.get(PATIENCE) == 2
    site.app.control.cancel_consumer("extra")
    eventually(lambda: conn.query("extra").watchers == 0)


def test_a_revoked_task_does_not_run(site, conn, tmp_path):
    conn.set_policy("celery", paused=True)
    result = site.send("note", str(tmp_path / "ran"), "ran")
    assert site.app.control.revoke(result.id, reply=True, timeout=PATIENCE, limit=1)
    conn.set_policy("celery", paused=False)
    with pytest.raises(exceptions.TaskRevokedError):
        result.get(PATIENCE)
    assert not (tmp_path / "ran").exists()


def test_a_task_that_is_revoked_while_delayed_does_not_run(site, conn, tmp_path):
    result = site.send("note", str(tmp_path / "ran"), "ran", countdown=3600)
    assert site.app.control.revoke(result.id, reply=True, timeout=PATIENCE, limit=1)
    [delayed] = conn.browse("celery")
    conn.reschedule(delayed)
    with pytest.raises(exceptions.TaskRevokedError):
        result.get(PATIENCE)
    assert not (tmp_path / "ran").exists()


def test_a_running_task_can_be_terminated(site, conn, gate):
    result = site.send("gated", gate.path)
    gate.await_run(1)
    eventually(lambda: any(site.app.control.inspect(timeout=PATIENCE, limit=1).active().values()))
    result.revoke(terminate=True)
    with pytest.raises(exceptions.TaskRevokedError):
        result.get(PATIENCE)
    eventually(lambda: depth(conn) == 0)
    assert len(gate.pids) == 1


def test_a_monitor_hears_the_events_of_a_task(site):
    heard = []
    with site.app.connection() as connection:
        receiver = site.app.events.Receiver(connection, {"*": heard.append}, routing_key="task.#")
        with receiver.consumer_context(wakeup=False) as (listener, _, _):
            result = site.send("add", 1, 2)
            mine = []
            while "task-succeeded" not in mine:
                listener.drain_events(timeout=PATIENCE)
                mine = [event["type"] for event in heard if event["uuid"] == result.id]
    assert mine == ["task-received", "task-started", "task-succeeded"]


@pytest.mark.parametrize("name", ["refuse", "unknown"])
def test_a_rejected_task_goes_to_the_cold_queue(site, conn, name):
    result = site.app.send_task(name)
    [message] = eventually(lambda: list(conn.browse_cold()))
    assert result.id in message.text
    assert conn.note(message).text == "rejected by its consumer"
    conn.delete_cold(message)


def test_a_message_that_is_not_a_task_goes_cold_and_the_worker_goes_on(site, conn):
    conn.put("celery", b"\xff nonsense")
    assert site.run("add", 1, 1) == 2
    [message] = conn.browse_cold()
    assert message.body == b"\xff nonsense"
    conn.delete_cold(message)


def test_a_large_task_runs_and_one_too_large_is_refused(site, conn):
    large = "x" * (conn.max_object_size - 4096)
    assert site.run("echo", large) == large
    with pytest.raises(OperationalError, match="max_object_size is 1048576"):
        site.send("echo", large * 2)


def test_a_result_that_is_too_large_is_a_failure(site, conn):
    with pytest.raises(exceptions.BackendStoreError, match="cannot store the result"):
        site.run("filler", conn.max_object_size)


def test_a_waiter_is_told_of_each_state_without_looking(site, conn, gate):
    seen = []

    def on_message(meta):
        seen.append(meta["result"])
        gate.open()

    result = site.send("progress", gate.path)
    assert result.get(PATIENCE, interval=HOUR, on_message=on_message) == "done"
    assert seen == [0, 1, 2, "done"]
    assert not [each for each in conn.browse_resources() if "waiter" in each.name]


def test_several_threads_can_wait_for_one_result(site, conn, gate):
    task_id = site.send("gated", gate.path).id
    waiting = set()

    def wait(number):
        return site.app.AsyncResult(task_id).get(PATIENCE, on_interval=lambda: waiting.add(number))

    with ThreadPoolExecutor(3) as pool:
        results = pool.map(wait, range(3))
        eventually(lambda: len(waiting) == 3)
        gate.open()
        assert list(results) == [False] * 3


def test_a_result_lasts_as_long_as_result_expires_or_until_forgotten(site, conn):
    result = site.send("add", 1, 1)
    result.get(PATIENCE)
    stored = conn.get_resource(f"celery-task-meta-{result.id}")
    assert abs(stored.expiry_time - stored.put_time - timedelta(days=1)) < timedelta(seconds=1)
    result.forget()
    assert site.app.AsyncResult(result.id).state == "PENDING"


def test_waiting_for_a_result_times_out(site):
    with pytest.raises(exceptions.TimeoutError):
        site.app.AsyncResult("never").get(timeout=0.05)


def test_a_group_gives_its_results_in_order_and_can_be_restored(site):
    result = group(site.task("add", n, n) for n in range(50))()
    assert result.get(PATIENCE, interval=HOUR) == list(range(0, 100, 2))
    result.save()
    assert site.app.GroupResult.restore(result.id).completed_count() == 50


@pytest.mark.parametrize("size", [1, 2, 3, 20])
@pytest.mark.parametrize("form", [list, iter])
def test_a_chord_gives_its_body_the_results_in_order(site, conn, form, size):
    result = chord(form(site.task("add", n, 1) for n in range(size)), site.task("echo"))()
    assert result.get(PATIENCE) == list(range(1, size + 1))
    eventually(lambda: not [each for each in conn.browse_resources() if "chord" in each.name])


def test_chains_groups_and_chords_nest(site):
    task = site.task
    header = [
        chain(task("add", 1, 1), task("add", 10)),
        chord([task("add", 2, 2), task("add", 3, 3)], task("echo")),
        chain(task("add", 0, 1), group(task("add", 1), task("add", 2)), task("echo")),
    ]
    assert chord(header, task("echo"))().get(PATIENCE) == [12, [4, 6], [2, 3]]


def test_a_chord_whose_header_ends_in_a_group_waits_for_all_of_it(site):
    task = site.task
    header = [task("add", 1, 1), chain(task("add", 0, 1), group(task("add", 5), task("add", 6)))]
    assert chord(header, task("echo"))().get(PATIENCE) == [2, [6, 7]]


def test_a_chord_fails_with_its_header(site):
    result = chord([site.task("add", 1, 1), site.task("fail")], site.task("echo"))()
    with pytest.raises(exceptions.ChordError, match="on purpose"):
        result.get(PATIENCE, follow_parents=False)


def test_a_header_task_that_runs_twice_is_counted_once(site, conn, tmp_path):
    runs = tmp_path / "runs"
    header = [site.task("note", str(runs), "ran").set(queue="twice"), site.task("add", 1, 1)]
    header[1].set(queue="last")
    result = chord(header, site.task("echo"))()
    repeated = conn.get("twice", 0)
    for _ in range(2):
        conn.put("celery", repeated.body)
    conn.delete(repeated)
    assert site.run("add", 1, 2) == 3
    assert lines(runs) == ["ran", "ran"]
    assert result.state == "PENDING"
    conn.move_queue("last", "celery")
    assert result.get(PATIENCE) == [None, 2]
