# SPDX-License-Identifier: GPL-2.0-or-later
"""The Python binding's blocking form, over a link."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import cqs
from support import PATIENCE, bodies, eventually, interrupt, stopped

QUEUE_GET = 6  # of enum cqs_command


def test_jobs_go_there_and_back(link, conn):
    with cqs.connect(link.address) as far:
        assert (far.address, far.structure) == (link.address, conn.structure)
        far.subscribe("topic", "orders")
        far.publish("topic", "one", headers={"trace": "t1"}, unique_key="k")
        order = far.get("orders", PATIENCE)
        with far.transaction():
            far.reply(order, order.body, queue="receipts")
            far.set_resource("count", "1")
            far.delete(order)
        assert (far.query("orders").locked, far.get_resource("count").data) == (0, b"1")
    receipt = conn.get("receipts", 0)
    assert (receipt.body, receipt.headers) == (b"one", {"trace": "t1"})


def test_the_other_hosts_lists_can_be_fetched(link, conn):
    conn.put("a-listed-queue", "")
    with cqs.connect(link.address) as far:
        assert b"a-listed-queue" in far.list_remote(QUEUE_GET)


def test_a_put_happens_once_across_a_stall_and_an_outage(link, conn):
    with ThreadPoolExecutor() as pool, cqs.connect(link.address) as far:
        with stopped(link.process.pid):
            put = pool.submit(far.put, "q", "a")
            assert conn.get("q", 0.6) is None
        put.result(PATIENCE)
        link.kill()
        put = pool.submit(far.put, "q", "b")
        assert conn.get("none", 0.3) is None and not put.done()
        link.start()
        put.result(PATIENCE)
    assert bodies(conn.browse("q")) == [b"a", b"b"]


def test_an_outage_that_outlasts_its_patience_is_an_error(link):
    with cqs.connect(link.address + "?patience=1s") as far:
        link.kill()
        with pytest.raises(cqs.UnavailableError):
            far.get("q")


@pytest.mark.parametrize("call", ["get('q')", "put('q', '')", "find(1)", "topics()"])
def test_ctrl_c_ends_a_wait_for_a_silent_host_in(call, link, python):
    script = f"far = cqs.connect(sys.argv[1]); print(); input(); print(); far.{call}"
    child = python(script, link.address)
    child.stdout.readline()
    with stopped(link.process.pid):
        print(file=child.stdin, flush=True)
        assert interrupt(child) == -signal.SIGINT


def test_an_interrupted_get_leaves_no_message_locked(link, conn, python):
    script = """
        far = cqs.connect(sys.argv[1])
        try:
            far.get("q")
        except KeyboardInterrupt:
            print("interrupted")
        print(far.get("q").deliveries)
    """
    child = python(script, link.address)
    eventually(lambda: conn.query("q").watchers)
    child.send_signal(signal.SIGINT)
    assert child.stdout.readline() == "interrupted\n"
    conn.put("q", "a")
    assert child.stdout.readline() == "1\n"


def test_a_child_is_refused_and_its_parents_link_goes_on(link, conn, python):
    conn.put("q", "a")
    script = """
        far = cqs.connect(sys.argv[1])
        message = far.get("q")
        if os.fork() == 0:
            try:
                far.delete(message)
            except cqs.ForkedError:
                cqs.connect(sys.argv[1]).put("out", "child")
            sys.exit()
        os.wait()
        far.move(message, "out")
    """
    assert python(script, link.address).wait(PATIENCE) == 0
    assert eventually(lambda: bodies(conn.browse("out"))) == [b"child", b"a"]
