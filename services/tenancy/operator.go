package tenancy

import (
	"context"

	"github.com/partywall/partywall/services/internal/accesscache"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/tenancy/internal/app"
	"github.com/partywall/partywall/services/tenancy/internal/catalogfile"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
	"github.com/partywall/partywall/services/tenancy/internal/postgres"
)

// The types of the operator's use cases.
type (
	// Account is a user with their tenants.
	Account = domain.Account
	// AccountChange is a change to an account's standing.
	AccountChange = domain.AccountChange
	// CatalogOptions says how far an apply goes.
	CatalogOptions = app.CatalogOptions
	// CatalogReport is what an apply did, or would do.
	CatalogReport = app.CatalogReport
	// Checkup is the state of one tenant that had something wrong.
	Checkup = app.Checkup
	// Joined is a membership that was made from outside its tenant.
	Joined = app.Joined
)

// MissingOwner is the finding that only a person can repair.
const MissingOwner = domain.MissingOwner

// Operator is what the command line can do with tenants.
type Operator struct {
	app.Operator
	// Settle returns once no cache can serve what has been revoked.
	Settle func(context.Context)
	Close  func()
}

// NewOperator returns the use cases on db, which must be the operator's. With
// no REDIS_URL its changes are as safe, and wait out the cache's lease.
func NewOperator(ctx context.Context, db *pg.DB, settings daemon.Settings) (Operator, error) {
	redis, err := daemon.Load[accesscache.Config](settings)
	if err != nil {
		return Operator{}, err
	}
	cache, err := accesscache.New(ctx, db, redis, nil)
	if err != nil {
		return Operator{}, err
	}
	service := &app.Service{Store: postgres.Store{DB: db}, Settle: cache.Settle}
	return Operator{app.Operator{Service: service, Catalogs: postgres.Catalogs{DB: db}}, cache.Settle, cache.Close}, nil
}

// ParseCatalog reads a catalogue file. Each line of an error is one mistake.
func (o Operator) ParseCatalog(ctx context.Context, content []byte) (domain.Catalog, error) {
	builtIn, err := o.Catalogs.BuiltIn(ctx)
	if err != nil {
		return domain.Catalog{}, err
	}
	return catalogfile.Parse(content, builtIn)
}
