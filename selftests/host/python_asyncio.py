# SPDX-License-Identifier: GPL-2.0-or-later
"""The Python binding's form for asyncio, on this host and over a link."""

import asyncio
import functools
import inspect
import os
import signal

import pytest

import cqs
import cqs.aio
from support import PATIENCE, bodies, stopped


@pytest.fixture(params=["local", "link"])
def structure(request, cqs_engine):
    return request.getfixturevalue("link").address if request.param == "link" else None


@pytest.fixture(autouse=True)
def no_rechecks(monkeypatch):
    """So that a wakeup that is lost fails the case."""
    monkeypatch.setattr(cqs.aio, "RECHECK", 2 * PATIENCE)
    monkeypatch.setattr(cqs._async_session, "RECHECK", 2 * PATIENCE)


def in_a_loop(case):
    @functools.wraps(case)
    def run(**fixtures):
        asyncio.run(asyncio.wait_for(case(**fixtures), PATIENCE))

    return run


async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)


def test_it_has_each_method_of_the_blocking_form():
    def methods(kind):
        functions = inspect.getmembers(kind, inspect.isfunction)
        return {
            name: list(inspect.signature(function).parameters.values())
            for name, function in functions
            if not name.startswith("_")
        }

    blocking, awaited = methods(cqs.Connection), methods(cqs.aio.Connection)
    del awaited["last_number"]
    for name in ("fileno", "watch", "unwatch", "events"):
        del blocking[name]
    assert awaited == blocking


@in_a_loop
async def test_tasks_that_share_a_connection_pass_each_message_once(structure):
    async def relay():
        async for message in conn.messages(["0:in", "other"]):
            async with conn.transaction():
                await conn.put("out", message.body)
                await conn.delete(message)

    async with await cqs.aio.connect(structure) as conn:
        relays = [asyncio.create_task(relay()) for _ in range(4)]
        await asyncio.gather(*(conn.put("in", str(number)) for number in range(70)))
        assert sorted([int((await conn.get("out")).body) for _ in range(70)]) == list(range(70))
        assert len([message async for message in conn.browse_held()]) == 70
    ends = await asyncio.gather(*relays, return_exceptions=True)
    assert {type(end) for end in ends} == {cqs.ClosedError}


@in_a_loop
async def test_a_get_is_woken_by_each_put_of_another_client(structure, other):
    async with await cqs.aio.connect(structure) as conn:
        assert await conn.get("q", 0.05) is None
        for body in (b"a", b"b"):
            waiting = asyncio.create_task(conn.get_many("q", 5, log_read=True))
            await until(lambda: other.query("q").watchers == 1)
            await conn.get("none", 0.05)
            other.put("q", body)
            assert bodies(await waiting) == [body]


@in_a_loop
async def test_a_transaction_takes_its_own_tasks_operations_only(conn):
    async def fail():
        async with shared.transaction():
            await asyncio.gather(shared.put("q", "lost"), shared.put("q", "lost too"))
            opened.set()
            await asyncio.Future()

    opened = asyncio.Event()
    async with await cqs.aio.connect() as shared:
        failing = asyncio.create_task(fail())
        await opened.wait()
        await shared.put("q", "kept")
        failing.cancel()
        await asyncio.wait([failing])
    assert bodies(conn.browse("q")) == [b"kept"]


@in_a_loop
async def test_a_task_that_outlives_its_failed_transaction_commits_nothing(conn):
    async def finish():
        await failed.wait()
        await shared.delete(order)

    failed = asyncio.Event()
    conn.put("orders", "a")
    async with await cqs.aio.connect() as shared:
        order = await shared.get("orders")
        with pytest.raises(KeyError):
            async with shared.transaction():
                await shared.put("receipts", order.body)
                late = asyncio.create_task(finish())
                raise KeyError
        failed.set()
        with pytest.raises(RuntimeError, match="has failed"):
            await late
        await shared.unlock(order)
    assert bodies(conn.browse("orders")) == [b"a"]


@in_a_loop
async def test_commit_and_get_commits_before_it_reads(structure):
    async with await cqs.aio.connect(structure) as conn, conn.transaction():
        made = await conn.put("q", "a")
        assert (await conn.commit_and_get("q")).id == made.id
        assert await conn.commit_and_get("q", 0) is None


