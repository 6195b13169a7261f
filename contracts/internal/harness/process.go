// Package harness runs Partywall's real binaries and calls them as a client would.
package harness

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const patience = time.Minute

// Root returns the top of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// ReadFile returns a file of the checkout.
func ReadFile(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(Root(), path))
	require.NoError(t, err)
	return string(content)
}

// binaries is the folder in PARTYWALL_BIN, or else bin/, brought up to date.
var binaries = sync.OnceValues(func() (string, error) {
	if dir := os.Getenv("PARTYWALL_BIN"); dir != "" {
		return dir, nil
	}
	if output, err := exec.CommandContext(context.Background(), "make", "-C", Root(), "build").CombinedOutput(); err != nil {
		return "", fmt.Errorf("make build: %w\n%s", err, output)
	}
	return filepath.Join(Root(), "bin"), nil
})

// Command returns a command for one of the binaries. It sees env, each item
// NAME=value, and of the test's own environment only what finds programs and files.
func Command(binary string, env []string, args ...string) (*exec.Cmd, error) {
	dir, err := binaries()
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(context.Background(), filepath.Join(dir, binary), args...)
	for _, name := range []string{"PATH", "HOME", "TMPDIR", "POSTGRES_BIN", "XDG_CACHE_HOME"} {
		cmd.Env = append(cmd.Env, name+"="+os.Getenv(name))
	}
	cmd.Env = append(cmd.Env, env...)
	return cmd, nil
}

// Process is a running program.
type Process struct {
	Cmd    *exec.Cmd
	output lockedBuffer
	exited chan struct{}
}

// Spawn starts cmd and returns once ready reports true.
func Spawn(cmd *exec.Cmd, ready func(*Process) bool) (*Process, error) {
	p := &Process{Cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	dieWithParent(cmd.SysProcAttr)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = cmd.Wait() // Wait on Process reports the status.
		close(p.exited)
	}()
	for deadline := time.After(patience); !ready(p); {
		select {
		case <-p.exited:
			return nil, fmt.Errorf("%s exited:\n%s", cmd.Path, p.Output())
		case <-deadline:
			p.Stop()
			return nil, fmt.Errorf("%s did not become ready:\n%s", cmd.Path, p.Output())
		case <-time.After(10 * time.Millisecond):
		}
	}
	return p, nil
}

// Printed returns a test of readiness for [Spawn].
func Printed(text string) func(*Process) bool {
	return func(p *Process) bool { return strings.Contains(p.Output(), text) }
}

// Output returns all that the program has printed.
func (p *Process) Output() string { return p.output.String() }

// PeakMemoryMB returns the most resident memory that the program has had. It needs Linux.
func (p *Process) PeakMemoryMB(t testing.TB) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Cmd.Process.Pid))
	require.NoError(t, err)
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	var kB float64
	_, err = fmt.Sscan(peak, &kB)
	require.NoError(t, err)
	return kB / 1024
}

// Wait returns the exit status, once there is one.
func (p *Process) Wait() int {
	<-p.exited
	return p.Cmd.ProcessState.ExitCode()
}

// Stop does what Ctrl-C does, and waits.
func (p *Process) Stop() { p.end(os.Interrupt) }

// Kill does what kill -9 does, and waits.
func (p *Process) Kill() { p.end(os.Kill) }

func (p *Process) end(signal os.Signal) {
	_ = p.Cmd.Process.Signal(signal) // It may have ended already.
	<-p.exited
}

type lockedBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
