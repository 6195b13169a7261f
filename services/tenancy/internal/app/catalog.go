package app

import (
	"context"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

// tenantsPerBatch bounds how long any tenant's own changes wait for an apply.
const tenantsPerBatch = 200

// Catalogs is the stored catalogue and its copies in the tenants. Only the operator reaches it.
type Catalogs interface {
	BuiltIn(ctx context.Context) (access.Permissions, error)
	// Revise locks the stored catalogue and gives it to decide. If that returns
	// true it stores wanted, with an event; removed permissions are only retired.
	Revise(ctx context.Context, wanted domain.Catalog, decide func(StoredCatalog) (bool, error)) error
	TenantIDs(ctx context.Context) ([]uuid.UUID, error)
	// ApplyTo brings tenants into line with what is stored, and returns how many it changed.
	ApplyTo(ctx context.Context, tenants []uuid.UUID) (int, error)
	// DropRetired deletes the retired permissions that no role has any more.
	DropRetired(ctx context.Context) error
}

// StoredCatalog is the catalogue in force.
type StoredCatalog interface {
	Get(ctx context.Context) (domain.Catalog, error)
	// UsedBy counts the tenants where someone has a template's role, or where a
	// permission is in a role of the tenant's own or in a template's role that someone has.
	UsedBy(ctx context.Context, kind, name string) (int, error)
	// Clashes lists the tenants' own roles that have one of these names.
	Clashes(ctx context.Context, names []string) ([]Clash, error)
}

// Clash is a tenant's own role with a template's name. It is left as it is.
type Clash struct {
	Tenant string `json:"tenant"`
	Role   string `json:"role"`
}

// CatalogOptions says how far ApplyCatalog goes.
type CatalogOptions struct {
	DryRun bool
	// Force removes permissions and roles although they are in use.
	Force    bool
	Progress Progress
}

// CatalogReport is what an apply did, or would do.
type CatalogReport struct {
	Changes        []domain.CatalogChange `json:"changes"`
	Clashes        []Clash                `json:"clashes"`
	Applied        bool                   `json:"applied"`
	Tenants        int                    `json:"tenants"`
	TenantsChanged int                    `json:"tenants_changed"`
}

// ErrInUse stops an apply that would remove something in use.
var ErrInUse = api.Errorf(api.CodeConflict, "Nothing was changed: the file leaves out something that is in use. Put it back, or add --force to take it away")

// ApplyCatalog stores a catalogue and then brings every tenant into line, in
// batches. An interrupted run is finished by running it again.
func (o Operator) ApplyCatalog(ctx context.Context, wanted domain.Catalog, options CatalogOptions) (report CatalogReport, err error) {
	err = o.Catalogs.Revise(ctx, wanted, func(stored StoredCatalog) (bool, error) {
		if report, err = plan(ctx, stored, wanted); err != nil {
			return false, err
		}
		if !options.Force && slices.ContainsFunc(report.Changes, func(c domain.CatalogChange) bool { return c.UsedBy > 0 }) {
			return false, ErrInUse
		}
		return len(report.Changes) > 0 && !options.DryRun, nil
	})
	if err != nil {
		return report, err
	}
	tenants, err := o.Catalogs.TenantIDs(ctx)
	if report.Tenants = len(tenants); err != nil || options.DryRun {
		return report, err
	}

	defer o.Service.Settle(ctx)
	done := 0
	for batch := range slices.Chunk(tenants, tenantsPerBatch) {
		changed, err := o.Catalogs.ApplyTo(ctx, batch)
		if err != nil {
			return report, fmt.Errorf("stopped after %d of %d tenants; run it again to finish: %w", done, len(tenants), err)
		}
		done, report.TenantsChanged = done+len(batch), report.TenantsChanged+changed
		options.Progress(done, len(tenants))
	}
	report.Applied = true
	return report, o.Catalogs.DropRetired(ctx)
}

func plan(ctx context.Context, stored StoredCatalog, wanted domain.Catalog) (report CatalogReport, err error) {
	current, err := stored.Get(ctx)
	if err != nil {
		return report, err
	}
	report.Changes = domain.DiffCatalogs(current, wanted)
	for i, change := range report.Changes {
		if change.Change == domain.Removed {
			if report.Changes[i].UsedBy, err = stored.UsedBy(ctx, change.Kind, change.Name); err != nil {
				return report, err
			}
		}
	}
	var names []string
	for _, role := range wanted.Roles {
		names = append(names, role.Name)
	}
	report.Clashes, err = stored.Clashes(ctx, names)
	return report, err
}
