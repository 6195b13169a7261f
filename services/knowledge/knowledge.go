// Package knowledge is a reference application: documents with vector search,
// behind Partywall's wall. It uses only Partywall's public packages.
package knowledge

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/caarlos0/env/v11"

	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/services/knowledge/internal/app"
	"github.com/partywall/partywall/services/knowledge/internal/httpapi"
	"github.com/partywall/partywall/services/knowledge/internal/postgres"
)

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
		Addr         string `env:"KNOWLEDGE_ADDR" envDefault:"127.0.0.1:8100"`
		PartywallURL string `env:"PARTYWALL_URL,notEmpty"`
		DatabaseURL  string `env:"APP_DATABASE_URL,notEmpty"`
	}]()
	if err != nil {
		return err
	}
	partywall, err := client.New(settings.PartywallURL)
	if err != nil {
		return fmt.Errorf("PARTYWALL_URL: %w", err)
	}
	pool, err := pgxscope.Connect(ctx, settings.DatabaseURL)
	if err != nil {
		return fmt.Errorf("APP_DATABASE_URL: %w", err)
	}
	defer pool.Close()
	store, err := postgres.NewStore(ctx, pool)
	if err != nil {
		return fmt.Errorf("APP_DATABASE_URL: %w", err)
	}

	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", settings.Addr)
	if err != nil {
		return fmt.Errorf("KNOWLEDGE_ADDR: %w", err)
	}
	slog.InfoContext(ctx, "listening", "address", listener.Addr().String(), "pgvector", store.UsesPGVector())
	return serve(ctx, listener, httpapi.Routes(&app.Service{Store: store, Dimensions: store.Dimensions}, partywall))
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
