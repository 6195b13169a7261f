package operations

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// strictly starts a transaction of the strict login, as the bearer of the release's key.
func (r released) strictly() (*pgx.Conn, harness.Entry) {
	conn := connect(r.t, r.urlLike("STRICT_APP_DATABASE_URL"))
	_, err := conn.Exec(r.t.Context(), `BEGIN; SET LOCAL enable_indexscan = off; SET LOCAL enable_bitmapscan = off`)
	require.NoError(r.t, err)
	return conn, harness.Enter(r.t.Context(), conn, r.secret("key"), "", "")
}

func (r released) migrateForStrictLogin() harness.Result {
	return harness.Run(r.t, "partywall", r.with("STRICT_APP_DATABASE_URL="+r.urlLike("STRICT_APP_DATABASE_URL")), "migrate", "up")
}

func TestAStrictLoginWaitsForAnEarlierReleasesPoliciesToBeRenewed(t *testing.T) {
	for _, schema := range []int{16, 21} {
		t.Run(fmt.Sprint("schema ", schema), func(t *testing.T) {
			r := loadSchema(t, schema)
			r.migrate("up").Want(t, 0)
			assert.Equal(t, 3, r.count("ana@acme.test", r.acme, "orders"))
			_, entry := r.strictly()
			assert.Contains(t, entry.Body, "has the policies of an earlier release")
			const options = `SELECT jsonb_agg(to_jsonb(t) - 'default_tenant_id' ORDER BY relation::text)::text FROM partywall.protected_tables t`
			before := value[string](t, r.admin(), options)

			assert.Contains(t, r.migrateForStrictLogin().Want(t, 0).Stderr, "Renewing the policies")
			assert.Empty(t, r.migrateForStrictLogin().Want(t, 0).Stderr)
			assert.Equal(t, before, value[string](t, r.admin(), options))
			r.cli("wall", "status").Want(t, 0)

			conn, entry := r.strictly()
			require.Equal(t, 200, entry.Status, entry)
			assert.Equal(t, 3, value[int](t, conn, `SELECT count(*) FROM orders`))
			assert.Zero(t, value[int](t, conn, fmt.Sprintf(
				`SELECT count(*) FILTER (WHERE total = 40) + 0 * count(set_config('app.tenant_id', '%s', true)) FROM orders`, r.globex)))
			require.NoError(t, conn.Close(t.Context()))

			anyone := harness.At(listen(t, "partywall", r.env, "serve").URL).Anonymous(t)
			token := anyone.Post("/auth/refresh", harness.Object{"refresh_token": r.secret("refresh")}).Want(200).Text("token")
			assert.Equal(t, 200, harness.Enter(t.Context(), connect(t, r.urlLike("STRICT_APP_DATABASE_URL")), token, r.acme, "").Status)
		})
	}
}

func TestRenewingLeavesADamagedWallForTheOperator(t *testing.T) {
	r := loadSchema(t, 21)
	r.exec(`SET session_replication_role = replica; DROP POLICY partywall_read ON customers`)
	failure := r.migrateForStrictLogin().Want(t, 1).Stderr
	assert.Contains(t, failure, "public.customers: its wall is not as Partywall left it")
	assert.NotContains(t, failure, "public.orders:")
	_, entry := r.strictly()
	assert.Contains(t, entry.Body, "public.customers has the policies of an earlier release")

	r.cli("protect", "customers").Want(t, 0)
	_, entry = r.strictly()
	assert.Equal(t, 200, entry.Status, entry)
}

func TestGoingBackToSchema21KeepsRenewedTablesWalled(t *testing.T) {
	r := loadSchema(t, 21)
	r.migrateForStrictLogin().Want(t, 0)
	steps := value[int](t, r.admin(), `SELECT version - 21 FROM partywall.schema_migrations`)
	r.migrate("down", fmt.Sprint(steps), "--yes").Want(t, 0)

	assert.Equal(t, []int{3, 1, 0}, []int{
		r.count("ana@acme.test", r.acme, "orders"), r.count("gil@globex.test", r.globex, "orders"), r.count("gil@globex.test", r.acme, "orders"),
	})
	assert.Zero(t, value[int](t, r.admin(), `SELECT count(*) FROM partywall.wall_drift()`))
	r.migrate("up").Want(t, 0)
	_, entry := r.strictly()
	assert.Equal(t, 200, entry.Status, entry)
}

func TestALoginIsNeverMovedBetweenTheApplicationsRoles(t *testing.T) {
	i := migrated(t)
	for _, c := range [][2]string{
		{"STRICT_APP_DATABASE_URL", "APP_DATABASE_URL"}, {"STRICT_APP_DATABASE_URL", "JOBS_DATABASE_URL"}, {"STRICT_APP_DATABASE_URL", "DATABASE_URL"},
		{"JOBS_DATABASE_URL", "STRICT_APP_DATABASE_URL"}, {"JOBS_DATABASE_URL", "DATABASE_URL"},
	} {
		assert.Contains(t, harness.Run(t, "partywall", i.with(c[0]+"="+i.urlLike(c[1])), "migrate", "up").Want(t, 1).Stderr, "name a login that nothing else uses", c)
	}
}

func TestADumpWithAKeptKeyRestoresAndReverts(t *testing.T) {
	r, file := loadSchema(t, 21), filepath.Join(t.TempDir(), "wall.yaml")
	r.migrate("up").Want(t, 0)
	r.exec(`SET ROLE partywall_owner; CREATE TABLE badges (customer_id integer PRIMARY KEY REFERENCES customers)`)
	r.cli("wall", "plan", "--default-tenant", "acme", "--out", file).Want(t, 0)
	r.cli("wall", "apply", file).Want(t, 0)
	const kept = `SELECT count(*) FROM pg_description WHERE description LIKE 'partywall:allow%'`
	require.Equal(t, 2, value[int](t, r.admin(), kept))

	copied := released{installation: newInstallation(t)}
	output, err := exec.CommandContext(t.Context(), "bash", "-o", "pipefail", "-c", `pg_dump "$0" | psql -qX -v ON_ERROR_STOP=1 "$1"`,
		r.urlLike("ADMIN_DATABASE_URL"), copied.urlLike("ADMIN_DATABASE_URL")).CombinedOutput()
	require.NoError(t, err, "%s", output)

	copied.exec(`DELETE FROM customers WHERE tenant_id = '` + r.globex + `'`)
	copied.cli("wall", "revert", file, "--yes").Want(t, 0)
	assert.Zero(t, value[int](t, copied.admin(), kept))
}
