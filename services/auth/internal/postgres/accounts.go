// Package postgres implements the auth service's ports with pgx.
package postgres

import (
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/auth/internal/app"
	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/requestid"
)

// Accounts implements [app.Accounts].
type Accounts struct{ DB *pg.DB }

var accountRefusals = pg.Refusals{
	"active_member":    access.ErrNotAMember,
	"bootstrap_open":   domain.ErrBootstrapClosed,
	"users_email_key":  app.ErrEmailTaken,
	"tenants_slug_key": api.Errorf(api.CodeConflict, "A tenant with that slug exists"),
}

// Find implements [app.Accounts].
func (a Accounts) Find(ctx context.Context, email string) (domain.Account, error) {
	account, err := pg.Call(ctx, a.DB, pg.Nobody, pgx.RowToStructByName[domain.Account], `SELECT * FROM partywall.find_account($1)`, email)
	return account, pg.Refusals{pg.NoRow: nil}.Explain(err)
}

// Own implements [app.Accounts].
func (a Accounts) Own(ctx context.Context, id uuid.UUID) (api.User, error) {
	user, err := pg.Call(ctx, a.DB, access.Subject{UserID: id}, pgx.RowToStructByName[api.User], `
		SELECT id, email, first_name, last_name, is_active, is_verified, is_super_user, created_at
		FROM partywall.users WHERE id = $1`, id)
	return user, pg.Refusals{pg.NoRow: access.ErrAccountClosed}.Explain(err)
}

// Any implements [app.Accounts].
func (a Accounts) Any(ctx context.Context) (bool, error) {
	return pg.Call(ctx, a.DB, pg.Nobody, pgx.RowTo[bool], `SELECT partywall.has_users()`)
}

// Provision implements [app.Accounts].
func (a Accounts) Provision(ctx context.Context, by access.Subject, email, passwordHash string) (uuid.UUID, error) {
	id, err := pg.Call(ctx, a.DB, by, pgx.RowTo[uuid.UUID],
		`SELECT partywall.provision_account($1, $2, $3)`, email, passwordHash, requestid.From(ctx))
	return id, accountRefusals.Explain(err)
}

// Bootstrap implements [app.Accounts].
func (a Accounts) Bootstrap(ctx context.Context, tenant api.TenantRef, owner domain.Account, mayRepeat bool) (uuid.UUID, error) {
	id, err := pg.Call(ctx, a.DB, pg.Nobody, pgx.RowTo[uuid.UUID], `SELECT partywall.bootstrap($1, $2, $3, $4, $5, $6)`,
		tenant, pg.OrNull(owner.ID), owner.Email, owner.PasswordHash, mayRepeat, requestid.From(ctx))
	return id, accountRefusals.Explain(err)
}
