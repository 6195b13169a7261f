// Package audit wires the service that serves the audit log.
package audit

import (
	"cmp"
	"context"
	"net/url"

	"github.com/partywall/partywall/services/audit/internal/app"
	"github.com/partywall/partywall/services/audit/internal/httpapi"
	"github.com/partywall/partywall/services/audit/internal/peers"
	"github.com/partywall/partywall/services/audit/internal/postgres"
	"github.com/partywall/partywall/services/internal/accesscache"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/rest"
	"github.com/partywall/partywall/services/internal/token"
)

// Config is the service's settings.
type Config struct {
	Listen      string  `env:"AUDIT_ADDR" envDefault:"127.0.0.1:8003"`
	DatabaseURL string  `env:"AUDIT_DATABASE_URL"`
	RedisURL    string  `env:"REDIS_URL"`
	TenancyURL  url.URL `env:"TENANCY_URL" envDefault:"http://127.0.0.1:8002"`
	Token       token.Config
}

// Address implements [daemon.Config].
func (c Config) Address() string { return c.Listen }

// Peers is the service's adapters for other services.
type Peers struct {
	Tenancy peers.Tenancy
}

// NewPeers returns the adapters that [New] uses, so that contract tests drive the real ones.
func NewPeers(cfg Config) (Peers, error) {
	keys, err := token.NewKeys(cfg.Token)
	return Peers{Tenancy: peers.Tenancy{Client: peer.NewClient(peer.Audit, peer.Tenancy, cfg.TenancyURL, keys)}}, err
}

// New connects the service.
func New(ctx context.Context, cfg Config) (daemon.Service, error) {
	keys, keysErr := token.NewKeys(cfg.Token)
	others, err := NewPeers(cfg)
	if err := cmp.Or(keysErr, err); err != nil {
		return daemon.Service{}, err
	}
	db, err := pg.Open(ctx, peer.Audit, cfg.DatabaseURL)
	if err != nil {
		return daemon.Service{}, err
	}
	metrics, metricsRoute := rest.NewMetrics()
	cache, err := accesscache.New(ctx, db, cfg.RedisURL, metrics)
	if err != nil {
		db.Close()
		return daemon.Service{}, err
	}

	routes := httpapi.Routes(&app.Service{Log: postgres.Log{DB: db}},
		rest.Guards{Service: peer.Audit, Keys: keys, Grants: cache.Before(others.Tenancy.Grants), CheckSuperUser: db.CheckSuperUser})
	return daemon.Service{
		Handler: rest.NewRouter(peer.Audit, metrics, db.Ping, append(routes, metricsRoute)...),
		Close: func() {
			cache.Close()
			db.Close()
		},
	}, nil
}
