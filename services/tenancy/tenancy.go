// Package tenancy wires the service that owns tenants, members, roles, projects
// and permission decisions.
package tenancy

import (
	"cmp"
	"context"
	"errors"
	"net/url"

	"github.com/partywall/partywall/services/internal/accesscache"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/rest"
	"github.com/partywall/partywall/services/internal/token"
	"github.com/partywall/partywall/services/tenancy/internal/app"
	"github.com/partywall/partywall/services/tenancy/internal/httpapi"
	"github.com/partywall/partywall/services/tenancy/internal/peers"
	"github.com/partywall/partywall/services/tenancy/internal/postgres"
)

// Config is the service's settings.
type Config struct {
	Listen      string  `env:"TENANCY_ADDR" envDefault:"127.0.0.1:8002"`
	DatabaseURL string  `env:"TENANCY_DATABASE_URL"`
	RedisURL    string  `env:"REDIS_URL"`
	AuthURL     url.URL `env:"AUTH_URL" envDefault:"http://127.0.0.1:8001"`
	Creation    string  `env:"TENANT_CREATION" envDefault:"super_user"`
	Token       token.Config
}

// Address implements [daemon.Config].
func (c Config) Address() string { return c.Listen }

// Peers is the service's adapters for other services.
type Peers struct {
	Auth peers.Auth
}

// NewPeers returns the adapters that [New] uses, so that contract tests drive the real ones.
func NewPeers(cfg Config) (Peers, error) {
	keys, err := token.NewKeys(cfg.Token)
	return Peers{Auth: peers.Auth{Client: peer.NewClient(peer.Tenancy, peer.Auth, cfg.AuthURL, keys)}}, err
}

// New connects the service and starts its background work.
func New(ctx context.Context, cfg Config) (daemon.Service, error) {
	keys, keysErr := token.NewKeys(cfg.Token)
	others, err := NewPeers(cfg)
	if err := cmp.Or(keysErr, err); err != nil {
		return daemon.Service{}, err
	}
	if cfg.Creation != "super_user" && cfg.Creation != "anyone" {
		return daemon.Service{}, errors.New("TENANT_CREATION must be super_user or anyone")
	}
	db, err := pg.Open(ctx, peer.Tenancy, cfg.DatabaseURL)
	if err != nil {
		return daemon.Service{}, err
	}
	metrics, metricsRoute := rest.NewMetrics()
	cache, err := accesscache.New(ctx, db, cfg.RedisURL, metrics)
	if err != nil {
		db.Close()
		return daemon.Service{}, err
	}
	stopRelay := daemon.Background(ctx, cache.Relay)

	store := postgres.Store{DB: db}
	service := &app.Service{
		Store: store, Accounts: others.Auth, Grants: cache.Through(store.Grants), Settle: cache.Settle,
		AnyoneCreatesTenants: cfg.Creation == "anyone",
	}
	routes := httpapi.Routes(service, rest.Guards{Service: peer.Tenancy, Keys: keys, Grants: service.Grants, CheckSuperUser: db.CheckSuperUser})
	return daemon.Service{
		Handler: rest.NewRouter(peer.Tenancy, metrics, db.Ping, append(routes, metricsRoute)...),
		Close: func() {
			stopRelay()
			cache.Close()
			db.Close()
		},
	}, nil
}
