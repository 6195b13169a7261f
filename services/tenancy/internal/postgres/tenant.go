package postgres

import (
	"context"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
)

type tenant scoped

// Lock does not lock the key, so the application's inserts, whose foreign keys
// point at the row, never wait. The grants are a second statement, with a
// snapshot from after the wait.
func (t tenant) Lock(ctx context.Context) (access.Grants, error) {
	if err := t.tx.Exec(ctx, `SELECT FROM partywall.tenants WHERE id = $1 FOR NO KEY UPDATE`, t.TenantID); err != nil {
		return access.Grants{}, err
	}
	return pg.Value[access.Grants](ctx, t.tx, grantsQuery)
}
