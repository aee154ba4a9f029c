# SPDX-License-Identifier: GPL-2.0-or-later
# traits: unsanitized
"""Celery on cqs: workers, engines and daemons that die."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from celery_support import depth, lines
from support import PATIENCE, eventually, stopped

import cqs

pytest_plugins = ["celery_support"]


@pytest.fixture
def site(cqs_engine, make_site):
    return make_site()


def answers_ping(site):
    """A command can be lost with the link, or be sent before the worker has bound its queue."""
    with suppress(cqs.DisconnectedError):
        return site.app.control.ping(timeout=1, limit=1)


def test_a_task_whose_child_is_killed_runs_again(site, conn, gate):
    site.start_worker()
    result = site.send("gated", gate.path)
    os.kill(gate.await_run(1), signal.SIGKILL)
    gate.await_run(2)
    gate.open()
    assert result.get(PATIENCE) is True
    eventually(lambda: depth(conn) == 0)


def test_the_tasks_of_a_killed_worker_run_on_another(site, conn, gate):
    first = site.start_worker()
    running = site.send("gated", gate.path)
    gate.await_run(1)
    prefetched = site.send("add", 1, 2)
    eventually(lambda: conn.query("celery").locked == 2)
    site.start_worker()
    first.kill()
    gate.await_run(2)
    gate.open()
    assert (running.get(PATIENCE), prefetched.get(PATIENCE)) == (True, 3)


def test_a_child_that_outlives_its_worker_keeps_no_task_and_no_binding(site, conn, gate):
    worker = site.start_worker("--max-tasks-per-child=1")
    site.run("add", 1, 1)  # so that the next child is forked from a worker that has connected
    result = site.send("gated", gate.path, True)
    gate.await_run(1)
    worker.process.kill()
    eventually(lambda: conn.query("celery").ready == 1)
    eventually(lambda: not any(each.bound for each in conn.browse_resources()))
    gate.open()
    assert result.get(PATIENCE) is False  # from the orphan, so it was alive


def test_a_warm_shutdown_finishes_its_task_once_and_gives_back_the_rest(site, conn, gate):
    worker = site.start_worker()
    result = site.send("gated", gate.path)
    gate.await_run(1)
    waiting = site.send("add", 1, 2)
    eventually(lambda: conn.query("celery").locked == 2)
    worker.process.terminate()
    eventually(lambda: "Warm shutdown" in worker.log)
    gate.open()
    assert worker.process.wait(PATIENCE) == 0
    assert result.get(PATIENCE) is False
    [left] = conn.browse("celery")
    assert waiting.id in left.text


def test_a_warm_shutdown_just_as_a_task_ends_does_not_repeat_it(site, conn):
    worker = site.start_worker()
    site.send("stop_before_ack")
    assert worker.process.wait(PATIENCE) == 0
    assert depth(conn) == 0


def test_a_warm_shutdown_just_as_a_task_starts_does_not_repeat_it(site, conn, gate):
    worker = site.start_worker()
    gate.open()
    site.run("gated", gate.path)
    eventually(lambda: depth(conn) == 0)
    with stopped(gate.pids[0]):
        result = site.send("add", 1, 2)
        eventually(lambda: result.id in worker.log)
        for _ in range(2):  # turns of the event loop, which hand the task to the child
            assert site.app.control.ping(timeout=PATIENCE, limit=1)
        worker.process.terminate()
        eventually(lambda: not conn.query("celery").watchers)
    assert worker.process.wait(PATIENCE) == 0
    assert result.get(PATIENCE) == 3
    assert depth(conn) == 0


def test_an_idle_worker_is_woken_by_a_warm_shutdown(cqs_engine, make_site):
    site = make_site(test_without_timers=True)
    worker = site.start_worker()
    worker.process.terminate()
    assert worker.process.wait(PATIENCE) == 0


def test_a_worker_that_has_lost_the_engine_can_be_stopped(servers, make_site):
    worker = make_site().start_worker()
    servers.kill()
    eventually(lambda: "Trying again" in worker.log)
    worker.process.terminate()
    assert worker.process.wait(PATIENCE) == 0


def test_a_poison_task_goes_cold_at_the_delivery_limit(conn, make_site, tmp_path):
    site = make_site(broker_transport_options={"delivery_limit": 2})
    site.start_worker()
    site.send("poison", str(tmp_path / "runs"))
    [message] = eventually(lambda: list(conn.browse_cold()))
    assert message.cold_reason == cqs.ColdReason.LIMIT
    assert site.run("add", 1, 1) == 2
    assert len(lines(tmp_path / "runs")) == 2


def test_a_worker_goes_on_when_an_operator_takes_its_lock(site, conn, gate):
    worker = site.start_worker()
    conn.set_policy("celery", paused=True)
    site.send("gated", gate.path)
    [message] = conn.browse("celery")
    conn.set_policy("celery", paused=False)
    gate.await_run(1)
    conn.force_unlock(message)
    gate.open()
    eventually(lambda: depth(conn) == 0)
    assert len(gate.pids) == 2
    assert "will be delivered again" in worker.log


def test_a_dead_worker_gets_no_commands_and_its_successor_obeys_none_of_them(site, conn):
    worker = site.start_worker(name="same")
    mailbox = f"{worker.name}.celery.pidbox"
    with stopped(worker.process.pid):
        site.app.control.shutdown()
        worker.process.kill()
    [command] = conn.browse(mailbox)
    assert command.expiry_time and not command.recoverable
    eventually(lambda: not any(each.bound for each in conn.browse_resources()))
    site.app.control.shutdown()
    assert depth(conn, mailbox) == 1

    site.start_worker(name="same")
    assert site.app.control.ping(timeout=PATIENCE, limit=1) == [{worker.name: {"ok": "pong"}}]
    assert site.run("add", 1, 1) == 2


def test_everyone_rides_out_the_loss_of_the_engine(servers, make_site, gate):
    site = make_site()
    site.start_worker()
    result = site.send("gated", gate.path)
    later = site.send("add", 1, 2)
    gate.await_run(1)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(result.get, PATIENCE)
        servers.kill()
        gate.open()  # so the result has to be stored during the outage
        servers.start()
        assert waiting.result() is False
    assert later.get(PATIENCE) == 3
    assert site.run("add", 2, 2) == 4
    assert site.app.control.ping(timeout=PATIENCE, limit=1)


def test_a_task_sent_while_cqsd_is_away_runs_when_it_returns(servers, make_site):
    site = make_site()
    site.start_worker()
    assert site.run("add", 1, 1) == 2
    servers.kill_cqsd()
    assert site.app.control.ping(timeout=PATIENCE, limit=1)
    with ThreadPoolExecutor() as pool, cqs.connect() as conn:
        sending = pool.submit(site.send, "add", 2, 2)
        eventually(lambda: conn.query("celery").pending == 1)
        assert not sending.done()
        servers.start_cqsd()
        assert sending.result().get(PATIENCE) == 4


def test_a_remote_worker_rides_out_a_broken_link(link, make_site):
    site = make_site(broker_url=link.address, result_backend=link.address)
    site.start_worker()
    assert site.run("add", 1, 1) == 2
    link.kill()
    link.start()
    eventually(lambda: answers_ping(site))
    assert site.run("add", 2, 2) == 4
