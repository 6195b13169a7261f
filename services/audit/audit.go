// Package audit wires the service that seals, serves and delivers the audit log.
package audit

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/partywall/partywall/services/audit/internal/app"
	"github.com/partywall/partywall/services/audit/internal/domain"
	"github.com/partywall/partywall/services/audit/internal/httpapi"
	"github.com/partywall/partywall/services/audit/internal/peers"
	"github.com/partywall/partywall/services/audit/internal/postgres"
	"github.com/partywall/partywall/services/audit/internal/sender"
	"github.com/partywall/partywall/services/internal/base"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/token"
)

// Config is the service's settings.
type Config struct {
	Listen          string          `env:"AUDIT_ADDR" envDefault:"127.0.0.1:8003"`
	DatabaseURL     string          `env:"AUDIT_DATABASE_URL"`
	AuthURL         url.URL         `env:"AUTH_URL" envDefault:"http://127.0.0.1:8001"`
	TenancyURL      url.URL         `env:"TENANCY_URL" envDefault:"http://127.0.0.1:8002"`
	KeyFile         string          `env:"AUDIT_KEY_FILE"`
	WebhookNetworks daemon.Networks `env:"WEBHOOK_ALLOWED_NETWORKS"`
	base.Config
}

// Address implements [daemon.Config].
func (c Config) Address() string { return c.Listen }

// Peers is the service's adapters for other services.
type Peers struct {
	Tenancy peers.Tenancy
	Auth    *peer.Client
}

// NewPeers returns the adapters that [New] uses, so that contract tests drive the real ones.
func NewPeers(cfg Config) Peers {
	return Peers{
		Tenancy: peers.Tenancy{Client: peer.NewClient(peer.Audit, peer.Tenancy, cfg.TenancyURL, cfg.Token)},
		Auth:    peer.NewClient(peer.Audit, peer.Auth, cfg.AuthURL, cfg.Token),
	}
}

// New connects the service and starts its background work.
func New(ctx context.Context, cfg Config) (daemon.Service, error) {
	key, err := checkpointKey(cfg)
	if err != nil {
		return daemon.Service{}, err
	}
	others := NewPeers(cfg)
	b, err := base.Open(ctx, peer.Audit, cfg.DatabaseURL, cfg.Config, others.Auth.PublicKeys)
	if err != nil {
		return daemon.Service{}, err
	}
	b.Guards.Grants = b.Cache.Before(others.Tenancy.Grants)
	postgres.WatchLags(b.DB, b.Metrics)

	targets, chains := domain.Targets{Allowed: cfg.WebhookNetworks.Prefixes}, postgres.Chains{DB: b.DB}
	service := &app.Service{Log: postgres.Log{DB: b.DB}, Chains: chains, Webhooks: postgres.Webhooks{DB: b.DB}, Targets: targets, CheckpointKey: key}
	dispatcher := app.NewDispatcher(postgres.Outbox{DB: b.DB}, sender.New(targets))
	return b.Serve(ctx, httpapi.Routes(service, b.Guards),
		daemon.Every(pollEvery, "sealing", chains.SealSome),
		func(ctx context.Context) {
			daemon.Every(pollEvery, "dispatching webhooks", dispatcher.Dispatch)(ctx)
			dispatcher.Wait()
		},
		daemon.Every(time.Minute, "deleting old deliveries", dispatcher.Outbox.DeleteOld)), nil
}

const pollEvery = 250 * time.Millisecond

func checkpointKey(cfg Config) (ed25519.PrivateKey, error) {
	if cfg.KeyFile == "" {
		return ed25519.NewKeyFromSeed(cfg.Token.DeriveKey("audit checkpoint")), nil
	}
	keys, err := token.ReadPrivateKeys(cfg.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("AUDIT_KEY_FILE: %w", err)
	}
	key, ok := keys[0].(ed25519.PrivateKey)
	if !ok {
		return nil, errors.New("AUDIT_KEY_FILE must hold an Ed25519 key; make one with: partywall keygen EdDSA")
	}
	return key, nil
}
