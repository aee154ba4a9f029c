# SPDX-License-Identifier: GPL-2.0-or-later
"""The Python binding among threads, signals and children."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import cqs
from support import PATIENCE, bodies, eventually, interrupt, stopped


def test_a_waiting_get_lets_other_threads_run_and_use_its_connection(conn, other):
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(conn.get, "q", PATIENCE)
        eventually(lambda: other.query("q").waiters)
        conn.put("q", "a")
        assert waiting.result().body == b"a"


def test_closing_ends_another_threads_wait_and_releases_the_locks(conn, other):
    conn.put("held", "", locked=True)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(conn.get, "q")
        eventually(lambda: other.query("q").waiters)
        conn.close()
        assert isinstance(waiting.exception(PATIENCE), cqs.ClosedError)
    assert conn.closed and other.get("held", PATIENCE)


def test_a_connection_that_nothing_refers_to_is_closed(conn):
    cqs.connect().put("held", "", locked=True)
    assert conn.get("held", PATIENCE)


def test_threads_that_share_a_connection_pass_each_message_once(conn):
    def relay(thread):
        for number in range(50):
            conn.put("in", f"{thread}.{number}", recoverable=False)
            with conn.transaction():
                message = conn.get("in", PATIENCE)
                conn.reply(message, message.body, queue="out")
                conn.delete(message)

    with ThreadPoolExecutor() as pool:
        list(pool.map(relay, range(4)))
    passed = bodies(conn.browse("out"))
    assert len(passed) == len(set(passed)) == 200


def test_a_signal_that_is_handled_does_not_end_a_wait(conn, python):
    child = python("""
        conn = cqs.connect()
        signal.signal(signal.SIGUSR1, lambda *_: conn.put("seen", ""))
        print(conn.get("q").text)
    """)
    eventually(lambda: conn.query("q").waiters)
    child.send_signal(signal.SIGUSR1)
    assert conn.get("seen", PATIENCE)
    conn.put("q", "after")
    assert child.stdout.readline() == "after\n"


@pytest.mark.parametrize(
    "call",
    [
        "conn.get('empty')",
        "conn.put('q', 'for the disk')",
        "conn.put('full', 'for room')",
        "conn.subscribe('topic', 'q')",
        "conn.move_queue('full', 'q')",
        "cqs.connect('ABSENT', timeout=None)",
        "cqs.connect(client='new').put('q', '')",
    ],
)
def test_ctrl_c_ends_a_wait_in(call, conn, cqs_engine, python):
    conn.set_policy("full", max_depth=1)
    conn.put("full", "")
    with stopped(cqs_engine.cqsd_pid):
        child = python(f"with cqs.connect(room_timeout=None) as conn: print(); {call}")
        assert interrupt(child) == -signal.SIGINT


def test_a_child_cannot_use_or_release_its_parents_locks(conn, python):
    conn.put("q", "a")
    parent = python("""
        conn = cqs.connect()
        message = conn.get("q")
        if os.fork() == 0:
            for call in (lambda: conn.delete(message), lambda: conn.get("q", 0), conn.fileno):
                try:
                    call()
                except cqs.ForkedError as error:
                    print(error.reason.name)
            conn.close()
            print(cqs.connect().get("q", 0))
            sys.exit()
        os.wait()
        conn.delete(message)
    """)
    assert parent.stdout.read().split() == ["FORKED", "FORKED", "FORKED", "None"]
    assert parent.wait() == 0 and conn.query("q").locked == 0


def test_a_child_does_not_commit_the_transaction_that_it_was_forked_in(conn, python):
    parent = python("""
        try:
            with cqs.connect() as conn, conn.transaction():
                conn.put("q", "once")
                if os.fork():
                    os.wait()
        except cqs.ForkedError:
            print("refused")
    """)
    assert parent.stdout.read() == "refused\n"
    assert bodies(conn.browse("q")) == [b"once"]


@pytest.mark.parametrize("end", ["os._exit(0)", "os.kill(os.getpid(), 9)", "conn.close(); input()"])
def test_a_child_does_not_keep_its_parents_locks_after(end, conn, python):
    conn.put("q", "a")
    parent = python(f"""
        import threading
        conn = cqs.connect()
        conn.get("q")
        threading.Thread(target=conn.get, args=["empty"], daemon=True).start()
        input()
        if os.fork() == 0:
            print("child")
            sys.stdin.read()
            os._exit(0)
        {end}
    """)
    eventually(lambda: conn.query("empty").waiters)
    print(file=parent.stdin, flush=True)
    assert parent.stdout.readline() == "child\n"
    assert conn.get("q", PATIENCE).deliveries == 2


def test_a_child_does_not_keep_a_connection_that_was_being_opened(conn, cqs_engine, python):
    conn.put("q", "a")
    with stopped(cqs_engine.engine_pid):
        parent = python("""
            from concurrent.futures import ThreadPoolExecutor
            cqs._fork._PATIENCE = None
            opened = ThreadPoolExecutor().submit(cqs.connect)
            while not any("socket:" in os.path.realpath(fd) for fd in os.scandir("/proc/self/fd")):
                pass
            os.register_at_fork(before=print)
            if os.fork() == 0:
                sys.stdin.read()
                os._exit(0)
            with opened.result() as conn:
                print(conn.get("q").text)
        """)
        parent.stdout.readline()
    assert parent.stdout.readline() == "a\n"
    assert conn.get("q", PATIENCE).deliveries == 2


def test_the_fixture_gives_each_test_an_engine_that_ends_with_it(tmp_path):
    (tmp_path / "conftest.py").write_text('pytest_plugins = ["cqs.pytest_plugin"]')
    (tmp_path / "test_it.py").write_text(
        "def test_one(cqs_engine, cqs_connection):\n"
        "    assert cqs_connection.get('q', 0) is None\n"
        "    cqs_connection.put('q', '')\n"
        "    print(cqs_engine.engine_pid, file=open('engines', 'a'))\n"
        "test_two = test_one\n"
    )
    subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, check=True)
    engines = (tmp_path / "engines").read_text().split()
    assert [os.path.exists(f"/proc/{pid}") for pid in engines] == [False, False]


def test_an_engine_that_cannot_start_is_reported_and_leaves_the_environment_alone():
    before = dict(os.environ)
    with pytest.raises(RuntimeError, match="cqs-run ended"), cqs.testing.Engine("--no-such-option"):
        pass
    assert dict(os.environ) == before
