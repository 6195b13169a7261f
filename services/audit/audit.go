// Package audit wires the service that serves the audit log.
package audit

import (
	"context"
	"net/url"

	"github.com/partywall/partywall/services/audit/internal/app"
	"github.com/partywall/partywall/services/audit/internal/httpapi"
	"github.com/partywall/partywall/services/audit/internal/peers"
	"github.com/partywall/partywall/services/audit/internal/postgres"
	"github.com/partywall/partywall/services/internal/base"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/peer"
)

// Config is the service's settings.
type Config struct {
	Listen      string  `env:"AUDIT_ADDR" envDefault:"127.0.0.1:8003"`
	DatabaseURL string  `env:"AUDIT_DATABASE_URL"`
	AuthURL     url.URL `env:"AUTH_URL" envDefault:"http://127.0.0.1:8001"`
	TenancyURL  url.URL `env:"TENANCY_URL" envDefault:"http://127.0.0.1:8002"`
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

// New connects the service.
func New(ctx context.Context, cfg Config) (daemon.Service, error) {
	others := NewPeers(cfg)
	b, err := base.Open(ctx, peer.Audit, cfg.DatabaseURL, cfg.Config, others.Auth.PublicKeys)
	if err != nil {
		return daemon.Service{}, err
	}
	b.Guards.Grants = b.Cache.Before(others.Tenancy.Grants)
	return b.Serve(ctx, httpapi.Routes(&app.Service{Log: postgres.Log{DB: b.DB}}, b.Guards)), nil
}
