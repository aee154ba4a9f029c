# SPDX-License-Identifier: GPL-2.0-or-later
"""The Python binding's Worker."""

import signal
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone

import pytest

import cqs
from support import PATIENCE, bodies, eventually, stopped


def test_a_handlers_puts_commit_with_the_deletion_or_not_at_all(conn):
    def handle(message):
        conn.put("out", f"{message.text} {message.deliveries}")
        if message.deliveries < 3:
            raise KeyError

    conn.put("q", "a")
    cqs.Worker(conn, "q", handle, backoff=0).run(drain=True)
    assert bodies(conn.browse("out")) == [b"a 3"]
    assert conn.query("q").oldest_time is None


def test_a_message_goes_cold_with_its_error_when_rejected_or_out_of_attempts(conn):
    def handle(message):
        raise {"a": ValueError, "b": cqs.Reject}[message.text]("why")

    conn.put("q", "a")
    conn.put("q", "b")
    cqs.Worker(conn, ["q"], handle, attempts=2, backoff=0).run(drain=True)
    cold = [(message.deliveries, conn.note(message).text) for message in conn.browse_cold()]
    assert cold == [(2, "ValueError: why"), (1, "Reject: why")]


def test_the_backoff_doubles_up_to_its_limit(conn):
    made = conn.put("q", "")
    worker = cqs.Worker(conn, "q", lambda _: 1 / 0, attempts=None, backoff=3600, max_backoff=18000)
    hours = []
    for _ in range(4):
        worker.run(drain=True)
        wait = conn.find(made.id).due_time - datetime.now(timezone.utc)
        hours.append(round(wait.total_seconds() / 3600))
        conn.reschedule(made.id)
    assert hours == [1, 2, 4, 5]


def test_a_lost_lock_drops_the_handlers_work_and_the_worker_goes_on(conn, other):
    def handle(message):
        conn.put("out", str(message.deliveries))
        if message.deliveries == 1:
            other.force_unlock(message)

    conn.put("q", "")
    cqs.Worker(conn, "q", handle).run(drain=True)
    assert bodies(conn.browse("out")) == [b"2"]


def test_a_handler_that_would_not_have_run_loses_no_message(conn):
    def generator(message):
        yield

    conn.put("q", "a")
    with pytest.raises(TypeError):
        cqs.Worker(conn, "q", generator).run()
    assert conn.get("q", 0).deliveries == 1


def test_an_exit_from_a_handler_gives_the_message_back(conn):
    def handle(message):
        raise SystemExit

    conn.put("q", "a")
    with pytest.raises(SystemExit):
        cqs.Worker(conn, "q", handle).run()
    assert conn.get("q", PATIENCE).deliveries == 2


def test_a_named_worker_takes_up_what_it_held(conn):
    conn.put("q", "a")
    with cqs.connect(client="worker") as earlier:
        earlier.get("q", 0)
    seen = []
    with cqs.connect(client="worker") as later:
        cqs.Worker(later, "q", seen.append).run(drain=True)
    assert bodies(seen) == [b"a"]


def test_a_worker_refuses_to_run_in_a_transaction(conn):
    conn.put("q", "a")
    with pytest.raises(RuntimeError), conn.transaction():
        cqs.Worker(conn, "q", print).run(drain=True)
    assert conn.get("q", 0).deliveries == 1


def test_a_stop_during_a_commit_gives_back_the_message_that_came_with_it(conn, cqs_engine, other):
    conn.put("q", "a")
    conn.put("q", "b")
    seen = []
    worker = cqs.Worker(conn, "q", seen.append)
    with ThreadPoolExecutor() as pool, stopped(cqs_engine.cqsd_pid):
        running = pool.submit(worker.run)
        try:
            eventually(lambda: seen and not bodies(other.browse("q")))
        finally:
            worker.stop()
    running.result()
    assert bodies(seen) == [b"a"]
    assert [(message.body, message.deliveries) for message in conn.browse("q")] == [(b"b", 0)]


def test_a_handlers_child_can_be_terminated(conn, python):
    script = """
        def handle(message):
            if not (child := os.fork()):
                signal.raise_signal(signal.SIGTERM)
                os._exit(0)
            print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))

        with cqs.connect() as conn:
            cqs.Worker(conn, "q", handle).run(drain=True)
    """
    conn.put("q", "a")
    assert int(python(script).communicate(timeout=PATIENCE)[0]) == -signal.SIGTERM


WORKER = """
    def handle(message):
        print(message.text)
        input()

    with cqs.connect() as conn:
        cqs.Worker(conn, "q", handle).run()
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_after_the_message_in_hand(number, conn, python):
    conn.put("q", "a")
    conn.put("q", "b")
    worker = python(WORKER)
    assert worker.stdout.readline() == "a\n"
    worker.send_signal(number)
    assert (worker.communicate("\n", PATIENCE)[0], worker.returncode) == ("", 0)
    assert [(message.body, message.deliveries) for message in conn.browse("q")] == [(b"b", 0)]


def test_a_signal_stops_an_idle_worker(conn, python):
    worker = python(WORKER)
    eventually(lambda: conn.query("q").waiters)
    worker.terminate()
    assert worker.wait(PATIENCE) == 0


def test_a_second_signal_does_not_wait_for_the_handler(conn, python):
    conn.put("q", "a")
    worker = python(WORKER)
    worker.stdout.readline()
    assert eventually(lambda: worker.terminate() or worker.poll()) == -signal.SIGTERM
    assert conn.get("q", PATIENCE).body == b"a"
