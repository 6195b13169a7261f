package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const drainTimeout = 20 * time.Second

// WriteTimeout is how long an answer may make no progress.
const WriteTimeout = 30 * time.Second

// Listen opens a TCP listener.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	return new(net.ListenConfig).Listen(ctx, "tcp", address)
}

// ShutdownDelay returns SHUTDOWN_DELAY_SECONDS, for [Serve].
func (s Settings) ShutdownDelay() (time.Duration, error) {
	seconds, err := strconv.ParseUint(cmp.Or(s["SHUTDOWN_DELAY_SECONDS"], "0"), 10, 16)
	if err != nil {
		return 0, errors.New("SHUTDOWN_DELAY_SECONDS must be a whole number of seconds")
	}
	return time.Duration(seconds) * time.Second, nil
}

type leavingKey struct{}

// Leaving reports whether the server of the context's request has been told to stop.
func Leaving(ctx context.Context) bool {
	leaving, ok := ctx.Value(leavingKey{}).(*atomic.Bool)
	return ok && leaving.Load()
}

// ballast is never touched. A service's live heap is so small that the collector
// would otherwise run hundreds of times a second under load.
var ballast = sync.OnceValue(func() []byte { return make([]byte, 16<<20) })

// Serve answers requests until ctx ends. It then goes on for delay, while load balancers
// learn that it is leaving, and at last finishes the requests under way.
func Serve(ctx context.Context, listener net.Listener, handler http.Handler, delay time.Duration) error {
	defer runtime.KeepAlive(ballast())
	var leaving atomic.Bool
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			// Closing an idle connection races with its next request. Saying so in an answer does not.
			if leaving.Load() {
				w.Header().Set("Connection", "close")
			}
			handler.ServeHTTP(w, r)
		}),
		BaseContext: func(net.Listener) context.Context {
			return context.WithValue(context.Background(), leavingKey{}, &leaving)
		},
		ReadHeaderTimeout: 5 * time.Second,
		ReadTimeout:       20 * time.Second,
		WriteTimeout:      WriteTimeout,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    32 << 10,
		ErrorLog:          slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	leaving.Store(true)
	time.Sleep(delay)

	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if err := server.Shutdown(drain); err != nil {
		return errors.Join(fmt.Errorf("finish open requests: %w", err), server.Close())
	}
	return nil
}
