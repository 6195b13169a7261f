// Package daemon runs services as processes: settings, logging, signals, HTTP
// timeouts and graceful shutdown.
package daemon

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"
)

// Service is a wired service that is ready for requests.
type Service struct {
	Handler http.Handler
	// Close stops the service's background work and releases its connections.
	Close func()
}

// Config is a service's settings.
type Config interface {
	// Address is where the service listens.
	Address() string
}

// Main runs one service until SIGINT or SIGTERM, and exits 1 if it fails.
func Main[C Config](name string, build func(context.Context, C) (Service, error)) {
	if len(os.Args) > 1 {
		fmt.Fprintf(os.Stderr, "partywall-%s takes no arguments; its settings come from the environment (docs/configuration.md)\n", name)
		os.Exit(2)
	}
	ctx, stop := SignalContext()
	err := run(ctx, name, build)
	stop()
	if err != nil {
		fmt.Fprintf(os.Stderr, "partywall-%s: %v\n", name, err)
		os.Exit(1)
	}
}

func run[C Config](ctx context.Context, name string, build func(context.Context, C) (Service, error)) error {
	settings, err := Environment()
	if err != nil {
		return err
	}
	delay, err := settings.ShutdownDelay()
	if err := cmp.Or(err, settings.SetUpLogging()); err != nil {
		return err
	}
	settings.Default(strings.ToUpper(name)+"_DATABASE_URL", settings["DATABASE_URL"])
	cfg, err := Load[C](settings)
	if err != nil {
		return err
	}
	service, err := build(ctx, cfg)
	if err != nil {
		return err
	}
	defer service.Close()
	listener, err := Listen(ctx, cfg.Address())
	if err != nil {
		return fmt.Errorf("%w; choose another address with %s_ADDR", err, strings.ToUpper(name))
	}
	slog.Info("listening", "service", name, "version", Version(), "address", listener.Addr().String())
	return Serve(ctx, listener, service.Handler, delay)
}

// SignalContext returns a context that ends at the first SIGINT, SIGTERM or
// SIGHUP. A second signal kills the process.
func SignalContext() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// Background starts work and returns the function that ends it and waits for
// it. The work outlasts ctx, because requests still need it while they drain.
func Background(ctx context.Context, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	done := make(chan struct{})
	go func() {
		defer close(done)
		work(ctx)
	}()
	return func() {
		cancel()
		<-done
	}
}

// Every returns background work that runs step at an interval, and again at
// once while step reports that there is more to do. It logs the first of a run of failures.
func Every(interval time.Duration, name string, step func(context.Context) (more bool, err error)) func(context.Context) {
	return func(ctx context.Context) {
		for failing := false; ctx.Err() == nil; {
			more, err := step(ctx)
			if err != nil && !failing && ctx.Err() == nil {
				slog.WarnContext(ctx, name+" failed, and will be tried again", "error", err)
			}
			if failing = err != nil; more && !failing {
				continue
			}
			select {
			case <-ctx.Done():
			case <-time.After(interval):
			}
		}
	}
}
