# SPDX-License-Identifier: GPL-2.0-or-later
"""The kombu transport, with no worker: names, routing, acknowledgements and refusals."""

import itertools
import os
import time
from datetime import timedelta

import kombu
import pytest
from celery_support import depth
from kombu import Exchange, Queue
from kombu.asynchronous import Hub
from kombu.exceptions import ChannelError, OperationalError
from support import PATIENCE, eventually

import cqs.celery
from cqs.celery._names import cqs_name, structure_of
from cqs.celery._routing import topic_matches
from cqs.testing import Engine

pytest_plugins = ["celery_support"]

TASK = {"task": "add"}


@pytest.fixture
def broker(cqs_engine):
    with kombu.Connection("cqs://") as connection:
        yield connection


def send(broker, body, queue="q", **options):
    broker.Producer().publish(body, **{"routing_key": queue, **options})


def consume(broker, *queues, **options):
    received = []
    queues = [Queue(each) if isinstance(each, str) else each for each in queues]
    broker.Consumer(queues, on_message=received.append, **options).consume()
    return received


def drain(broker):
    with pytest.raises(TimeoutError):
        while True:
            broker.drain_events(timeout=0)


def payloads(messages):
    return [message.payload for message in messages]


@pytest.mark.parametrize(
    "url, structure",
    [("cqs://", None), ("cqs:///", None), ("cqs:///JOBS", "JOBS"), ("cqs://a,b:1/Q?tls=/x",) * 2],
)
def test_a_url_names_a_local_structure_or_an_address(url, structure):
    assert structure_of(url) == structure
    assert kombu.Connection(url).clone().as_uri() == url


@pytest.mark.parametrize(
    "url, options, words",
    [
        ("cqs:///JOBS?tls=x", {}, "only a URL with a host"),
        ("cqs:///A;cqs:///B", {}, "one URL"),
        ("cqs://", {"delivery_limit": -1}, "delivery_limit must be a whole number"),
        ("cqs://", {"room_timeout": "soon"}, "room_timeout must be a number of seconds"),
        ("cqs://", {"keep_rejected": "no"}, "keep_rejected must be True or False"),
    ],
)
def test_a_bad_url_or_option_is_explained(url, options, words):
    with pytest.raises(ValueError, match=words):
        kombu.Connection(url, transport_options=options).connect()


def test_a_missing_engine_or_structure_is_a_connection_error(cqs_engine, tmp_path, monkeypatch):
    with pytest.raises(OperationalError, match="NOSUCH"):
        kombu.Connection("cqs:///NOSUCH").ensure_connection(max_retries=0)
    with monkeypatch.context() as patch, pytest.raises(OperationalError):
        patch.setenv("CQS_SOCKET", str(tmp_path / "nothing"))
        kombu.Connection("cqs://").ensure_connection(max_retries=0)


def test_each_name_has_a_queue_of_its_own(broker, conn):
    names = ["a", "0:a", "7:a", "300:a", "a\0", "a\udc80", "n" * 63, "n" * 64, "n" * 65]
    names += ["é" * 40, "7:" + "n" * 61, "7:" + "n" * 70]
    for number, name in enumerate(names):
        send(broker, number, name)
    received = consume(broker, *names)
    drain(broker)
    keys = {message.payload: message.delivery_info["routing_key"] for message in received}
    assert keys == dict(enumerate(names))
    assert [conn.query(cqs_name(name)).locked for name in names] == [1] * len(names)
    assert cqs_name("n" * 63) == "n" * 63
    assert cqs_name("n" * 64) == "n" * 38 + "~ce068a195ab380a813c71303"


def test_a_message_keeps_its_bytes_headers_and_properties(broker):
    body, headers = bytes(range(256)), {"text": "é\n\0", "long": "h" * 50000}
    send(broker, body, headers=headers, correlation_id="c", reply_to="r", priority=4)
    message = Queue("q")(broker).get()
    assert (message.body, message.headers) == (body, headers)
    assert message.properties == {
        "correlation_id": "c",
        "reply_to": "r",
        "priority": 4,
        "delivery_mode": 2,
    }


@pytest.mark.parametrize("body", [b"", b"[]", b"{}", b'{"body": 1}', b"[" * 100000], ids=len)
def test_a_foreign_message_goes_cold_with_a_note(broker, conn, body):
    conn.put("q", body)
    assert Queue("q")(broker).get() is None
    [message] = conn.browse_cold()
    assert "not a message of kombu's" in conn.note(message).text


@pytest.mark.parametrize("reverse, order", [(False, [999, 9, 0]), (True, [0, 9, 999])])
def test_priorities_run_as_in_amqp_or_as_in_redis(cqs_engine, reverse, order):
    with kombu.Connection("cqs://", transport_options={"reverse_priority": reverse}) as broker:
        for priority in (9, 0, 999):
            send(broker, priority, priority=priority)
        received = consume(broker, "q")
        drain(broker)
    assert payloads(received) == order


