package postgres

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/auth/internal/app"
	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/request"
)

const expiredBatch = 500

// Sessions implements [app.Sessions].
type Sessions struct{ DB *pg.DB }

var sessionListing = pg.Listing[api.Session]{
	Query: `
		SELECT id, id = $2 AS current, address, user_agent, created_at, last_used_at, expires_at
		FROM partywall.sessions WHERE user_id = $1 AND expires_at > now()`,
	Search:  []string{"address", "user_agent"},
	Sorts:   map[string]string{"created_at": "created_at", "last_used_at": "last_used_at"},
	Default: "-created_at",
}

// Start implements [app.Sessions].
func (s Sessions) Start(
	ctx context.Context, account domain.Account, betterHash string, client app.Client, digest []byte, lifetime time.Duration,
) (uuid.UUID, error) {
	id, err := pg.Call(ctx, s.DB, access.Subject{UserID: account.ID}, pgx.RowTo[uuid.UUID],
		`SELECT partywall.start_session($1, $2, $3, $4, $5, $6, $7, $8)`, account.PasswordHash, betterHash,
		[]byte(access.NewSecret()), digest, lifetime, client.Address.String(), client.UserAgent, request.ID(ctx))
	return id, accountRefusals.Explain(err)
}

// Find implements [app.Sessions].
func (s Sessions) Find(ctx context.Context, digest []byte) (domain.Session, error) {
	session, err := pg.Call(ctx, s.DB, pg.Nobody, pgx.RowToStructByName[domain.Session],
		`SELECT *, partywall.is_unused_refresh_token($1) AS unused FROM partywall.find_refresh_token($1)`, digest)
	return session, pg.Refusals{pg.NoRow: nil}.Explain(err)
}

// Exchange implements [app.Sessions].
func (s Sessions) Exchange(ctx context.Context, digest, next []byte, lifetimes domain.Lifetimes) (app.Exchange, error) {
	return pg.Call(ctx, s.DB, pg.Nobody, pgx.RowTo[app.Exchange], `SELECT partywall.exchange_refresh_token($1, $2, $3, $4, $5)`,
		digest, next, lifetimes.Grace, lifetimes.Refresh, request.ID(ctx))
}

// NoteToken implements [app.Sessions].
func (s Sessions) NoteToken(ctx context.Context, session uuid.UUID, proofHash []byte, expires time.Time) error {
	return s.DB.Do(ctx, pg.Nobody, `SELECT partywall.note_access_token($1, $2, $3)`, session, proofHash, expires)
}

// List implements [app.Sessions].
func (s Sessions) List(ctx context.Context, caller access.Caller, options api.ListOptions) (api.Page[api.Session], error) {
	return sessionListing.Read(ctx, s.DB, access.Subject{UserID: caller.UserID}, options, caller.UserID, caller.CredentialID)
}

// End implements [app.Sessions].
func (s Sessions) End(ctx context.Context, user, session uuid.UUID) error {
	return s.DB.Change(ctx, access.Subject{UserID: user}, func(tx *pg.Tx) error {
		ended, err := pg.Value[map[string]any](ctx, tx, `
			DELETE FROM partywall.sessions WHERE user_id = $1 AND id = $2
			RETURNING jsonb_build_object('session_id', id, 'address', address)`, user, session)
		if err != nil {
			return pg.Refusals{pg.NoRow: api.Errorf(api.CodeNotFound, "No such sign-in")}.Explain(err)
		}
		return tx.Record(ctx, access.NewEvent("user.signed_out", user, ended, nil))
	})
}

// DeleteExpired implements [app.Sessions].
func (s Sessions) DeleteExpired(ctx context.Context) (more bool, err error) {
	return pg.Call(ctx, s.DB, pg.Nobody, pgx.RowTo[bool], `SELECT partywall.delete_expired($1) >= $1`, expiredBatch)
}
