package harness

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// Around runs a package's tests between setUp and its cleanups, and returns the status to exit with.
// setUp's t is good for failing, logging, folders and cleanups.
func Around(m *testing.M, setUp func(t testing.TB)) (status int) {
	t := &mainT{}
	t.apart(func() { setUp(t) })
	if !t.Failed() && m.Run() != 0 {
		t.failed.Store(true)
	}
	for _, cleanup := range slices.Backward(t.cleanups) {
		t.apart(cleanup)
	}
	if t.Failed() {
		return 1
	}
	return 0
}

type mainT struct {
	testing.TB
	failed   atomic.Bool
	cleanups []func()
}

// apart gives FailNow a goroutine to end.
func (*mainT) apart(fn func()) {
	var done sync.WaitGroup
	done.Go(fn)
	done.Wait()
}

func (*mainT) Helper()                  {}
func (*mainT) Name() string             { return "TestMain" }
func (*mainT) Context() context.Context { return context.Background() }
func (*mainT) Log(args ...any)          { fmt.Println(args...) }
func (t *mainT) Cleanup(fn func())      { t.cleanups = append(t.cleanups, fn) }
func (t *mainT) Failed() bool           { return t.failed.Load() }

func (t *mainT) Errorf(format string, args ...any) {
	t.failed.Store(true)
	fmt.Printf("FAIL: "+format+"\n", args...)
}

func (t *mainT) FailNow() {
	t.failed.Store(true)
	runtime.Goexit()
}

func (t *mainT) TempDir() string { return sharedDir(t) }

// sharedDir returns a temporary folder that a server of another user's can reach.
func sharedDir(t testing.TB) string {
	dir, err := os.MkdirTemp("", "partywall-test-") //nolint:usetesting // t.TempDir's parent is private
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}