@pytest.mark.parametrize(
    "pattern, takes, leaves",
    [
        ("#", ["", "a", "a.b"], []),
        ("a.*", ["a.b"], ["a", "a.b.c", "ab.c"]),
        ("a.#", ["a", "a.b.c"], ["ab", "b.a"]),
        ("#.z", ["z", "a.b.z"], ["z.a"]),
        ("*.#.*", ["a.b", "a.b.c"], ["a"]),
        ("#." * 50 + "z", [], ["a." * 100 + "a"]),
    ],
    ids=lambda value: value[:8] if isinstance(value, str) else "",
)
def test_a_topic_pattern_matches_as_in_amqp(pattern, takes, leaves):
    assert [key for key in takes + leaves if topic_matches(pattern, key)] == takes


def test_a_binding_outlives_its_maker_until_it_is_unbound(broker, conn):
    queues = [Queue(name, Exchange("x"), key) for name, key in (("a", "k"), ("b", "k"), ("c", "j"))]
    with broker.clone() as maker:
        for queue in queues:
            queue(maker).declare()
    send(broker, 1, "k", exchange="x")
    queues[0](broker).queue_unbind()
    send(broker, 2, "k", exchange="x")
    assert [depth(conn, name) for name in "abc"] == [1, 2, 0]
    queues[1](broker).delete()
    Exchange("x")(broker).delete()
    assert depth(conn, "b") == 0
    assert list(conn.browse_resources()) == []


def test_bindings_can_be_listed(broker):
    Queue("q", Exchange("news", "topic"), "sport.#")(broker).declare()
    listed = {"destination": "q", "source": "news", "routing_key": "sport.#"}
    assert broker.manager.get_bindings() == [listed]


def test_a_fanout_reaches_more_queues_than_a_unit_of_work_can(broker, conn):
    for number in range(520):
        Queue(f"q{number}", Exchange("x", "fanout"), auto_delete=True)(broker).declare()
    send(broker, 1, exchange="x")
    assert {depth(conn, f"q{number}") for number in range(520)} == {1}


def test_a_task_with_no_route_is_refused_but_a_broadcast_may_go_unheard(broker):
    Queue("a", Exchange("x"), "k")(broker).declare()
    with pytest.raises(OperationalError, match="no queue is bound"):
        send(broker, 1, "other", exchange="x", headers=TASK)
    send(broker, 1, "other", exchange="x")
    send(broker, 1, exchange="nobody", headers=TASK)


def test_an_exchange_of_headers_is_refused(broker):
    with pytest.raises(ChannelError, match="not 'headers'"):
        Exchange("x", "headers")(broker).declare()


def test_only_what_is_meant_for_one_process_gets_a_lifetime(broker, conn):
    def lifetime(queue, **options):
        send(broker, 1, queue.name, declare=[queue], **options)
        [message] = conn.browse(queue.name)
        conn.cancel(message)
        end = message.expiry_time
        return end and round((end - message.put_time) / timedelta(minutes=1))

    broadcast = Queue("b", Exchange("all", "fanout"), auto_delete=True)
    assert lifetime(Queue("q")) is None
    assert lifetime(Queue("q"), headers=TASK, expiration=60, correlation_id="c") is None
    assert lifetime(Queue("t", auto_delete=True), headers=TASK) is None
    assert lifetime(Queue("t", auto_delete=True)) == 24 * 60
    assert lifetime(broadcast, exchange="all", headers=TASK) == 24 * 60
    assert lifetime(Queue("q"), correlation_id="c") is None
    assert lifetime(Queue("replies", no_declare=True), correlation_id="c") == 24 * 60
    assert lifetime(Queue("q"), expiration=120) == 2
    assert lifetime(Queue("ttl", message_ttl=180)) == 3


def test_a_message_is_logged_unless_it_or_its_queue_is_transient(broker, conn):
    send(broker, 1)
    send(broker, 2, delivery_mode="transient")
    send(broker, 3, declare=[Queue("q", durable=False)])
    assert [message.recoverable for message in conn.browse("q")] == [True, False, False]


def test_a_temporary_queue_ends_with_its_consumer(broker, conn):
    with broker.clone() as listener:
        consume(listener, Queue("t", Exchange("x"), "k", auto_delete=True), no_ack=True)
        send(broker, 1, "k", exchange="x")
        assert depth(conn, "t") == 1
    send(broker, 2, "k", exchange="x")
    assert depth(conn, "t") == 0
    assert list(conn.browse_resources()) == []


def test_prefetch_is_kept_and_queues_take_turns(broker):
    for number in range(3):
        for queue in "ab":
            send(broker, f"{queue}{number}", queue)
    received = consume(broker, "a", "b", prefetch_count=2)
    drain(broker)
    assert sorted(payloads(received)) == ["a0", "b0"]
    received[1].ack(multiple=True)
    drain(broker)
    assert sorted(payloads(received[2:])) == ["a1", "b1"]


