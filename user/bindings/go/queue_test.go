// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"testing"
	"time"

	"cqs.invalid/cqs"
)

func TestAMessageArrivesAsItWasPut(t *testing.T) {
	everywhere(t, func(s *site) {
		conn := s.connect(nil)
		headers := map[string]string{"Max-Width": "6\x00\xff", "empty": ""}
		uow := cqs.UOW{Origin: [16]byte{1, 15: 2}, Stage: [16]byte{3, 15: 4}}
		id := must(conn.Put(ctx, "7:q", []byte("a\x00b"), &cqs.PutOptions{
			Priority: 9, Lifetime: time.Hour, Headers: headers, Group: "g", UOW: uow,
		}))
		m := must(conn.Read(ctx, &cqs.ReadOptions{LockTimeout: 30 * time.Minute}, "other", "7:q"))[0]

		s.equal([]any{id, "7:q", "a\x00b", 3, headers, "g", uint8(9), cqs.Locked, 1, true, uow},
			[]any{m.ID, m.Queue, string(m.Body), m.Size, m.Headers, m.Group, m.Priority, m.State,
				m.Deliveries, m.Recoverable, m.UOW})
		s.equal(time.Duration(0), time.Since(m.PutTime).Round(10*time.Minute))
		s.equal(30*time.Minute, m.DueTime.Sub(m.PutTime).Round(10*time.Minute))
		s.equal(time.Hour, m.ExpiryTime.Sub(m.PutTime).Round(time.Minute))
		s.equal("6\x00\xff true", header(m, "max_width"))
		s.equal(" true", header(m, "empty"))
		s.equal(" false", header(m, "absent"))
		s.equal(m.Body, must(conn.Reread(ctx, m.Token)).Body)
		s.ok(conn.Delete(ctx, m.Token))
		s.is(errorOf(conn.Message(ctx, id)), cqs.ErrNoMessage)
	})
}

func header(m *cqs.Message, name string) string {
	value, found := m.Header(name)
	return fmt.Sprintf("%s %t", value, found)
}

func TestBodiesAreCopiesOfAnySize(t *testing.T) {
	everywhere(t, func(s *site) {
		conn := s.connect(nil)
		large := bytes.Repeat([]byte{7}, conn.MaxBodySize())
		u := unit(func(u *cqs.Unit) {
			u.Put("q", large, nil)
			u.Put("q", nil, nil)
		})
		large[0] = 0
		must(conn.Commit(ctx, u))
		large[0] = 7

		first, second := must(conn.Get(ctx, "q")), must(conn.Get(ctx, "q"))
		s.is(errorOf(conn.Put(ctx, "q", append(large, 0), nil)), cqs.ErrObjectSize)
		s.ok(conn.Close())
		s.equal(true, bytes.Equal(large, first.Body))
		s.equal(0, len(second.Body))
	})
}

func TestPutOptionsOrderAndHideMessages(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	result := must(commit(conn, func(u *cqs.Unit) {
		u.Put("q", []byte("later"), &cqs.PutOptions{Delay: time.Hour})
		u.Put("q", []byte("overdue"), &cqs.PutOptions{Delay: -time.Hour})
		u.Put("q", []byte("head"), &cqs.PutOptions{Head: true, NoLog: true})
		u.Put("q", []byte("held"), &cqs.PutOptions{Locked: true})
	}))
	s.holds(conn, "q", "head", "overdue", "later")
	s.equal("held", string(must(conn.Reread(ctx, result.Outcomes[3].Token())).Body))

	messages := must(conn.Read(ctx, &cqs.ReadOptions{Max: 10}, "q"))
	s.equal([]any{2, false}, []any{len(messages), messages[0].Recoverable})
	s.is(errorOf(conn.Read(ctx, noWait, "q")), cqs.ErrEmpty)
	info := must(conn.Query(ctx, "q"))
	s.equal([]any{"q", int64(0), int64(1), int64(3), int64(4)},
		[]any{info.Name, info.Ready, info.Delayed, info.Locked, info.Arrived})
}

func TestAReplyDescendsFromItsRequest(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	must(conn.Put(ctx, "ask", nil, &cqs.PutOptions{
		Priority: 3, Headers: map[string]string{"reply-to": "answers", "trace": "t1"},
	}))
	request := must(conn.Get(ctx, "ask"))
	s.is(errorOf(conn.Read(ctx, noWait, "ask")), cqs.ErrEmpty) // libcqs reuses its buffer

	result, replies, err := conn.CommitAndRead(ctx, unit(func(u *cqs.Unit) {
		u.Reply(request, "", []byte("pong"), &cqs.PutOptions{Headers: map[string]string{"extra": "x"}})
		u.Delete(request.Token)
	}), nil, "answers")
	s.ok(err)
	s.equal([]any{result.Outcomes[0].ID, uint8(3), request.UOW.Origin, map[string]string{"trace": "t1", "extra": "x"}},
		[]any{replies[0].ID, replies[0].Priority, replies[0].UOW.Origin, replies[0].Headers})
}

