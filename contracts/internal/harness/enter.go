package harness

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"
)

// Entry is what the database said to a credential, in the API's terms.
type Entry struct {
	// Status is 200, that of a refusal, or 0 for any other failure.
	Status int
	// Code is a refusal's. Body is the answer, or an error's text.
	Code, Body string
}

// EntryOf reads the outcome of a statement that may raise PW400, PW401 or PW403.
func EntryOf(body string, err error) Entry {
	if err == nil {
		return Entry{Status: 200, Body: body}
	}
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && strings.HasPrefix(refusal.Code, "PW") {
		status, _ := strconv.Atoi(refusal.Code[2:])
		code, text, _ := strings.Cut(refusal.Message, ": ")
		return Entry{status, code, text}
	}
	return Entry{Body: err.Error()}
}

// Querier is a connection, a pool or a transaction.
type Querier interface {
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// Enter calls partywall.enter. An empty id is NULL.
func Enter(ctx context.Context, db Querier, credential, tenant, project string) Entry {
	var body string
	err := db.QueryRow(ctx, `SELECT partywall.enter($1, nullif($2, '')::pg_catalog.uuid, nullif($3, '')::pg_catalog.uuid)::pg_catalog.text`,
		pgx.QueryExecModeExec, credential, tenant, project).Scan(&body)
	return EntryOf(body, err)
}

// Require calls partywall.enter and then partywall.require.
func Require(ctx context.Context, db Querier, credential, tenant, project, permission string) Entry {
	return EntryOf("", db.QueryRow(ctx, `SELECT partywall.enter($1, nullif($2, '')::uuid, nullif($3, '')::uuid), partywall.require($4)`,
		pgx.QueryExecModeExec, credential, tenant, project, permission).Scan(nil, nil))
}

// UpsertsMeetHiddenRows reports whether the server evaluates the WHERE of ON CONFLICT DO UPDATE on a row that
// the policies hide. PostgreSQL 15.18 does, and later minor releases ask the policies first.
func (s *Stack) UpsertsMeetHiddenRows(t testing.TB) bool {
	t.Helper()
	tx, err := s.Admin.Begin(t.Context())
	require.NoError(t, err)
	defer func() { require.NoError(t, tx.Rollback(t.Context())) }()
	_, err = tx.Exec(t.Context(), `
		CREATE TEMP TABLE hiding (k int PRIMARY KEY, body text); INSERT INTO hiding VALUES (1, 'hidden');
		ALTER TABLE hiding ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON hiding USING (body = ''); GRANT ALL ON hiding TO partywall_app;
		SET LOCAL ROLE partywall_app; INSERT INTO hiding VALUES (1, '') ON CONFLICT (k) DO UPDATE SET body = '' WHERE hiding.body = ''`)
	if err != nil {
		require.ErrorContains(t, err, "violates row-level security policy")
	}
	return err == nil
}