def test_what_is_not_acknowledged_returns_as_redelivered(broker):
    send(broker, 1)
    with broker.channel() as channel:
        message = Queue("q")(channel).get()
        assert not message.delivery_info["redelivered"]
    with pytest.raises(broker.connection_errors):
        message.ack()
    assert Queue("q")(broker).get().delivery_info["redelivered"]


def test_a_rejected_message_can_be_dropped_instead_of_kept(conn):
    with kombu.Connection("cqs://", transport_options={"keep_rejected": False}) as broker:
        send(broker, 1)
        Queue("q")(broker).get().reject()
    assert (depth(conn, "q"), list(conn.browse_cold())) == (0, [])


def test_a_full_queue_refuses_at_once_even_with_endless_retries(broker, conn):
    conn.set_policy("q", max_depth=1)
    send(broker, 1)
    with pytest.raises(OperationalError):
        send(broker, 2, retry=True)
    assert depth(conn, "q") == 1


def test_the_event_loop_sleeps_while_the_consumer_is_full_and_wakes_at_an_ack(broker):
    hub = Hub()
    broker.register_with_event_loop(hub)
    received = consume(broker, "q", prefetch_count=1)
    for number in range(2):
        send(broker, number, delivery_mode=1)

    def is_asleep():
        return not hub.poller.poll(0) or hub.run_once()

    eventually(lambda: is_asleep() and received)
    assert payloads(received) == [0]
    received[0].ack()
    assert hub.poller.poll(0)
    hub.run_once()
    assert payloads(received) == [0, 1]
    broker.close()
    assert not hub.readers


def test_a_callback_that_raises_gives_back_the_rest_of_its_batch(broker, conn):
    for number in range(3):
        send(broker, number)
    hub = Hub()
    broker.register_with_event_loop(hub)
    broker.Consumer([Queue("q")], on_message=lambda message: 1 / 0).consume()
    with pytest.raises(ZeroDivisionError):
        hub.run_once()
    eventually(lambda: [message.deliveries for message in conn.browse("q")] == [0, 0])


def test_a_forked_child_makes_its_own_connection_and_leaves_its_parents_locks(broker, conn):
    send(broker, 1)
    message = Queue("q")(broker).get()
    if not (child := os.fork()):
        try:
            send(broker, 2, "child", retry=True)
            broker.close()
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    assert (conn.query("q").locked, depth(conn, "child")) == (1, 1)
    message.ack()
    assert depth(conn, "q") == 0


def test_a_forked_child_leaves_its_parents_event_loop_alone(broker):
    hub = Hub()
    broker.register_with_event_loop(hub)
    if not (child := os.fork()):
        try:
            broker.close()
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    broker.connection.wake()
    assert hub.poller.poll(0)


@pytest.mark.parametrize("with_event_loop", [False, True])
def test_a_consumer_that_a_full_journal_has_stopped_goes_on_by_itself(servers, with_event_loop):
    count = 4500
    with kombu.Connection("cqs://") as broker, cqs.connect() as conn:
        send(broker, 1)
        [sample] = conn.browse("q")
        for _ in range(count // 500):
            with conn.transaction():
                for _ in range(500):
                    conn.put("q", sample.body)
        servers.kill_cqsd()
        received = consume(broker, "q")
        drain(broker)
        assert 0 < len(received) < count

        hub = Hub()
        if with_event_loop:
            broker.register_with_event_loop(hub)
            drain(broker)
        servers.start_cqsd()
        deadline = time.monotonic() + PATIENCE
        while len(received) <= count:
            assert time.monotonic() < deadline
            hub.run_once() if with_event_loop else broker.drain_events(timeout=PATIENCE)


def test_a_consumer_can_start_on_a_full_structure_to_make_room(caplog):
    with Engine("--size", "1M"), kombu.Connection("cqs://") as broker, cqs.connect() as conn:
        send(broker, 1)
        with pytest.raises(cqs.FullError):
            for number in itertools.count():
                conn.set_resource(f"filler{number}", b"", recoverable=False)
        with pytest.raises(OperationalError):
            send(broker, 2, declare=[Queue("new", Exchange("x"))])
        received = consume(broker, "q", Queue("mailbox", Exchange("x"), auto_delete=True))
        drain(broker)
    assert payloads(received) == [1]
    assert "Nothing will be routed to 'mailbox'" in caplog.text


def test_a_new_engine_is_an_error_to_a_consumer_and_none_to_a_producer(servers):
    with kombu.Connection("cqs://") as producer, kombu.Connection("cqs://") as consumer:
        send(producer, 1, "kept")
        consume(consumer, "q")
        servers.kill()
        servers.start()
        send(producer, 2, "kept")
        with pytest.raises(consumer.connection_errors):
            consumer.drain_events(timeout=PATIENCE)
    with cqs.connect() as conn:
        assert depth(conn, "kept") == 2
