// SPDX-License-Identifier: LGPL-2.1-or-later

package cqs

import (
	"os"
	"syscall"
)

// A poller waits in Go's network poller for libcqs's descriptor to be readable. Go polls only what
// is non-blocking, and closes what it polls, so it is given an epoll that holds the descriptor.
type poller struct {
	epoll *os.File
}

func newPoller(fd int) (*poller, error) {
	epoll, err := syscall.EpollCreate1(syscall.EPOLL_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("epoll_create1", err)
	}
	err = os.NewSyscallError("epoll_ctl",
		syscall.EpollCtl(epoll, syscall.EPOLL_CTL_ADD, fd, &syscall.EpollEvent{Events: syscall.EPOLLIN}))
	if err == nil {
		err = os.NewSyscallError("fcntl", syscall.SetNonblock(epoll, true))
	}
	if err != nil {
		syscall.Close(epoll)
		return nil, err
	}
	return &poller{os.NewFile(uintptr(epoll), "cqs events")}, nil
}

// wait returns when the descriptor is readable or has hung up. It fails after close.
func (p *poller) wait() error {
	raw, err := p.epoll.SyscallConn()
	if err != nil {
		return err
	}
	return raw.Read(func(epoll uintptr) bool {
		count, _ := syscall.EpollWait(int(epoll), make([]syscall.EpollEvent, 1), 0)
		return count != 0
	})
}

func (p *poller) close() {
	p.epoll.Close()
}