func TestHeldMessagesAreReleasedMovedAndExtended(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	put(conn, "q", "a", "b", "c", "d")
	put(conn, "other", "first")
	held := must(conn.Read(ctx, &cqs.ReadOptions{Max: 4}, "q"))
	must(commit(conn, func(u *cqs.Unit) {
		u.Unlock(held[0].Token, &cqs.UnlockOptions{Unread: true})
		u.Unlock(held[1].Token, &cqs.UnlockOptions{Delay: time.Hour, Note: "bad\x00row"})
		u.Move(held[2].Token, "other", &cqs.MoveOptions{Head: true})
		u.Extend(held[3].Token, time.Hour)
	}))
	s.equal(1, must(conn.Get(ctx, "q")).Deliveries)
	s.equal(cqs.Delayed, must(conn.Message(ctx, held[1].ID)).State)
	s.equal("bad row", must(conn.Note(ctx, held[1].ID)).Text)
	s.holds(conn, "other", "c", "first")
	s.equal(time.Hour, time.Until(must(conn.Reread(ctx, held[3].Token)).DueTime).Round(10*time.Minute))
}

func TestWaitingMessagesAreCancelledAndRescheduled(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	later := &cqs.PutOptions{Delay: cqs.Forever}
	a, b := must(conn.Put(ctx, "q", []byte("a"), later)), must(conn.Put(ctx, "q", []byte("b"), later))
	must(commit(conn, func(u *cqs.Unit) {
		u.Cancel(a)
		u.Reschedule(b, time.Millisecond)
	}))
	s.equal(b, must(conn.Get(ctx, "q")).ID)
	s.holds(conn, "q")
	s.is(errorOf(commit(conn, func(u *cqs.Unit) { u.Cancel(b) })), cqs.ErrNotWaiting)
}

func TestTopicsCopyAndUniqueKeysDrop(t *testing.T) {
	everywhere(t, func(s *site) {
		conn := s.connect(nil)
		s.equal([]bool{true, true, false}, []bool{must(conn.Subscribe(ctx, "news", "a")),
			must(conn.Subscribe(ctx, "news", "2:b")), must(conn.Subscribe(ctx, "news", "a"))})
		s.equal(map[string][]string{"news": {"a", "2:b"}}, must(conn.Topics(ctx)))

		u := unit(func(u *cqs.Unit) { u.Publish("news", []byte("x"), &cqs.PutOptions{UniqueKey: "k"}) })
		s.equal(2, must(conn.Commit(ctx, u)).Outcomes[0].Copies)
		s.equal(cqs.Outcome{Dropped: true}, must(conn.Commit(ctx, u)).Outcomes[0])
		s.holds(conn, "2:b", "x")
		s.equal(true, must(conn.Unsubscribe(ctx, "news", "a")))
		s.equal(map[string][]string{"news": {"2:b"}}, must(conn.Topics(ctx)))
	})
}

func TestResourcesChangeByVersion(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	options := &cqs.ResourceOptions{Owner: "8 bytes!", Status: [24]byte{1, 23: 2}, Lifetime: time.Hour}
	version := must(commit(conn, func(u *cqs.Unit) {
		u.SetResource("3:r", cqs.NoVersion, []byte("one"), options)
		u.SetResource("other", cqs.AnyVersion, nil, nil)
	})).Outcomes[0].Version()

	r := must(conn.Resource(ctx, "3:r"))
	s.equal([]any{"3:r", version, "one", options.Owner, options.Status, time.Hour},
		[]any{r.Name, r.Version, string(r.Data), r.Owner, r.Status, r.ExpiryTime.Sub(r.SetTime).Round(time.Minute)})
	s.equal(r.Data, must(conn.PeekResource(ctx, "3:r")).Data)

	three := uint8(3)
	for filter, wanted := range map[cqs.ResourceFilter]string{
		{}: "other= 3:r=one ", {Type: &three}: "3:r=one ", {Owner: r.Owner, NoData: true}: "3:r= ", {Kind: cqs.KindTopic}: "",
	} {
		filter, seen := filter, ""
		s.ok(conn.BrowseResources(ctx, &filter, func(r *cqs.Resource) error {
			seen += fmt.Sprintf("%s=%s ", r.Name, r.Data)
			return nil
		}))
		s.equal(wanted, seen)
	}

	s.is(errorOf(commit(conn, func(u *cqs.Unit) { u.CheckResource("3:r", version+9) })), cqs.ErrVersion)
	must(commit(conn, func(u *cqs.Unit) { u.DeleteResource("3:r", version) }))
	s.is(errorOf(conn.Resource(ctx, "3:r")), cqs.ErrNoResource)
}

