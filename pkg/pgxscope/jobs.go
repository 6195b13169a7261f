package pgxscope

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/scope"
)

// AsSystem runs fn in a transaction for one tenant and no user. It needs the jobs
// login. The scope holds every permission in every active project, and events
// name the system as their actor. An unknown or archived tenant is refused.
// The transaction ends as [DB.Write]'s does.
func (db *DB) AsSystem(ctx context.Context, tenant uuid.UUID, fn func(scope.Scope, pgx.Tx) error) error {
	if err := db.checkJobs(); err != nil {
		return err
	}
	tx, access, err := db.begin(ctx, entry{enter: statement{sql: enterAsSystem}.withID(&tenant)})
	if err != nil {
		return err
	}
	return tx.run(ctx, func() error { return fn(scope.Of(access), tx) })
}

// EachTenant is [DB.AsSystem] for every active tenant in turn, with a transaction
// each. One tenant's failure does not stop the others: the error's chain then has
// [TenantErrors]. It stops early only when ctx ends, or fn panics.
func (db *DB) EachTenant(ctx context.Context, fn func(scope.Scope, pgx.Tx) error) error {
	if err := db.checkJobs(); err != nil {
		return err
	}
	rows, _ := db.pool.Query(ctx, `SELECT id FROM partywall.app_tenants()`, pgx.QueryExecModeExec) // The rows carry the error.
	tenants, err := pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
	if err != nil {
		return markOutage(ctx, err)
	}
	failed := TenantErrors{}
	var stopped error
	for _, tenant := range tenants {
		if stopped = ctx.Err(); stopped != nil {
			break
		}
		if err := db.AsSystem(ctx, tenant, fn); err != nil {
			failed[tenant] = err
		}
	}
	if len(failed) == 0 {
		return stopped
	}
	return errors.Join(failed, stopped)
}

func (db *DB) checkJobs() error {
	if db.cannotEnter == nil && db.kind != jobsLogin {
		return errors.New("work with no user needs the jobs login; open this DB on JOBS_DATABASE_URL")
	}
	return db.cannotEnter
}

// TenantErrors has the error of each tenant whose work failed in [DB.EachTenant].
type TenantErrors map[uuid.UUID]error

func (e TenantErrors) Error() string {
	var lines []string
	for tenant, err := range e {
		lines = append(lines, fmt.Sprintf("tenant %s: %v", tenant, err))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// Unwrap lets [errors.Is] and [errors.As] look at every tenant's error.
func (e TenantErrors) Unwrap() []error { return slices.Collect(maps.Values(e)) }
