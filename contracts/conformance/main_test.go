// Package conformance_test runs one list of behaviours against a small application of every kit. README.md is their protocol.
package conformance_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

type object = harness.Object

// The servers, which all applications share, one application after another.
var (
	stack            *harness.Stack
	primary, standby *harness.Postgres
	pgBouncerURL     string
)

// The cast is made once, since each account and each sign-in costs a password hash.
var (
	// acme and globex are their tenants' Owners, who hold every permission. The tenant of archived is archived.
	acme, globex, archived harness.Person
	// sam is a member of acme who writes notes in the project red, reads them in green, and reaches blue with no right to them.
	sam harness.Person
	// kim is a member of acme with no right to notes, except while a behaviour lends one.
	kim harness.Person
	// robot reads and writes all of acme's notes.
	robot harness.Robot

	red, green, blue, globexProject string
	writerRole, expiredToken        string
)

func TestMain(m *testing.M) {
	os.Exit(harness.Around(m, func(t testing.TB) {
		// A standby needs pg_basebackup, which a fetched server lacks.
		stack = harness.Start(t, "POSTGRES_BIN="+harness.OldestPostgres(), "WEBHOOK_ALLOWED_NETWORKS=127.0.0.1", "LOG_LEVEL=warn")
		require.Contains(t, stack.Env, "STRICT_APP_DATABASE_URL", "the binaries are older than this suite")
		primary = stack.Postgres(t)
		primary.Set("fsync", "off")
		// `dev` hides the strict login's SQL from its other sessions. A kit must not rely on that.
		stack.SQL(t, `ALTER ROLE `+strictLogin(t)+` RESET track_activities`)
		protectNotes(t)
		makeCast(t)
		subscribe(t)
		standby = primary.StartStandby()
		pgBouncerURL = harness.PgBouncer(t, stack.Env["STRICT_APP_DATABASE_URL"])
	}))
}

func protectNotes(t testing.TB) {
	catalog := filepath.Join(t.TempDir(), "catalog.yaml")
	require.NoError(t, os.WriteFile(catalog, []byte(`permissions:
  - {code: "notes:read", description: Read notes}
  - {code: "notes:write", description: Write notes}
  - {code: "documents:share", description: Share documents}
`), 0o600))
	stack.CLI(t, "catalog", "apply", catalog).Want(t, 0)

	owner, err := pgx.Connect(t.Context(), stack.Env["DATABASE_URL"])
	require.NoError(t, err)
	defer owner.Close(t.Context())
	_, err = owner.Exec(t.Context(), `CREATE TABLE notes (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), body text NOT NULL)`)
	require.NoError(t, err)
	stack.CLI(t, "protect", "notes", "--project").Want(t, 0)
	stack.SQL(t, `ALTER TABLE notes ADD UNIQUE (tenant_id, body) DEFERRABLE INITIALLY DEFERRED`)
}

func makeCast(t testing.TB) {
	acme, globex, archived = stack.NewTenant(t), stack.NewTenant(t), stack.NewTenant(t)
	archived.Post("/tenant/archive", nil).Want(200)

	brief := stack.Replica(t, "auth", "ACCESS_TOKEN_TTL_SECONDS=1", "LOG_LEVEL=info")
	expiredToken = acme.At(brief.URL).Login(acme.Email, harness.Password).Want(200).Text("token")
	brief.Stop()

	red, green, blue, globexProject = acme.NewProject(), acme.NewProject(), acme.NewProject(), globex.NewProject()
	writerRole = acme.NewRole("notes:read", "notes:write", "projects:all")
	bystander := acme.NewRole("tenants:read")
	sam, kim, robot = acme.NewMember(bystander), acme.NewMember(bystander), acme.NewRobot(writerRole)
	for project, role := range map[string]string{red: acme.NewRole("notes:read", "notes:write"), green: acme.NewRole("notes:read"), blue: bystander} {
		acme.Put(sam.SeatPath(project), object{"role_id": role}).Want(204)
	}
}

// The notes with which every behaviour starts.
var (
	acmeNotes   = []string{"blue", "green", "red"}
	globexNotes = []string{"secret of globex"}
)

func resetNotes(t *testing.T) {
	stack.SQL(t, `DELETE FROM notes`)
	stack.SQL(t, `INSERT INTO notes (tenant_id, project_id, body) VALUES ($1, $2, 'red'), ($1, $3, 'green'), ($1, $4, 'blue'), ($5, $6, $7)`,
		acme.TenantID, red, green, blue, globex.TenantID, globexProject, globexNotes[0])
}

// stored returns the bodies of a tenant's notes, as the superuser sees them.
func stored(t *testing.T, owner harness.Person) []string {
	t.Helper()
	return harness.Value[[]string](t, stack, `SELECT ARRAY(SELECT body FROM notes WHERE tenant_id = $1 ORDER BY body)`, owner.TenantID)
}
