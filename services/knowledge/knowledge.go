// Package knowledge is a reference application: documents with vector search,
// behind Partywall's wall. It uses only Partywall's public packages.
package knowledge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/caarlos0/env/v11"
	"golang.org/x/sync/errgroup"

	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/services/knowledge/internal/app"
	"github.com/partywall/partywall/services/knowledge/internal/httpapi"
	"github.com/partywall/partywall/services/knowledge/internal/observe"
	"github.com/partywall/partywall/services/knowledge/internal/postgres"
)

// SetUpLogging points the default logger at standard error, from LOG_LEVEL up.
func SetUpLogging() error {
	var level slog.Level
	if err := level.UnmarshalText([]byte(cmp.Or(os.Getenv("LOG_LEVEL"), "info"))); err != nil {
		return errors.New("LOG_LEVEL must be debug, info, warn or error")
	}
	slog.SetDefault(observe.NewLogger(os.Stderr, level))
	return nil
}

// Migrate installs or upgrades the schema, as the database's owner.
func Migrate(ctx context.Context) error {
	settings, err := env.ParseAs[struct {
		DatabaseURL string `env:"DATABASE_URL,notEmpty"`
		Dimensions  int    `env:"EMBEDDING_DIMENSIONS,notEmpty"`
	}]()
	if err != nil {
		return err
	}
	return postgres.Migrate(ctx, settings.DatabaseURL, settings.Dimensions)
}

// Serve answers requests until ctx ends.
func Serve(ctx context.Context) error {
	settings, err := env.ParseAs[struct {
		Addr        string `env:"KNOWLEDGE_ADDR" envDefault:"127.0.0.1:8100"`
		MetricsAddr string `env:"KNOWLEDGE_METRICS_ADDR"`
	}]()
	if err != nil {
		return err
	}
	login, err := loginSetting(ctx)
	if err != nil {
		return err
	}
	pool, err := pgxscope.Connect(ctx, os.Getenv(login))
	if err != nil {
		return fmt.Errorf("%s: %w", login, err)
	}
	defer pool.Close()
	db, err := pgxscope.Open(ctx, pool, pgxscope.Options{Reset: true})
	if err != nil {
		return fmt.Errorf("%s: %w", login, err)
	}
	store, err := postgres.NewStore(ctx, db, pool)
	if err != nil {
		return fmt.Errorf("%s: %w", login, err)
	}

	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", settings.Addr)
	if err != nil {
		return fmt.Errorf("KNOWLEDGE_ADDR: %w", err)
	}
	defer listener.Close()
	requests := observe.NewRequests(db.Refusals)
	servers, ctx := errgroup.WithContext(ctx)
	// The routes' address faces users, so the metrics have one of their own.
	if settings.MetricsAddr != "" {
		private, err := new(net.ListenConfig).Listen(ctx, "tcp", settings.MetricsAddr)
		if err != nil {
			return fmt.Errorf("KNOWLEDGE_METRICS_ADDR: %w", err)
		}
		metrics := http.NewServeMux()
		metrics.Handle("GET /metrics", requests.Metrics)
		servers.Go(func() error { return serve(ctx, private, metrics) })
	}
	slog.InfoContext(ctx, "listening", "address", listener.Addr().String(), "pgvector", store.UsesPGVector())
	routes := httpapi.Routes(&app.Service{Store: store, Dimensions: store.Dimensions}, db, pool.Ping)
	servers.Go(func() error { return serve(ctx, listener, httpapi.LimitBodies(requests.Watch(routes))) })
	return servers.Wait()
}

// loginSetting names the setting that has the database's URL.
func loginSetting(ctx context.Context) (string, error) {
	const strict, plain = "STRICT_APP_DATABASE_URL", "APP_DATABASE_URL"
	if os.Getenv(strict) != "" {
		return strict, nil
	}
	if os.Getenv(plain) == "" {
		return "", errors.New("set " + strict + " to the URL of the strict login")
	}
	slog.WarnContext(ctx, "connecting as "+plain+", whose wall stops mistakes but not injected SQL", "fix", "set "+strict)
	return plain, nil
}

func serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
		defer cancel()
		defer server.Close()
		return server.Shutdown(draining)
	}
}