func TestABrowseCanUseTheConnectionAndStop(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	var bodies []string
	for i := 0; i < 300; i++ { // more than one step of libcqs's
		bodies = append(bodies, strconv.Itoa(i))
	}
	put(conn, "q", bodies...)
	s.holds(conn, "q", bodies...)

	enough := errors.New("enough")
	s.equal(enough, conn.Browse(ctx, "q", &cqs.BrowseOptions{NoBody: true}, func(m *cqs.Message) error {
		s.equal([]any{[]byte(nil), 1, "0"}, []any{m.Body, m.Size, string(must(conn.Message(ctx, m.ID)).Body)})
		return enough
	}))
	s.is(conn.Browse(ctx, "q", nil, func(*cqs.Message) error { return conn.Close() }), cqs.ErrClosed)
}

func TestWholeQueuesAreMovedAndDeleted(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	put(conn, "q", "a", "b", "c")
	s.equal(uint64(1), must(conn.MoveQueue(ctx, "q", "moved", 1)))
	s.equal(uint64(2), must(conn.DeleteQueue(ctx, "q", cqs.All)))
	s.holds(conn, "moved", "a")
	s.holds(conn, "q")
}

func TestPoliciesAreSetByField(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	policy := cqs.Policy{LockTimeout: time.Minute, Backoff: time.Second, MaxBackoff: time.Hour, MaxDepth: 1,
		DeliveryLimit: 2, MaxLocked: 3, Expired: cqs.KeepExpired}
	s.equal(true, must(conn.SetPolicy(ctx, "mail.*", policy, cqs.PolicyAll)))
	must(conn.SetPolicy(ctx, "mail.*", cqs.Policy{Paused: true}, cqs.PolicyPaused))
	policy.Paused = true
	s.equal(policy, must(conn.Policy(ctx, "mail.*")))
	s.equal(map[string]cqs.Policy{"mail.*": policy}, must(conn.Policies(ctx)))

	put(conn, "mail.out", "a")
	s.is(errorOf(conn.Put(ctx, "mail.out", nil, nil)), cqs.ErrMaxDepth)
	get := startGet(conn, "mail.out")
	s.awaitQueue("mail.out", isWatched)
	must(conn.SetPolicy(ctx, "mail.*", cqs.Policy{}, cqs.PolicyAll))
	s.equal("a", string(must(get.wait()).Body))
}

func TestOperatorsRecoverLockedAndColdMessages(t *testing.T) {
	s := onEngine(t)
	worker, operator := s.connect(&cqs.Options{Client: "worker"}), s.connect(nil)
	put(operator, "q", "a", "b", "c")
	held := must(worker.Read(ctx, &cqs.ReadOptions{Max: 3, DeliveryLimit: 1}, "q"))
	s.equal("worker", must(operator.Holder(ctx, held[0].ID)).Client)
	s.ok(operator.ForceUnlock(ctx, held[0].ID))
	s.is(worker.Delete(ctx, held[0].Token), cqs.ErrStaleToken)
	must(commit(worker, func(u *cqs.Unit) {
		u.Unlock(held[1].Token, nil)
		u.Unlock(held[2].Token, &cqs.UnlockOptions{Cold: true})
	}))

	reasons := map[cqs.ID]string{}
	s.ok(operator.BrowseCold(ctx, nil, func(m *cqs.Message) error {
		reasons[m.ID] = fmt.Sprint(m.State, ", ", m.ColdReason)
		return nil
	}))
	s.equal("cold, delivery limit", reasons[held[1].ID])
	s.equal(cqs.ColdRejected, must(operator.ColdMessage(ctx, held[2].ID)).ColdReason)
	s.equal(cqs.CauseUnlock, must(operator.Holder(ctx, held[1].ID)).Cause)
	s.ok(operator.RequeueCold(ctx, held[1].ID, "again"))
	s.ok(operator.DeleteCold(ctx, held[2].ID))
	s.holds(operator, "again", "b")
	s.is(errorOf(operator.Message(ctx, held[2].ID)), cqs.ErrNoMessage)
}

func TestADumpIsRestoredWithItsPast(t *testing.T) {
	s := onEngine(t)
	conn := s.connect(nil)
	then := time.Unix(1e9, 5)
	must(commit(conn, func(u *cqs.Unit) {
		u.Put("q", nil, nil)
		u.RestoreHistory(cqs.History{PutTime: then, Deliveries: 4})
		u.RestoreName(cqs.KnownName{Client: "old", Number: 41, UID: uint32(os.Getuid()), Holds: true})
	}))
	m := must(conn.Get(ctx, "q"))
	s.equal([]any{then, 5}, []any{m.PutTime, m.Deliveries})
	s.equal(uint64(41), must(s.connect(&cqs.Options{Client: "old"}).LastNumber(ctx)))
}
