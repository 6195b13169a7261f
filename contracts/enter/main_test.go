// Package enter_test checks partywall.enter and the logins that must prove their context, in raw SQL.
package enter_test

import (
	"context"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

const (
	strictLogin = "STRICT_APP_DATABASE_URL"
	jobsLogin   = "JOBS_DATABASE_URL"
	plainLogin  = "APP_DATABASE_URL"

	refused = "42501"
)

var stack *harness.Stack

func TestMain(m *testing.M) {
	os.Exit(harness.Around(m, func(t testing.TB) {
		stack = harness.Start(t)
		furnish(t, stack)
	}))
}

// furnish makes a table of each kind: notes for every member, secrets behind permissions,
// posts that only their authors may change, and tasks by project.
func furnish(t testing.TB, on *harness.Stack) {
	on.SQL(t, `INSERT INTO partywall.permissions (code) VALUES ('doc:read'), ('doc:write'), ('doc:write:own')`)
	owner, err := pgx.Connect(t.Context(), on.Env["DATABASE_URL"])
	require.NoError(t, err)
	defer owner.Close(t.Context())
	_, err = owner.Exec(t.Context(), `
		CREATE TABLE notes (id int PRIMARY KEY, body text);
		CREATE TABLE secrets (id int PRIMARY KEY, body text);
		CREATE TABLE posts (id int PRIMARY KEY, body text, created_by_user_id uuid);
		CREATE TABLE tasks (id int PRIMARY KEY, body text);
		CREATE TABLE parts (id int PRIMARY KEY, body text) PARTITION BY HASH (id);
		CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 1, REMAINDER 0)`)
	require.NoError(t, err)
	for _, table := range []string{
		"notes", "parts", "secrets --read doc:read --write doc:write", "posts --write doc:write:own", "tasks --project --read doc:read",
	} {
		on.CLI(t, strings.Fields("protect "+table)...).Want(t, 0)
	}
}

var tables = []string{"notes", "parts", "secrets", "posts", "tasks"}

// fill gives two new tenants rows 1 to 3 in every table, whose body is "acme" or "globex". They
// alternate, so that a scan which goes astray after one tenant's row meets the other's.
func fill(t *testing.T, on *harness.Stack) (acme, globex harness.Person) {
	acme, globex = on.NewTenant(t), on.NewTenant(t)
	for _, table := range tables {
		on.SQL(t, `INSERT INTO `+table+` SELECT r.*
			FROM generate_series(1, 3) n, (VALUES ('acme', $1::uuid, $2::uuid), ('globex', $3, $4)) v (body, tenant, author),
			jsonb_populate_record(NULL::`+table+`, jsonb_build_object('id', n, 'body', body, 'tenant_id', tenant, 'created_by_user_id', author,
				'project_id', (SELECT id FROM partywall.projects WHERE tenant_id = tenant))) r
			ORDER BY n, v.body`, acme.TenantID, acme.UserID, globex.TenantID, globex.UserID)
	}
	return acme, globex
}

// session is one connection, which names no prepared statement.
type session struct {
	t       *testing.T
	conn    *pgx.Conn
	notices *[]string
}

func connect(t *testing.T, login string) session { return connectTo(t, stack.Env[login]) }

func connectTo(t *testing.T, url string) session {
	t.Helper()
	config, err := pgx.ParseConfig(url)
	require.NoError(t, err)
	s := session{t: t, notices: new([]string)}
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	config.OnNotice = func(_ *pgconn.PgConn, notice *pgconn.Notice) { *s.notices = append(*s.notices, notice.Message) }
	s.conn, err = pgx.ConnectConfig(t.Context(), config)
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.conn.Close(context.Background()) })
	return s
}

// try runs any statements. It returns the first column of every row that came, even before an error, and the error's SQLSTATE.
func (s session) try(sql string) (values []string, code string) {
	s.t.Helper()
	results := s.conn.PgConn().Exec(s.t.Context(), sql)
	for results.NextResult() {
		for rows := results.ResultReader(); rows.NextRow(); {
			values = append(values, string(rows.Values()[0]))
		}
	}
	if err := results.Close(); err != nil {
		var failure *pgconn.PgError
		require.ErrorAs(s.t, err, &failure)
		s.t.Logf("%s: %s", sql, failure)
		return values, failure.Code
	}
	return values, ""
}

func (s session) run(sql string) []string {
	s.t.Helper()
	values, code := s.try(sql)
	require.Empty(s.t, code, sql)
	return values
}

func (s session) value(sql string) string {
	s.t.Helper()
	values := s.run(sql)
	require.Len(s.t, values, 1, sql)
	return values[0]
}

// fails returns the SQLSTATE of statements, and leaves the transaction as it was before them.
func (s session) fails(sql string) string {
	s.t.Helper()
	if s.conn.PgConn().TxStatus() == 'T' {
		s.run(`SAVEPOINT attempt`)
		defer s.run(`ROLLBACK TO attempt`)
	}
	_, code := s.try(sql)
	return code
}

// begin ends any transaction and starts another.
func (s session) begin() session {
	s.t.Helper()
	if s.conn.PgConn().TxStatus() != 'I' {
		s.run(`ROLLBACK`)
	}
	s.run(`BEGIN`)
	return s
}

// as starts a transaction for a person in their tenant.
func (s session) as(p harness.Person) session { s.t.Helper(); return s.enter(p.Token, p.TenantID, "") }

func (s session) enter(credential, tenant, project string) session {
	s.t.Helper()
	entry := harness.Enter(s.t.Context(), s.begin().conn, credential, tenant, project)
	require.Equal(s.t, 200, entry.Status, entry)
	return s
}

func thrice(body string) []string { return []string{body, body, body} }
