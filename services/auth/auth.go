// Package auth wires the service that owns accounts, passwords and tokens.
package auth

import (
	"cmp"
	"context"
	"net/url"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/services/auth/internal/app"
	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/auth/internal/httpapi"
	"github.com/partywall/partywall/services/auth/internal/passwords"
	"github.com/partywall/partywall/services/auth/internal/peers"
	"github.com/partywall/partywall/services/auth/internal/postgres"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/rest"
	"github.com/partywall/partywall/services/internal/token"
)

// Config is the service's settings.
type Config struct {
	Listen          string          `env:"AUTH_ADDR" envDefault:"127.0.0.1:8001"`
	DatabaseURL     string          `env:"AUTH_DATABASE_URL"`
	TenancyURL      url.URL         `env:"TENANCY_URL" envDefault:"http://127.0.0.1:8002"`
	AuditURL        url.URL         `env:"AUDIT_URL" envDefault:"http://127.0.0.1:8003"`
	Gateways        daemon.Networks `env:"TRUSTED_GATEWAYS" envDefault:"127.0.0.1,::1"`
	BootstrapToken  string          `env:"BOOTSTRAP_TOKEN"`
	TokenLifetime   daemon.Seconds  `env:"ACCESS_TOKEN_TTL_SECONDS" envDefault:"3600"`
	HashConcurrency daemon.Count    `env:"PASSWORD_HASH_CONCURRENCY" envDefault:"2"`
	AccountFailures daemon.Count    `env:"SIGN_IN_FAILURES_PER_ACCOUNT" envDefault:"10"`
	AddressFailures daemon.Count    `env:"SIGN_IN_FAILURES_PER_ADDRESS" envDefault:"100"`
	FailureWindow   daemon.Seconds  `env:"SIGN_IN_WINDOW_SECONDS" envDefault:"300"`
	Token           token.Config
}

// Address implements [daemon.Config].
func (c Config) Address() string { return c.Listen }

// Peers is the service's adapters for other services.
type Peers struct {
	Tenancy peers.Tenancy
	Audit   peers.Audit
}

// NewPeers returns the adapters that [New] uses, so that contract tests drive the real ones.
func NewPeers(cfg Config) (Peers, error) {
	keys, err := token.NewKeys(cfg.Token)
	return Peers{
		Tenancy: peers.Tenancy{Client: peer.NewClient(peer.Auth, peer.Tenancy, cfg.TenancyURL, keys)},
		Audit:   peers.Audit{Client: peer.NewClient(peer.Auth, peer.Audit, cfg.AuditURL, keys)},
	}, err
}

// New connects the service.
func New(ctx context.Context, cfg Config) (daemon.Service, error) {
	keys, keysErr := token.NewKeys(cfg.Token)
	others, err := NewPeers(cfg)
	if err := cmp.Or(keysErr, err); err != nil {
		return daemon.Service{}, err
	}
	db, err := pg.Open(ctx, peer.Auth, cfg.DatabaseURL)
	if err != nil {
		return daemon.Service{}, err
	}

	service := &app.Service{
		Accounts:   postgres.Accounts{DB: db},
		Passwords:  passwords.New(int(cfg.HashConcurrency)),
		Failures:   postgres.Failures{DB: db},
		Tenancy:    others.Tenancy,
		Audit:      others.Audit,
		IssueToken: func(user uuid.UUID) (string, error) { return keys.IssueAccess(user, time.Duration(cfg.TokenLifetime)) },
		Throttle: domain.Throttle{
			PerAccount: int(cfg.AccountFailures), PerAddress: int(cfg.AddressFailures), Window: time.Duration(cfg.FailureWindow),
		},
		BootstrapToken: cfg.BootstrapToken,
	}
	metrics, metricsRoute := rest.NewMetrics()
	routes := httpapi.Routes(service, rest.Guards{Service: peer.Auth, Keys: keys}, cfg.Gateways.Prefixes)
	return daemon.Service{Handler: rest.NewRouter(peer.Auth, metrics, db.Ping, append(routes, metricsRoute)...), Close: db.Close}, nil
}

// Operator is what the command line can do with accounts.
type Operator = app.Operator

// NewOperator returns the use cases on db, which must be the operator's.
func NewOperator(db *pg.DB) Operator {
	return Operator{Accounts: postgres.VouchedAccounts{DB: db}, Passwords: passwords.New(1)}
}
