// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// #include <cqs.h>
import "C"

// A Reason says why a request failed. Each is an error, for use with [errors.Is].
type Reason uint16

// Error says what the reason means, and what to do about it.
func (r Reason) Error() string {
	return C.GoString(C.cqs_reason_text(C.enum_cqs_reason(r)))
}

// These are the CQS_REASON_* of <linux/cqs.h>.
const (
	ErrBadAddress Reason = C.CQS_REASON_BAD_ADDRESS
	ErrBadSize    Reason = C.CQS_REASON_BAD_SIZE
	ErrBadFlags   Reason = C.CQS_REASON_BAD_FLAGS
	ErrReserved   Reason = C.CQS_REASON_RESERVED // a reserved or unused field is not zero
	ErrBadName    Reason = C.CQS_REASON_BAD_NAME
	ErrBadOp      Reason = C.CQS_REASON_BAD_OP // no such operation, source or ioctl
	ErrBadValue   Reason = C.CQS_REASON_BAD_VALUE
	ErrDuplicate  Reason = C.CQS_REASON_DUPLICATE // a unit names a token or resource twice
	ErrBadRecord  Reason = C.CQS_REASON_BAD_RECORD

	ErrNotConnected Reason = C.CQS_REASON_NOT_CONNECTED
	ErrConnected    Reason = C.CQS_REASON_CONNECTED
	ErrNoStructure  Reason = C.CQS_REASON_NO_STRUCTURE
	ErrNotReady     Reason = C.CQS_REASON_NOT_READY    // the structure is being recovered
	ErrWrongState   Reason = C.CQS_REASON_WRONG_STATE  // a journal request out of turn
	ErrJournalBusy  Reason = C.CQS_REASON_JOURNAL_BUSY // another daemon has the journal
	ErrNoQueues     Reason = C.CQS_REASON_NO_QUEUES    // the structure holds only resources
	ErrNameInUse    Reason = C.CQS_REASON_NAME_IN_USE
	ErrNameOwned    Reason = C.CQS_REASON_NAME_OWNED // the name is another user's
	ErrAccess       Reason = C.CQS_REASON_ACCESS     // the access list forbids it
	ErrPrivilege    Reason = C.CQS_REASON_PRIVILEGE  // CAP_IPC_OWNER is needed
	ErrAnonymous    Reason = C.CQS_REASON_ANONYMOUS  // only a named client can do that
	ErrNoClient     Reason = C.CQS_REASON_NO_CLIENT
	ErrNotSurrogate Reason = C.CQS_REASON_NOT_SURROGATE // the opener may not connect for others
	ErrSuperseded   Reason = C.CQS_REASON_SUPERSEDED    // another session has had the name since
	ErrOrphaned     Reason = C.CQS_REASON_ORPHANED      // the named client's process was killed

	ErrEmpty          Reason = C.CQS_REASON_EMPTY // nothing to read before the timeout
	ErrStaleToken     Reason = C.CQS_REASON_STALE_TOKEN
	ErrStalePosition  Reason = C.CQS_REASON_STALE_POSITION // from before the last recovery
	ErrBufferSmall    Reason = C.CQS_REASON_BUFFER_SMALL
	ErrSequence       Reason = C.CQS_REASON_SEQUENCE    // a commit number was skipped
	ErrNotDurable     Reason = C.CQS_REASON_NOT_DURABLE // applied, not yet on disk
	ErrInterrupted    Reason = C.CQS_REASON_INTERRUPTED
	ErrNoMessage      Reason = C.CQS_REASON_NO_MESSAGE // no such id in that state
	ErrRegistered     Reason = C.CQS_REASON_REGISTERED
	ErrNotRegistered  Reason = C.CQS_REASON_NOT_REGISTERED
	ErrNoResource     Reason = C.CQS_REASON_NO_RESOURCE
	ErrResourceExists Reason = C.CQS_REASON_RESOURCE_EXISTS
	ErrVersion        Reason = C.CQS_REASON_VERSION        // the resource has changed
	ErrResourceBound  Reason = C.CQS_REASON_RESOURCE_BOUND // it is bound to another connection
	ErrDeposed        Reason = C.CQS_REASON_DEPOSED        // this host has given it up; a commit is in doubt
	ErrStandby        Reason = C.CQS_REASON_STANDBY        // this host is not the one that serves it
	ErrSnapshotBusy   Reason = C.CQS_REASON_SNAPSHOT_BUSY  // another exact snapshot is under way
	ErrOvertaken      Reason = C.CQS_REASON_OVERTAKEN      // an exact snapshot fell too far behind; start again
	ErrNotWaiting     Reason = C.CQS_REASON_NOT_WAITING    // the message is locked or cold
	ErrNotPutter      Reason = C.CQS_REASON_NOT_PUTTER     // another user put it, so control access is needed
	ErrBadEnvelope    Reason = C.CQS_REASON_BAD_ENVELOPE

	ErrTooMany           Reason = C.CQS_REASON_TOO_MANY    // operations, messages or queues
	ErrObjectSize        Reason = C.CQS_REASON_OBJECT_SIZE // max_object_size
	ErrUnitSize          Reason = C.CQS_REASON_UNIT_SIZE   // CQS_MAX_UNIT_BYTES
	ErrNoMemory          Reason = C.CQS_REASON_NO_MEMORY
	ErrMaxClients        Reason = C.CQS_REASON_MAX_CLIENTS
	ErrStructureFull     Reason = C.CQS_REASON_STRUCTURE_FULL
	ErrEntriesFull       Reason = C.CQS_REASON_ENTRIES_FULL  // with a fixed ratio
	ErrElementsFull      Reason = C.CQS_REASON_ELEMENTS_FULL // with a fixed ratio
	ErrQueueFull         Reason = C.CQS_REASON_QUEUE_FULL    // selected for overflow, with nowhere to go
	ErrOverflowFull      Reason = C.CQS_REASON_OVERFLOW_FULL
	ErrDiskFull          Reason = C.CQS_REASON_DISK_FULL
	ErrJournalFull       Reason = C.CQS_REASON_JOURNAL_FULL
	ErrUserBytes         Reason = C.CQS_REASON_USER_BYTES
	ErrUserConnections   Reason = C.CQS_REASON_USER_CONNECTIONS
	ErrUserRegistrations Reason = C.CQS_REASON_USER_REGISTRATIONS
	ErrMaxDepth          Reason = C.CQS_REASON_MAX_DEPTH // the queue has all that its policy allows

	ErrNoService   Reason = C.CQS_REASON_NO_SERVICE  // no host serves it; nothing happened
	ErrCredentials Reason = C.CQS_REASON_CREDENTIALS // a certificate is missing, bad or unmapped
	ErrProtocol    Reason = C.CQS_REASON_PROTOCOL    // a bad frame, or an unknown version
	ErrLinkLimit   Reason = C.CQS_REASON_LINK_LIMIT  // the server has all the connections it takes
	ErrInDoubt     Reason = C.CQS_REASON_IN_DOUBT    // a change may or may not have happened
	ErrUndone      Reason = C.CQS_REASON_UNDONE      // a commit that was not durable is gone
	ErrUnbound     Reason = C.CQS_REASON_UNBOUND     // the connection's bound resources are gone
	ErrReplaced    Reason = C.CQS_REASON_REPLACED    // the structure is not the one that it was

	ErrForked Reason = C.CQS_REASON_FORKED // the connection belongs to the parent process

)
