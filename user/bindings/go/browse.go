// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// #include <cqs.h>
import "C"

import (
	"context"
	"unsafe"
)

// BrowseOptions are for browsing messages.
type BrowseOptions struct {
	NoBody bool // leave out bodies, headers and groups
}

// ResourceFilter is for [Conn.BrowseResources].
type ResourceFilter struct {
	Kind Kind
	// These two narrow down the plain resources, and are refused for any other kind.
	Type  *uint8 // of their names
	Owner string

	NoData bool // leave out their data
	Early  bool // show versions that are not on disk yet, rather than wait for them
}

// A browse is one pass over messages or resources.
type browse[T any] struct {
	texts   []string
	flags   C.uint
	start   func(flags C.uint) (*C.struct_cqs_browser, error) // NULL and errno if it fails
	convert func(from *C.struct_cqs_message, hasBody bool) T

	browser *C.struct_cqs_browser // guarded by the turn
}

// run calls visit for each item, without the turn.
func (b *browse[T]) run(ctx context.Context, c *Conn, visit func(T) error) error {
	// Not here, for a request that the caller has left may still have the turn.
	defer func() { go b.free(c) }()

	for {
		item, err := request[*T]{
			op:    "browse",
			texts: b.texts,
			run:   func() (*T, error) { return b.next(c) },
		}.send(ctx, c)
		if err != nil || item == nil {
			return err
		}
		if err := visit(*item); err != nil {
			return err
		}
	}
}

// next returns nil at the end. It needs the turn.
func (b *browse[T]) next(c *Conn) (*T, error) {
	if b.browser == nil {
		_, err := invoke(func() C.int {
			var errno error
			b.browser, errno = b.start(b.flags)
			return status(b.browser != nil, errno)
		})
		if err != nil {
			return nil, err
		}
		c.browsers[b.browser] = true
	}

	var found *C.struct_cqs_message
	count, err := invoke(func() C.int { return C.cqs_browser_next(b.browser, &found) })
	if count == 0 {
		return nil, err
	}
	item := b.convert(found, b.flags&C.CQS_BROWSE_NO_BODY == 0)
	return &item, nil
}

// free frees the browser, unless closing the connection does.
func (b *browse[T]) free(c *Conn) {
	if c.takeTurn(context.Background()) == nil {
		delete(c.browsers, b.browser)
		C.cqs_browser_free(b.browser)
		c.endTurn()
	}
}

func browseMessages(options *BrowseOptions, start func(C.uint) (*C.struct_cqs_browser, error), texts ...string) *browse[*Message] {
	return &browse[*Message]{
		texts:   texts,
		flags:   flagIf(orDefault(options).NoBody, C.CQS_BROWSE_NO_BODY),
		start:   start,
		convert: newMessage,
	}
}

// Browse calls visit for a queue's ready messages in reading order, and then its delayed ones. It
// locks nothing. visit may use the connection; if it returns an error, Browse stops and returns that.
func (c *Conn) Browse(ctx context.Context, queue string, options *BrowseOptions, visit func(*Message) error) error {
	return browseMessages(options, func(flags C.uint) (*C.struct_cqs_browser, error) {
		browser, errno := C.cqs_browse(c.handle, cString(queue), flags)
		return browser, errno
	}, queue).run(ctx, c, visit)
}

// BrowseHeld is [Conn.Browse] for the messages that this client holds, with their tokens.
func (c *Conn) BrowseHeld(ctx context.Context, options *BrowseOptions, visit func(*Message) error) error {
	return browseMessages(options, func(flags C.uint) (*C.struct_cqs_browser, error) {
		browser, errno := C.cqs_browse_held(c.handle, flags)
		return browser, errno
	}).run(ctx, c, visit)
}

// BrowseCold is [Conn.Browse] for the cold queue.
func (c *Conn) BrowseCold(ctx context.Context, options *BrowseOptions, visit func(*Message) error) error {
	return browseMessages(options, func(flags C.uint) (*C.struct_cqs_browser, error) {
		browser, errno := C.cqs_browse_cold(c.handle, flags)
		return browser, errno
	}).run(ctx, c, visit)
}

func (c *Conn) browseKind(kind Kind) func(C.uint) (*C.struct_cqs_browser, error) {
	return func(flags C.uint) (*C.struct_cqs_browser, error) {
		browser, errno := C.cqs_browse_kind(c.handle, C.enum_cqs_kind(kind), flags)
		return browser, errno
	}
}

// BrowseResources is [Conn.Browse] for resources, in order of type and name.
func (c *Conn) BrowseResources(ctx context.Context, filter *ResourceFilter, visit func(*Resource) error) error {
	settings := orDefault(filter)
	nameType := C.int(-1)
	if settings.Type != nil {
		nameType = C.int(*settings.Type)
	}
	b := &browse[*Resource]{
		texts:   []string{settings.Owner},
		flags:   flagIf(settings.NoData, C.CQS_BROWSE_NO_BODY) | flagIf(settings.Early, C.CQS_BROWSE_EARLY),
		convert: newResource,
		start: func(flags C.uint) (*C.struct_cqs_browser, error) {
			browser, errno := C.cqs_browse_resources(c.handle, nameType, cStringOrNull(settings.Owner), flags)
			return browser, errno
		},
	}
	if settings.Kind != KindPlain {
		if settings.Type != nil || settings.Owner != "" {
			return during("browse", invalid(ErrBadValue, "only plain resources can be chosen by type or owner"))
		}
		b.start = c.browseKind(settings.Kind)
	}
	return b.run(ctx, c, visit)
}

type entry[T any] struct {
	name  string
	value T
}

// collect returns all the resources of a kind, by name, as decode has them.
func collect[T any](ctx context.Context, c *Conn, kind Kind, decode func(*C.struct_cqs_message) T) (map[string]T, error) {
	b := &browse[entry[T]]{
		start: c.browseKind(kind),
		convert: func(from *C.struct_cqs_message, _ bool) entry[T] {
			return entry[T]{goName(&from.name), decode(from)}
		},
	}
	all := map[string]T{}
	err := b.run(ctx, c, func(e entry[T]) error {
		all[e.name] = e.value
		return nil
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// Topics returns the queues that are subscribed to each topic.
func (c *Conn) Topics(ctx context.Context) (map[string][]string, error) {
	return collect(ctx, c, KindTopic, func(topic *C.struct_cqs_message) (queues []string) {
		names := unsafe.Slice((*C.struct_cqs_name)(C.cqs_body(topic)), topic.size/C.sizeof_struct_cqs_name)
		for i := range names {
			queues = append(queues, goName(&names[i]))
		}
		return queues
	})
}
