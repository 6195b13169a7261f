// Package localdb runs a private PostgreSQL and Redis on loopback, for
// `partywall dev` and for tests.
package localdb

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"
)

const (
	startTimeout = time.Minute
	stopTimeout  = 15 * time.Second
	pollEvery    = 25 * time.Millisecond
)

// child is a server process that does not outlive this one, where the system allows.
type child struct {
	name    string
	logPath string
	process *os.Process
	exited  chan struct{}
}

// startChild starts cmd and returns once ready succeeds.
func startChild(ctx context.Context, name string, cmd *exec.Cmd, logPath string, ready func() error) (*child, error) {
	log, err := os.OpenFile(logPath, os.O_CREATE|os.O_WRONLY|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	// In a group of its own, Ctrl-C does not stop it before the services have finished.
	cmd.SysProcAttr.Setpgid = true
	dieWithParent(cmd.SysProcAttr)

	c := &child{name: name, logPath: logPath, exited: make(chan struct{})}
	started := make(chan error)
	go func() {
		// The kernel signals the child when the thread that started it ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(c.exited)
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // The log says more than the status.
		}
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("start %s: %w", name, err)
	}
	c.process = cmd.Process

	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for err := ready(); err != nil; err = ready() {
		select {
		case <-c.exited:
			return nil, c.Err()
		case <-ctx.Done():
			c.Stop()
			return nil, fmt.Errorf("%s did not become ready (see %s): %w", name, logPath, err)
		case <-time.After(pollEvery):
		}
	}
	return c, nil
}

// Exited is closed when the process has ended.
func (c *child) Exited() <-chan struct{} { return c.exited }

// Err describes an unexpected exit, with the end of the server's log.
func (c *child) Err() error {
	log, _ := os.ReadFile(c.logPath)
	lines := strings.Split(strings.TrimSpace(string(log)), "\n")
	return fmt.Errorf("%s stopped; the end of %s:\n%s", c.name, c.logPath, strings.Join(lines[max(0, len(lines)-8):], "\n"))
}

// Signal sends a signal to the server.
func (c *child) Signal(signal os.Signal) error { return c.process.Signal(signal) }

// Stop shuts the server down cleanly and waits for it.
func (c *child) Stop() {
	_ = c.Signal(os.Interrupt) // It may have ended already.
	select {
	case <-c.exited:
	case <-time.After(stopTimeout):
		_ = c.process.Kill()
		<-c.exited
	}
}

// freePort returns preferred if that loopback port is free, and otherwise another that is.
func freePort(ctx context.Context, preferred int) (int, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", fmt.Sprintf("127.0.0.1:%d", preferred))
	if err != nil && preferred != 0 {
		return freePort(ctx, 0)
	} else if err != nil {
		return 0, err
	}
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port, nil //nolint:forcetypeassert // it is a TCP listener
}
