package localdb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// stopLeftover clears the way after a run that was killed: it stops the server
// that run left on data, if it is still there, and removes its lock file.
func stopLeftover(ctx context.Context, data string) error {
	lockFile := filepath.Join(data, "postmaster.pid")
	content, err := os.ReadFile(lockFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	first, _, _ := strings.Cut(string(content), "\n")
	pid, _ := strconv.Atoi(first)

	ctx, cancel := context.WithTimeout(ctx, stopTimeout)
	defer cancel()
	for pid > 0 && servesData(ctx, pid, data) {
		_ = syscall.Kill(pid, syscall.SIGINT) // It may just have ended.
		select {
		case <-ctx.Done():
			return fmt.Errorf("PostgreSQL from an earlier run (process %d) is still running on %s", pid, data)
		case <-time.After(pollEvery):
		}
	}

	// PostgreSQL would take a zombie, or a reused id, for a live server. Only the
	// id is replaced, by one no process has, so that it still waits for old backends.
	if content, err = os.ReadFile(lockFile); err != nil {
		return nil // The server removed it on its way out.
	}
	_, rest, _ := strings.Cut(string(content), "\n")
	return os.WriteFile(lockFile, []byte("2147483647\n"+rest), 0o600)
}

// servesData makes sure that pid is the server on data, and no other process that has its id now.
func servesData(ctx context.Context, pid int, data string) bool {
	want, err := os.Stat(data)
	if err != nil {
		return false
	}
	if _, err := os.Stat("/proc/self"); err != nil {
		command, _ := exec.CommandContext(ctx, "ps", "-o", "command=", "-p", strconv.Itoa(pid)).Output()
		return strings.Contains(string(command), "postgres") && strings.Contains(string(command), data)
	}
	name, _ := os.ReadFile(fmt.Sprintf("/proc/%d/comm", pid))
	if strings.TrimSpace(string(name)) != "postgres" {
		return false
	}
	folder, err := os.Stat(fmt.Sprintf("/proc/%d/cwd", pid))
	return err == nil && os.SameFile(folder, want)
}
