// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

// #include <stdlib.h>
import "C"

import "unsafe"

// cMemory holds copies in C's memory until free. cgo lets C be passed a struct only if no pointer
// in it leads to Go's memory, so options and arrays of strings point here.
type cMemory struct {
	blocks []unsafe.Pointer
}

func (m *cMemory) keep(block unsafe.Pointer) unsafe.Pointer {
	m.blocks = append(m.blocks, block)
	return block
}

func (m *cMemory) text(text string) *C.char {
	return (*C.char)(m.keep(unsafe.Pointer(C.CString(text))))
}

func (m *cMemory) textOrNull(text string) *C.char {
	if text == "" {
		return nil
	}
	return m.text(text)
}

func (m *cMemory) free() {
	for _, block := range m.blocks {
		C.free(block)
	}
	m.blocks = nil
}

// copyToC returns the address of a copy of values, or NULL if there are none.
func copyToC[T any](m *cMemory, values ...T) *T {
	if len(values) == 0 {
		return nil
	}
	size := len(values) * int(unsafe.Sizeof(values[0]))
	return (*T)(m.keep(C.CBytes(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), size))))
}
