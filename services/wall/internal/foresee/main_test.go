package foresee_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/testdb"
	"github.com/partywall/partywall/services/wall/internal/foresee"
	"github.com/partywall/partywall/services/wall/internal/lint"
	"github.com/partywall/partywall/services/wall/internal/model"
	"github.com/partywall/partywall/services/wall/internal/plan"
	"github.com/partywall/partywall/services/wall/internal/session"
	"github.com/partywall/partywall/services/wall/internal/sqltext"
)

func TestMain(m *testing.M) { testdb.Main(m) }

var pace = session.Pace{LockTimeout: time.Second, Patience: time.Minute}

// shop is an application in the schemas public and audit. Its tables are acme's, unless their names start with shared.
type shop struct {
	*testdb.Database
	t            *testing.T
	owner        *session.Session
	app          *pgx.Conn
	acme, globex access.Subject
	// requests has the options of some tables.
	requests map[string]plan.Request
}

func newShop(t *testing.T, ddl string) shop {
	db := testdb.New(t)
	owner, err := session.Connect(t.Context(), db.URLs["DATABASE_URL"], io.Discard)
	require.NoError(t, err)
	t.Cleanup(owner.Close)
	s := shop{db, t, owner, connect(t, db.URLs["APP_DATABASE_URL"]), db.Tenant("acme"), db.Tenant("globex"), map[string]plan.Request{}}
	s.asOwner(`CREATE SCHEMA audit; GRANT USAGE ON SCHEMA audit TO partywall_app;` + ddl + `;
		GRANT ALL ON ALL TABLES IN SCHEMA public, audit TO partywall_app; GRANT ALL ON ALL SEQUENCES IN SCHEMA public, audit TO partywall_app`)
	return s
}

func connect(t *testing.T, url string) *pgx.Conn {
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.WithoutCancel(t.Context())) })
	return conn
}

// runScript sends one statement at a time, as psql does.
func runScript(t *testing.T, conn *pgx.Conn, script string) {
	t.Helper()
	statements, err := sqltext.Script(script)
	require.NoError(t, err)
	for _, statement := range statements {
		_, err := conn.Exec(t.Context(), statement.String())
		require.NoError(t, err, statement.String())
	}
}

func (s shop) asOwner(script string) {
	s.t.Helper()
	runScript(s.t, s.owner.Conn(), script)
}

// underExec runs a script in a session like those of `partywall exec`.
func (s shop) underExec(script string) {
	s.t.Helper()
	s.asOwner(`SELECT pg_advisory_lock(1886873957, 7)`)
	runScript(s.t, connect(s.t, s.URLs["DATABASE_URL"]), "SET partywall.exec = 7;"+script)
}

func (s shop) plan(until model.Stage) (*model.Schema, plan.Plan) {
	s.t.Helper()
	schema, err := s.owner.Read(s.t.Context())
	require.NoError(s.t, err)
	whole := plan.Whole{Schemas: []string{"public", "audit"}, TenantKeys: true}
	for _, table := range schema.ApplicationTables(whole.Schemas) {
		request := s.requests[table.BareName]
		if request.DefaultTenant = "acme"; strings.HasPrefix(table.BareName, "shared") {
			whole.Shared = append(whole.Shared, plan.Shared{Table: table, Writable: true})
		} else {
			whole.Tables = append(whole.Tables, plan.Ask{Table: table, Request: request})
		}
	}
	steps, obstacles := plan.Apply(schema, whole, plan.Options{Until: until, BatchSize: 10000})
	require.Empty(s.t, obstacles)
	return schema, steps
}

func (s shop) apply(until model.Stage) {
	s.t.Helper()
	_, steps := s.plan(until)
	require.NoError(s.t, s.owner.Run(s.t.Context(), steps, pace))
}

func (s shop) revert() error {
	schema, _ := s.plan(model.Enforce)
	schemas := []string{"public", "audit"}
	steps, obstacles := plan.Revert(schema, schema.ApplicationTables(schemas), schemas)
	require.Empty(s.t, obstacles)
	return s.owner.Run(s.t.Context(), steps, pace)
}

type report struct{ foresee.Report }

func (s shop) foresee(statements ...foresee.Statement) report {
	s.t.Helper()
	schema, steps := s.plan(model.Enforce)
	found, err := foresee.Run(s.t.Context(), foresee.Input{Schema: schema, Changes: steps.Changes, Conn: s.owner.Conn(), Statements: statements})
	require.NoError(s.t, err)
	return report{found}
}

// file returns the statements of app.sql.
func file(t *testing.T, content string) []foresee.Statement {
	t.Helper()
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("app.sql", []byte(content), 0o600))
	statements, err := foresee.ReadFiles("app.sql")
	require.NoError(t, err)
	return statements
}

// of returns the zero Finding if there is none.
func (r report) of(id string) foresee.Finding {
	if i := slices.IndexFunc(r.Findings, func(f foresee.Finding) bool { return f.ID() == id }); i >= 0 {
		return r.Findings[i]
	}
	return foresee.Finding{}
}

// at returns the finding that names a line of app.sql, as its object or among its details.
func (r report) at(line int) foresee.Finding {
	for _, f := range r.Findings {
		if slices.ContainsFunc(f.Details, func(detail string) bool { return strings.HasPrefix(detail, fmt.Sprintf("app.sql:%d: ", line)) }) {
			return f
		}
	}
	return foresee.Finding{}
}

// try runs statements as the application, and returns the first column of their rows. It commits only if told to.
func (s shop) try(as access.Subject, sql string) (string, error) {
	ctx := s.t.Context()
	defer func() { _, _ = s.app.Exec(ctx, "ROLLBACK") }()
	_, err := s.app.Exec(ctx, fmt.Sprintf(`BEGIN; SELECT partywall.set_app_context('%s', '%s')`, as.UserID, as.TenantID))
	require.NoError(s.t, err)
	results, err := s.app.PgConn().Exec(ctx, sql).ReadAll()
	return strings.Join(firstColumn(results), "\n"), err
}

func firstColumn(results []*pgconn.Result) (values []string) {
	for _, result := range results {
		for _, row := range result.Rows {
			values = append(values, string(row[0]))
		}
	}
	return values
}

func (s shop) do(as access.Subject, sql string) string {
	s.t.Helper()
	values, err := s.try(as, sql)
	require.NoError(s.t, err, sql)
	return values
}

func (s shop) requireNoLint() {
	s.t.Helper()
	schema, err := s.owner.Read(s.t.Context())
	require.NoError(s.t, err)
	require.Empty(s.t, lint.Run(schema, model.Server{}, lint.Logins{}).Findings)
}
