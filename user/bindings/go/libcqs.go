// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// This file has the rules for calling libcqs, and converts the values that cross to it.

/*
#cgo pkg-config: libcqs
#include <cqs.h>
*/
import "C"

import (
	"bytes"
	"math"
	"runtime"
	"strings"
	"syscall"
	"time"
	"unsafe"
)

// Forever is a duration that never ends.
const Forever time.Duration = math.MaxInt64

// invokeOnce runs f, which calls libcqs and returns a count or a negative errno. libcqs keeps the
// details of a failure for each thread, so the goroutine stays on its thread until they are copied.
func invokeOnce(f func() C.int) (int, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	result := f()
	if result >= 0 {
		return int(result), nil
	}
	return 0, &Error{
		Reason: Reason(C.cqs_error_reason()),
		Errno:  syscall.Errno(-result),
		Index:  int(C.cqs_error_index()),
		Text:   C.GoString(C.cqs_error()),
	}
}

// invoke is invokeOnce, repeating f when a signal interrupts it. Go's runtime sends signals of its
// own, so one means nothing to the caller.
func invoke(f func() C.int) (int, error) {
	return invokeOnce(func() C.int {
		for {
			if result := f(); result != -C.int(syscall.EINTR) {
				return result
			}
		}
	})
}

// status converts the outcome of a function that fails with NULL and errno, for invoke.
func status(succeeded bool, errno error) C.int {
	if succeeded {
		return 0
	}
	return -C.int(errno.(syscall.Errno))
}

// checkTexts refuses a string that C would cut short, and so take for another.
func checkTexts(texts ...string) *Error {
	for _, text := range texts {
		if strings.IndexByte(text, 0) >= 0 {
			return invalid(ErrBadName, "%.64q has a NUL in it", text)
		}
	}
	return nil
}

// cString returns text in Go's memory: C may be passed it, but not a struct that points to it.
func cString(text string) *C.char {
	terminated := make([]byte, len(text)+1)
	copy(terminated, text)
	return (*C.char)(unsafe.Pointer(&terminated[0]))
}

// cStringOrNull is cString, with NULL for an empty string.
func cStringOrNull(text string) *C.char {
	if text == "" {
		return nil
	}
	return cString(text)
}

// cBytes returns the address and size of data, with the same limits as cString.
func cBytes(data []byte) (unsafe.Pointer, C.size_t) {
	if len(data) == 0 {
		return nil, 0
	}
	return unsafe.Pointer(&data[0]), C.size_t(len(data))
}

// charBytes views a C array as bytes.
func charBytes(array []C.char) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&array[0])), len(array))
}

// paddedText returns what comes before the first NUL, if there is one.
func paddedText(padded []byte) string {
	text, _, _ := bytes.Cut(padded, []byte{0})
	return string(text)
}

// cDuration converts a duration. One that is negative has passed already.
func cDuration(d time.Duration) C.uint64_t {
	switch {
	case d < 0:
		return 0
	case d == Forever:
		return math.MaxUint64
	}
	return C.uint64_t(d)
}

// checkLimits refuses a negative duration where zero would mean "no limit".
func checkLimits(limits ...time.Duration) *Error {
	for _, limit := range limits {
		if limit < 0 {
			return invalid(ErrBadValue, "a lifetime or timeout of %v is negative", limit)
		}
	}
	return nil
}

func goDuration(nanoseconds C.uint64_t) time.Duration {
	if nanoseconds > math.MaxInt64 {
		return Forever
	}
	return time.Duration(nanoseconds)
}

// cTime converts a time, with 0 for none.
func cTime(t time.Time) C.__u64 {
	if t.IsZero() {
		return 0
	}
	return C.__u64(t.Unix())*1e9 + C.__u64(t.Nanosecond())
}

func goTime(nanoseconds C.__u64) time.Time {
	if nanoseconds == 0 {
		return time.Time{}
	}
	return time.Unix(int64(nanoseconds/1e9), int64(nanoseconds%1e9))
}

func flagIf(condition bool, flag C.uint) C.uint {
	if condition {
		return flag
	}
	return 0
}

func goName(name *C.struct_cqs_name) string {
	var text [C.CQS_NAME_TEXT_SIZE]C.char

	C.cqs_name_format(name, &text[0])
	return paddedText(charBytes(text[:]))
}

// CanonicalName returns the spelling of a name that messages and [Conn.Wait] give: "orders" for
// "0:orders". It fails if that is no valid name for a queue, topic or resource.
func CanonicalName(text string) (string, error) {
	var name C.struct_cqs_name

	if err := checkTexts(text); err != nil {
		return "", err
	}
	if _, err := invoke(func() C.int { return C.cqs_name_parse(&name, cString(text)) }); err != nil {
		return "", err
	}
	return goName(&name), nil
}

// orDefault returns a copy of options, or the zero value for nil.
func orDefault[T any](options *T) (value T) {
	if options != nil {
		value = *options
	}
	return value
}
