# SPDX-License-Identifier: GPL-2.0-or-later
# traits: unsanitized
"""Celery on cqs: other result backends, other pools, and several workers."""

import os
import re
import signal
import sys
import textwrap
from contextlib import suppress
from pathlib import Path

import pytest
from celery import chord, exceptions, group
from celery_support import depth, lines
from kombu import Exchange, Queue
from kombu.common import Broadcast
from support import PATIENCE, eventually

pytest_plugins = ["celery_support"]


def from_manual(name):
    """The block of celery.rst that follows the comment ".. NAME"."""
    manual = Path(os.environ["CQS_TOP"], "Documentation/celery.rst").read_text()
    return textwrap.dedent(re.search(rf"\.\. {name}\n\n::\n((?:    .*\n|\n)+)", manual)[1])


def test_the_manuals_example_runs(cqs_engine, spawn, tmp_path, monkeypatch):
    (tmp_path / "tasks.py").write_text(from_manual("tasks.py"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    shell = spawn("bash", "-c", from_manual("first run"), cwd=tmp_path, start_new_session=True)
    try:
        assert shell.wait(PATIENCE) == 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    assert "5\n" in shell.stdout


def test_rpc_gives_results_and_keeps_an_unread_one_only_for_a_time(conn, make_site):
    site = make_site(result_backend="rpc://")
    site.start_worker()
    polled = site.send("add", 1, 1)
    eventually(lambda: depth(conn, site.app.backend.oid) == 1)
    [reply] = conn.browse(site.app.backend.oid)
    assert reply.expiry_time
    assert polled.state == "SUCCESS"
    assert site.run("flaky", 1, 0) == 1
    assert group(site.task("add", n, n) for n in range(5))().get(PATIENCE) == [0, 2, 4, 6, 8]
    with pytest.raises(KeyError):
        site.run("fail")


def test_another_result_backend_works_as_before(conn, make_site, tmp_path):
    site = make_site(result_backend=f"file://{tmp_path}", result_chord_retry_interval=0.05)
    site.start_worker()
    result = chord([site.task("add", 1, 1), site.task("add", 2, 2)], site.task("echo"))()
    assert result.get(PATIENCE, interval=0.01) == [2, 4]
    assert not [each for each in conn.browse_resources() if "meta" in each.name]


def test_a_result_is_gone_once_it_has_expired(conn, make_site):
    backend = make_site(result_expires=0.05).app.backend
    backend.store_result("id", 1, "STARTED")
    eventually(lambda: conn.get_resource("celery-task-meta-id") is None)
    assert backend.get_state("id") == "PENDING"


@pytest.mark.parametrize("pool", ["solo", "threads"])
def test_other_pools_run_tasks(conn, make_site, pool):
    site = make_site(task_acks_late=True)
    site.start_worker("--pool", pool)
    assert [site.run("add", n, 1, compression="zlib") for n in range(3)] == [1, 2, 3]
    eventually(lambda: depth(conn) == 0)


def test_a_thread_that_acknowledges_wakes_its_worker(conn, make_site, gate):
    site = make_site(test_without_timers=True, worker_prefetch_multiplier=1)
    site.start_worker("--pool", "threads")
    site.send("gated", gate.path)
    gate.await_run(1)
    behind = site.send("add", 1, 2)
    gate.open()
    assert behind.get(PATIENCE) == 3


@pytest.mark.parametrize("options", [{}, {"countdown": 0.001}], ids=["plain", "due"])
def test_a_killed_solo_worker_repeats_no_task_that_it_had_finished(conn, make_site, gate, options):
    site = make_site(task_acks_late=True)
    site.send("add", 1, 1, priority=1, **options)
    running = site.send("gated", gate.path, **options)
    eventually(lambda: conn.query("celery").ready == 2)
    worker = site.start_worker("--pool", "solo")
    gate.await_run(1)
    worker.kill()
    eventually(lambda: not conn.query("celery").locked)
    [left] = conn.browse("celery")
    assert running.id in left.text


def test_a_solo_worker_that_is_told_to_stop_starts_no_other_task(conn, make_site, gate):
    site = make_site()
    site.send("gated", gate.path)
    waiting = site.send("add", 1, 1)
    worker = site.start_worker("--pool", "solo")
    gate.await_run(1)
    worker.process.terminate()
    eventually(lambda: "Warm shutdown" in worker.log)
    gate.open()
    assert worker.process.wait(PATIENCE) == 0
    [left] = conn.browse("celery")
    assert waiting.id in left.text


def test_a_solo_worker_obeys_a_command_before_its_next_task(cqs_engine, make_site, gate):
    site = make_site()
    site.send("gated", gate.path)
    waiting = site.send("add", 1, 1)
    site.start_worker("--pool", "solo")
    gate.await_run(1)
    waiting.revoke()
    gate.open()
    with pytest.raises(exceptions.TaskRevokedError):
        waiting.get(PATIENCE)


def test_workers_share_commands_broadcasts_and_revocations(conn, make_site, tmp_path):
    site = make_site()
    control = site.app.control
    first = site.start_worker("--queues", "first")
    revoked = site.send("add", 1, 1)
    assert control.revoke(revoked.id, reply=True, timeout=PATIENCE, limit=1)
    # A new worker waits only a second for the others, so it may have to ask again.
    while "sync with 1 nodes" not in (second := site.start_worker("-Q", "second", mingle=True)).log:
        second.kill()
    control.add_consumer("celery", destination=[second.name])
    with pytest.raises(exceptions.TaskRevokedError):
        revoked.get(PATIENCE)

    replies = control.ping(timeout=PATIENCE, limit=2)
    assert {name for reply in replies for name in reply} == {first.name, second.name}

    for worker in (first, second):
        where = {"exchange": "all", "exchange_type": "fanout", "destination": [worker.name]}
        assert control.add_consumer(f"all.{worker.name}", reply=True, timeout=PATIENCE, **where)
        eventually(lambda: conn.query(f"all.{worker.name}").watchers)  # it replies before it acts
    site.send("note", str(tmp_path / "heard"), "heard", queue=Broadcast("all"))
    eventually(lambda: lines(tmp_path / "heard") == ["heard"] * 2)

    news = Queue("news", Exchange("topics", "topic"), "news.#")
    site.send("add", 1, 1, queue=news, routing_key="news.sport.today")
    assert depth(conn, "news") == 1
