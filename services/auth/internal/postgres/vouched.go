package postgres

import (
	"cmp"
	"context"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
)

// VouchedAccounts implements [app.VouchedAccounts]. DB must be the operator's.
type VouchedAccounts struct{ DB *pg.DB }

// Create implements [app.VouchedAccounts].
func (v VouchedAccounts) Create(ctx context.Context, email, passwordHash string) (uuid.UUID, error) {
	id, err := pg.Call(ctx, v.DB, pg.Nobody, pgx.RowTo[uuid.NullUUID], `SELECT partywall.create_account($1, $2, NULL, NULL)`, email, passwordHash)
	if err == nil && !id.Valid {
		err = api.Errorf(api.CodeConflict, "%s has an account; `partywall user set-password` gives it a new password", email)
	}
	return id.UUID, err
}

// SetPassword implements [app.VouchedAccounts].
func (v VouchedAccounts) SetPassword(ctx context.Context, email, passwordHash, limitKey string) (id uuid.UUID, err error) {
	err = v.DB.Change(ctx, pg.Nobody, func(tx *pg.Tx) error {
		before, err := pg.Row[struct {
			ID         uuid.UUID `json:"-"`
			IsVerified bool      `json:"is_verified"`
		}](ctx, tx, `SELECT id, is_verified FROM partywall.users WHERE email = $1 AND NOT is_pending FOR NO KEY UPDATE`, email)
		if err != nil {
			return pg.Refusals{pg.NoRow: api.Errorf(api.CodeNotFound, "No account has the email %q", email)}.Explain(err)
		}
		id = before.ID
		return cmp.Or(
			tx.Exec(ctx, `UPDATE partywall.users SET is_verified = true WHERE id = $1`, id),
			tx.Exec(ctx, `
				INSERT INTO partywall.user_credentials (user_id, password_hash) VALUES ($1, $2)
				ON CONFLICT (user_id) DO UPDATE SET password_hash = $2, updated_at = now()`, id, passwordHash),
			tx.Exec(ctx, `SELECT partywall.clear_sign_in_failures($1)`, limitKey),
			tx.Record(ctx, access.NewEvent("user.password_set", id, before, map[string]bool{"is_verified": true})))
	})
	return id, err
}
