# SPDX-License-Identifier: GPL-2.0-or-later
"""The Python binding: transactions, named clients, and commits that have to wait."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import cqs
from cqs.testing import Engine
from support import PATIENCE, bodies, eventually, stopped


def test_nothing_happens_until_the_block_ends(conn):
    body = bytearray(b"one")
    conn.put("orders", "")
    with conn.transaction():
        made = conn.put("receipts", body)
        body[:] = b"two"
        conn.delete(conn.get("orders", 0))
        assert (conn.query("receipts").arrived, conn.query("orders").locked) == (0, 1)
        with pytest.raises(RuntimeError):
            made.id
    assert (conn.find(made.id).body, conn.query("orders").locked) == (b"one", 0)


def test_a_block_that_raises_or_aborts_changes_nothing(conn):
    with pytest.raises(KeyError), conn.transaction():
        conn.put("q", "raised")
        raise KeyError
    with conn.transaction() as transaction:
        conn.put("q", "aborted")
        transaction.abort()
    conn.put("q", "alone")
    assert bodies(conn.browse("q")) == [b"alone"]


def test_one_bad_operation_fails_them_all(conn):
    for kind, fail in (
        (cqs.LockLostError, lambda: conn.delete(12345)),
        (cqs.InvalidError, lambda: conn.put("", "")),
        (OverflowError, lambda: conn.put("q", "", priority=-1)),
    ):
        with pytest.raises(kind) as caught, conn.transaction():
            conn.put("q", "lost")
            fail()
        assert getattr(caught.value, "index", 1) == 1
    with pytest.raises(cqs.InvalidError, match="512"), conn.transaction():
        for _ in range(513):
            conn.put("q", "")
    conn.put("q", "alone")
    assert bodies(conn.browse("q")) == [b"alone"]


def test_an_inner_transaction_joins_the_outer_unless_it_raises(conn, other):
    with conn.transaction():
        conn.put("q", "a")
        with pytest.raises(KeyError), conn.transaction():
            conn.put("q", "dropped")
            raise KeyError
        with other.transaction(), conn.transaction():
            inner = conn.put("q", "b")
            other.put("q", "first")
        assert bodies(conn.browse("q")) == [b"first"]
    assert bodies(conn.browse("q")) == [b"first", b"a", b"b"]
    assert conn.find(inner.id).body == b"b"


def test_an_inner_transaction_has_the_position_of_the_outer(conn):
    with conn.transaction(wait=False) as outer, conn.transaction(wait=False) as inner:
        conn.put("q", "")
        with pytest.raises(RuntimeError):
            inner.position
    assert inner.position == outer.position != 0


def test_a_transaction_belongs_to_its_thread(conn):
    with pytest.raises(KeyError), conn.transaction(), ThreadPoolExecutor() as pool:
        pool.submit(conn.put, "q", "theirs").result()
        conn.put("q", "ours")
        raise KeyError
    assert bodies(conn.browse("q")) == [b"theirs"]


def test_a_generator_that_drops_its_callers_operations_says_so(conn):
    def generator():
        with conn.transaction():
            yield

    suspended = generator()
    next(suspended)
    conn.put("q", "dropped")
    with pytest.warns(RuntimeWarning, match="1 operations were dropped"):
        del suspended
    conn.put("q", "alone")
    assert bodies(conn.browse("q")) == [b"alone"]


@pytest.mark.parametrize("place", ["local", "link"])
def test_commit_and_get_commits_each_round_and_leaves_the_last_to_the_block(place, conn, request):
    address = request.getfixturevalue("link").address if place == "link" else None
    sent = [b"a", bytes(200_000), b"c"]
    for body in sent:
        conn.put("in", body)
    receipts = []
    with cqs.connect(address) as worker, worker.transaction():
        while message := worker.commit_and_get("in", 0):
            assert [conn.find(receipt.id).body for receipt in receipts] == sent[:len(receipts)]
            receipts.append(worker.put("out", message.body, unique_key=str(message.id)))
            worker.delete(message)
        worker.put("out", "last")
    assert bodies(conn.browse("out")) == [*sent, b"last"]
    assert conn.query("in").oldest_time is None


@pytest.mark.parametrize("number", [None, 1])
def test_a_commit_and_get_that_is_refused_commits_and_locks_nothing(number, conn):
    conn.put("in", "a")
    with cqs.connect(client="me") as named:
        with pytest.raises(RuntimeError):
            named.commit_and_get("in", 0)
        with pytest.raises(RuntimeError), named.transaction(), named.transaction():
            named.commit_and_get("in", 0)
        for queues, token in (("in", 12345), ("", None), ([], None), (["in"] * 17, None)):
            with pytest.raises(cqs.Error), named.transaction(number=number):
                named.put("out", "")
                if token:
                    named.delete(token)
                named.commit_and_get(queues, 0)
    assert (conn.query("out").arrived, conn.get("in", 0).deliveries) == (0, 1)


def test_commit_and_get_waits_for_a_message_that_its_commit_puts(conn):
    with conn.transaction():
        conn.put("q", "a", delay=0.05)
        assert conn.commit_and_get("q", PATIENCE).body == b"a"


@pytest.mark.parametrize("client", ["", "me"])
def test_ctrl_c_in_commit_and_get_loses_no_message_and_no_number(client, conn, cqs_engine, python):
    script = """
        conn = cqs.connect(client=sys.argv[1] or None)
        sync = conn.sync
        conn.sync = lambda position: print("syncing") or sync(position)
        print()
        input()
        try:
            with conn.transaction():
                conn.put("out", "first")
                conn.commit_and_get("in")
        except KeyboardInterrupt:
            print("interrupted")
        del conn.sync
        print(conn.get("in").deliveries)
        with conn.transaction(number=2 if conn.client else None):
            conn.put("out", "second")
    """
    conn.put("in", "a")
    child = python(script, client)
    child.stdout.readline()
    with stopped(cqs_engine.cqsd_pid):
        print(file=child.stdin, flush=True)
        eventually(lambda: conn.query("in").locked)
        assert child.stdout.readline() == "syncing\n"
        child.send_signal(signal.SIGINT)
        assert child.stdout.readline() == "interrupted\n"
    assert (child.stdout.readline(), child.wait(PATIENCE)) == ("1\n", 0)
    assert bodies(conn.browse("out")) == [b"first", b"second"]


def test_a_commit_is_durable_only_once_it_has_been_waited_for(conn, other, cqs_engine):
    with ThreadPoolExecutor() as pool, stopped(cqs_engine.cqsd_pid):
        with conn.transaction(wait=False) as transaction:
            conn.put("q", "a")
        put = pool.submit(other.put, "q", "b")
        eventually(lambda: conn.query("q").pending == 2)
        assert not conn.sync(transaction.position, 0.3) and not put.done()
    assert conn.sync(transaction.position, PATIENCE)
    assert conn.events().durable >= transaction.position


def test_messages_and_commit_numbers_survive_the_engine(tmp_path):
    with Engine("--state-dir", tmp_path / "state") as engine, cqs.connect(client="me") as conn:
        conn.put("q", "kept")
        conn.put("q", "lost", recoverable=False)
        number = conn.last_number
        os.kill(engine.engine_pid, signal.SIGKILL)
        with pytest.raises(cqs.DisconnectedError):
            conn.get("none", PATIENCE)
    with Engine("--state-dir", tmp_path / "state"), cqs.connect(client="me") as conn:
        assert bodies(conn.browse("q")) == [b"kept"]
        assert 1 <= conn.last_number <= number == 2


def test_a_numbered_commit_happens_once(cqs_engine):
    repeats = []
    with cqs.connect(client="producer") as conn:
        for number in (1, 1, 2):
            with conn.transaction(number=number) as transaction:
                conn.put("q", str(number))
            repeats.append(transaction.already_done)
        assert (repeats, conn.last_number) == ([False, True, False], 2)
        with pytest.raises(cqs.InvalidError), conn.transaction(number=9):
            pass
        with pytest.raises(cqs.BusyError):
            cqs.connect(client="producer")
        assert bodies(conn.browse("q")) == [b"1", b"2"]


def test_a_repeated_number_is_no_more_durable_than_its_first_commit(cqs_engine):
    with cqs.connect(client="producer") as conn, stopped(cqs_engine.cqsd_pid):
        for _ in range(2):
            with conn.transaction(number=1, wait=False) as transaction:
                conn.put("q", "")
        assert transaction.already_done and not conn.sync(transaction.position, 0)


def test_a_named_client_keeps_its_locks_unless_told_otherwise(conn):
    def take(**options):
        with cqs.connect(client="worker", **options) as worker:
            return worker.get("q", 0)

    conn.put("q", "a")
    take()
    with cqs.connect(client="worker") as worker:
        assert (bodies(worker.browse_held()), worker.requeue_held()) == ([b"a"], 1)
    assert take(keep_locks=False).deliveries == 2
    eventually(take)
    take(cold_start=True)
    assert bodies(conn.browse_cold()) == [b"a"]
    conn.forget("worker")
    with pytest.raises(cqs.NotFoundError):
        conn.forget("worker")


def test_a_put_waits_for_room_as_long_as_it_may(conn):
    conn.set_policy("q", max_depth=1)
    conn.put("q", "a")
    for timeout in (0, 0.3):
        with cqs.connect(room_timeout=timeout) as hasty, pytest.raises(cqs.FullError):
            hasty.put("q", "refused")
    with ThreadPoolExecutor() as pool, cqs.connect(room_timeout=None) as patient:
        with pytest.raises(cqs.FullError), patient.transaction():
            patient.put("q", "these two")
            patient.put("q", "can never fit")
        put = pool.submit(patient.put, "q", "b")
        assert patient.get("none", 0.6) is None and not put.done()
        patient.delete(patient.get("q", 0))
        assert conn.find(put.result(PATIENCE).id).body == b"b"


def test_a_commit_waits_for_room_in_the_journal():
    def fill():
        for _ in range(12):
            with conn.transaction(wait=False) as transaction:
                conn.put("q", bytes(1 << 19))
        return conn.sync(transaction.position)

    with Engine("--set", "journal_size_kb=2048") as engine, cqs.connect() as conn:
        with ThreadPoolExecutor() as pool, stopped(engine.cqsd_pid):
            filled = pool.submit(fill)
            eventually(lambda: conn.query("q").pending)
            assert conn.get("none", 0.5) is None and conn.query("q").pending < 12
        assert filled.result() and conn.query("q").ready == 12
