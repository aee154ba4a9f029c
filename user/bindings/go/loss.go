// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// A link that breaks can lose commits that were not on disk, and bound resources. libcqs reports
// that to the next commit or read, as ErrUndone or ErrUnbound, unless cqs_events has reported it
// first; and always once to cqs_events. This package makes such calls of its own, so this file sees
// to it that its caller hears of each loss, and once. All here needs the turn.

// asLoss returns err if it is a loss, and otherwise nil.
func asLoss(err error) *Error {
	if failure, failed := err.(*Error); failed && (failure.Reason == ErrUndone || failure.Reason == ErrUnbound) {
		return failure
	}
	return nil
}

// keepLoss reports whether err, which no caller is waiting for, is a loss. If so the caller's
// next commit or read fails with it.
func (c *Conn) keepLoss(err error) bool {
	loss := asLoss(err)
	if loss == nil {
		return false
	}
	c.forgetLoss(loss.Reason)
	c.losses = append(c.losses, loss)
	c.waiters.wakeAll(nil)
	return true
}

func (c *Conn) forgetLoss(reason Reason) {
	var others []*Error

	for _, loss := range c.losses {
		if loss.Reason != reason {
			others = append(others, loss)
		}
	}
	c.losses = others
}

// takeLoss returns a loss that the caller has yet to hear of, or nil.
func (c *Conn) takeLoss() error {
	if len(c.losses) == 0 {
		return nil
	}
	loss := c.losses[0]
	c.losses = c.losses[1:]
	return loss
}

// noteReported is for each failure that the caller is about to hear of. If that is a loss, it takes
// the report that cqs_events owes now, when it cannot be of a newer one.
func (c *Conn) noteReported(err error) {
	if loss := asLoss(err); loss != nil {
		c.collectLosses()
		c.forgetLoss(loss.Reason)
	}
}

// collectLosses keeps all the losses that cqs_events has to report.
func (c *Conn) collectLosses() {
	for c.keepLoss(c.dispatchEvents()) {
	}
}
