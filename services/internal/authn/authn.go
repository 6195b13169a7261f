// Package authn works out who bears an access token or an API key.
package authn

import (
	"context"
	"database/sql"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/maypok86/otter/v2"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/token"
)

const (
	// rememberFor is how often an API key's use is written down, and a signature by a key that could be withdrawn is checked.
	rememberFor    = time.Minute
	rememberedMost = 50_000
)

// Authenticator identifies callers.
type Authenticator struct {
	db       *pg.DB
	verifier *token.Verifier
	// known spares the hot path a signature check or a query. It says whose a
	// credential is, which never changes, and not whether it has been revoked.
	known *otter.Cache[string, identity]
}

type identity struct {
	caller access.Caller
	until  time.Time
}

// New returns an authenticator.
func New(db *pg.DB, verifier *token.Verifier) *Authenticator {
	return &Authenticator{db, verifier, otter.Must(&otter.Options[string, identity]{MaximumSize: rememberedMost})}
}

// Identify returns the bearer of a credential, or INVALID_TOKEN. Whether it still
// stands is for [Authenticator.CheckStanding], or the caller's grants, to say.
func (a *Authenticator) Identify(ctx context.Context, credential string) (access.Caller, error) {
	now := time.Now()
	if known, ok := a.known.GetIfPresent(credential); ok && now.Before(known.until) {
		return known.caller, nil
	}
	identify, isKey := a.verifier.Verify, strings.HasPrefix(credential, access.KeyPrefix)
	if isKey {
		identify = a.useKey
	}
	caller, expires, err := identify(ctx, credential)
	if err != nil {
		return caller, err
	}
	until := now.Add(rememberFor)
	if lasting := !isKey && a.verifier.KeyIsFixed(); !expires.IsZero() && (lasting || expires.Before(until)) {
		until = expires
	}
	a.known.Set(credential, identity{caller, until})
	return caller, nil
}

func (a *Authenticator) useKey(ctx context.Context, key string) (caller access.Caller, expires time.Time, err error) {
	ctx, cancel := context.WithTimeout(ctx, pg.GuardTimeout)
	defer cancel()
	_, err = pg.Call(ctx, a.db, pg.Nobody, func(row pgx.CollectableRow) (none struct{}, err error) {
		var until sql.NullTime
		err = row.Scan(&caller.CredentialID, &caller.UserID, &caller.KeyTenantID, &until)
		expires = until.Time
		return none, err
	}, `SELECT * FROM partywall.use_api_key($1)`, access.Digest(key))
	return caller, expires, pg.Refusals{pg.NoRow: token.ErrInvalid}.Explain(err)
}

// CheckStanding returns UNAUTHENTICATED if the credential has been revoked or its user disabled.
func (a *Authenticator) CheckStanding(ctx context.Context, caller access.Caller) error {
	ctx, cancel := context.WithTimeout(ctx, pg.GuardTimeout)
	defer cancel()
	stands, err := pg.Call(ctx, a.db, access.Subject{UserID: caller.UserID}, pgx.RowTo[bool],
		`SELECT partywall.holds_credential($1)`, caller.CredentialID)
	if err == nil && !stands {
		return access.ErrAccountClosed
	}
	return err
}
