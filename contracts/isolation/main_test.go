// Package isolation_test checks the wall in raw SQL, as each runtime role.
package isolation_test

import (
	"context"
	"os"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var stack *harness.Stack

func TestMain(m *testing.M) { os.Exit(harness.Main(m, &stack)) }

// logins lists the settings of every login that row-level security must bind.
var logins = []string{"AUTH_DATABASE_URL", "TENANCY_DATABASE_URL", "AUDIT_DATABASE_URL", "APP_DATABASE_URL", "DATABASE_URL"}

// scope is a context to set. An empty id is NULL.
type scope struct{ user, tenant string }

func scopeOf(p harness.Person) scope { return scope{p.UserID, p.TenantID} }

type session struct {
	t    *testing.T
	conn *pgx.Conn
}

func connect(t *testing.T, login string) session {
	conn, err := pgx.Connect(t.Context(), stack.Env[login])
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return session{t, conn}
}

// try runs one statement in a transaction that it rolls back. It returns the
// first column of the rows as text, how many rows were touched, and the error.
func (s session) try(in scope, sql string, args ...any) (values []string, touched int64, failure *pgconn.PgError) {
	s.t.Helper()
	ctx := s.t.Context()
	tx, err := s.conn.Begin(ctx)
	require.NoError(s.t, err)
	defer func() { require.NoError(s.t, tx.Rollback(ctx)) }()
	if in != (scope{}) {
		_, err = tx.Exec(ctx, `SELECT partywall.set_app_context(nullif($1, '')::uuid, nullif($2, '')::uuid)`, in.user, in.tenant)
		require.NoError(s.t, err)
	}
	rows, _ := tx.Query(ctx, sql, args...)
	if values, err = pgx.CollectRows(rows, pgx.RowTo[string]); err != nil {
		require.ErrorAs(s.t, err, &failure)
	}
	return values, rows.CommandTag().RowsAffected(), failure
}

func (s session) read(in scope, sql string, args ...any) []string {
	s.t.Helper()
	values, _, failure := s.try(in, sql, args...)
	require.Nil(s.t, failure, sql)
	return values
}

func (s session) mustFail(in scope, code, sql string, args ...any) pgconn.PgError {
	s.t.Helper()
	_, _, failure := s.try(in, sql, args...)
	require.NotNil(s.t, failure, sql)
	require.Equal(s.t, code, failure.Code, "%s: %s", sql, failure.Message)
	return *failure
}

const (
	refused    = "42501"
	unknownKey = "23503"
)

// populated returns the Owner of a tenant that has a row in every tenant table.
func populated(t *testing.T) harness.Person {
	owner := stack.NewTenant(t)
	role := owner.NewRole("audit:read")
	member := owner.NewMember(role)
	stack.SQL(t, `INSERT INTO partywall.user_project_roles (tenant_id, project_id, user_id, role_id)
		SELECT tenant_id, id, $2, $3 FROM partywall.projects WHERE tenant_id = $1`, owner.TenantID, member.UserID, role)
	// A use in the past could be moved to its key at any moment.
	stack.SQL(t, `INSERT INTO partywall.key_uses VALUES ($1, $2, now() + interval '1 day')`, owner.TenantID, owner.NewRobot(role).KeyID)
	webhook := owner.Post("/webhooks", harness.Object{"url": "http://localhost", "is_active": false}).Want(201).Text("id")
	stack.SQL(t, `INSERT INTO partywall.webhook_deliveries (tenant_id, webhook_id, event_id, seq, action, attempt, succeeded, duration_ms)
		VALUES ($1, $2, gen_random_uuid(), 1, 'x', 1, true, 1)`, owner.TenantID, webhook)
	owner.Post("/invitations", harness.Object{"email": harness.NewEmail(), "role_id": role}).Want(201)
	return owner
}