@in_a_loop
async def test_a_named_clients_cancelled_get_keeps_its_message_and_its_number(link, other):
    async def cancel_a_get():
        with stopped(link.process.pid), pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(conn.get("q"), 0.2)

    other.put("q", "a")
    async with await cqs.aio.connect(link.address, client="me") as conn:
        await cancel_a_get()
        message = await conn.get("q")
        async with conn.transaction(number=1) as transaction:
            await conn.delete(message)
        assert (message.deliveries, transaction.already_done) == (1, False)

        # One that it no longer holds is not given out.
        made = other.put("q", "b")
        await cancel_a_get()
        assert await conn.get("another", 0) is None
        if other.holder(made.id):  # unless the cancellation came before the request
            other.force_unlock(made.id)
        assert other.get("q", PATIENCE).id == made.id
        assert await conn.get("q", 0) is None


@in_a_loop
async def test_the_loop_runs_while_commits_wait_for_the_disk(cqs_engine, other):
    async with await cqs.aio.connect() as conn:
        with stopped(cqs_engine.cqsd_pid):
            puts = asyncio.gather(conn.put("q", "a"), conn.put("q", "b"))
            await until(lambda: other.query("q").pending == 2)
            async with conn.transaction(wait=False) as transaction:
                await conn.put("q", "c")
            assert not await conn.sync(transaction.position, 0.05) and not puts.done()
        await puts
        assert await conn.sync(transaction.position)


@in_a_loop
async def test_a_put_waits_for_room_that_another_task_makes(structure, other):
    async with await cqs.aio.connect(structure, room_timeout=None) as conn:
        other.set_policy("q", max_depth=1)
        await conn.put("q", "a")
        put = asyncio.create_task(conn.put("q", "b"))
        assert await conn.get("none", 0.1) is None and not put.done()
        await conn.delete(await conn.get("q"))
        assert (await conn.find((await put).id)).body == b"b"


@in_a_loop
async def test_a_cancelled_get_leaves_no_message_locked(link, other):
    other.put("q", "a")
    async with await cqs.aio.connect(link.address) as conn:
        with stopped(link.process.pid), pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(conn.get("q"), 0.2)
        assert (await conn.get("q")).deliveries == 1


@in_a_loop
async def test_a_cancelled_logged_read_leaves_no_message_locked(cqs_engine, other):
    other.put("q", "a")
    async with await cqs.aio.connect() as conn:
        with stopped(cqs_engine.cqsd_pid):
            reading = asyncio.create_task(conn.get("q", log_read=True))
            await until(lambda: other.query("q").locked)
            reading.cancel()
        assert (await conn.get("q")).deliveries == 1


@in_a_loop
async def test_puts_happen_once_across_a_cancellation_and_an_outage(link, other):
    async with await cqs.aio.connect(link.address, client="me") as conn:
        with stopped(link.process.pid), pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(conn.put("q", "a"), 0.2)
        await until(lambda: other.query("q").ready)
        link.kill()
        put = asyncio.create_task(conn.put("q", "b"))
        assert not (await asyncio.wait([put], timeout=0.1))[0]
        link.start()
        await put
        assert (bodies(other.browse("q")), await conn.last_number()) == ([b"a", b"b"], 2)


@in_a_loop
async def test_queues_that_are_no_longer_read_are_no_longer_watched(other):
    async with await cqs.aio.connect() as conn:
        for number in range(30):
            waiting = asyncio.create_task(conn.get(str(number)))
            await until(lambda: other.query(str(number)).watchers)
            waiting.cancel()
        assert sum(other.query(str(number)).watchers for number in range(30)) <= 18


@in_a_loop
async def test_the_engines_end_reaches_a_waiting_task(cqs_engine, other):
    async with await cqs.aio.connect() as conn:
        waiting = asyncio.create_task(conn.get("q"))
        await until(lambda: other.query("q").watchers)
        os.kill(cqs_engine.engine_pid, signal.SIGKILL)
        with pytest.raises(cqs.DisconnectedError):
            await waiting
