# SPDX-License-Identifier: GPL-2.0-or-later
"""The Python binding: messages and transactions."""

import select

from support import PATIENCE, bodies


def test_a_transaction_replies_and_deletes(conn):
    conn.put("orders", b"one", headers={"trace": "t1"})
    order = conn.get("orders", timeout=PATIENCE)
    with conn.transaction():
        conn.put("receipts", order.body)
        conn.delete(order)
    assert order.headers == {"trace": "t1"}
    assert bodies(conn.browse("receipts")) == [b"one"]
    assert conn.find(order) is None


def test_a_topic_has_a_copy_for_each_subscriber(conn):
    assert conn.subscribe("news", "a") and conn.subscribe("news", "7:b")
    assert not conn.subscribe("news", "a")
    assert conn.topics() == {"news": ["a", "7:b"]}
    ids = conn.publish("news", "x").ids
    assert [conn.get(queue, 0).id for queue in ("a", "7:b")] == list(ids)


def test_the_descriptor_announces_a_watched_queue(conn, other):
    conn.watch("q", cookie=7)
    assert select.select([conn], [], [], 0)[0] == []
    other.put("q", b"")
    assert select.select([conn], [], [], PATIENCE)[0] == [conn]
    assert conn.events().ready == [("q", 7)]
