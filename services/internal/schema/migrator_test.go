package schema_test

import (
	"context"
	"fmt"
	"io/fs"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/migrations"
	"github.com/partywall/partywall/services/internal/schema"
	"github.com/partywall/partywall/services/internal/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// migrator connects as the owner, whom row-level security must bind for these tests to mean anything.
func migrator(t *testing.T, db *testdb.Database) *schema.Migrator {
	t.Helper()
	owner, err := pgx.ParseConfig(db.URLs["DATABASE_URL"])
	require.NoError(t, err)
	require.False(t, testdb.Value[bool](db, `
		SELECT bool_or(rolsuper OR rolbypassrls) FROM pg_roles WHERE pg_has_role($1::name, oid, 'MEMBER')`, owner.User))
	m, err := schema.NewMigrator(t.Context(), db.URLs["DATABASE_URL"])
	require.NoError(t, err)
	t.Cleanup(func() { _ = m.Close() })
	return m
}

func requireVersion(t *testing.T, db *testdb.Database, version int) {
	t.Helper()
	status, err := schema.ReadStatus(t.Context(), db.URLs["DATABASE_URL"])
	require.NoError(t, err)
	require.Equal(t, schema.Status{Version: version, Latest: schema.Latest()}, status)
}

// file returns the name and text of the one migration that matches pattern.
func file(t *testing.T, pattern string) (name, text string) {
	t.Helper()
	names, err := fs.Glob(migrations.FS, pattern)
	require.NoError(t, err)
	require.Len(t, names, 1, pattern)
	content, err := fs.ReadFile(migrations.FS, names[0])
	require.NoError(t, err)
	return names[0], string(content)
}

func asOwner(t *testing.T, db *testdb.Database) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), db.URLs["DATABASE_URL"])
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.WithoutCancel(t.Context())) })
	return conn
}

// holdVersionTable makes a step wait once it has done its work, and before it commits.
func holdVersionTable(t *testing.T, db *testdb.Database) (release func()) {
	t.Helper()
	conn := asOwner(t, db)
	_, err := conn.Exec(t.Context(), `BEGIN; LOCK partywall.schema_migrations IN SHARE MODE`)
	require.NoError(t, err)
	return func() { require.NoError(t, conn.Close(t.Context())) }
}

const waiting = ` FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`

func awaitWaiting(t *testing.T, db *testdb.Database, backends int) {
	t.Helper()
	require.Eventually(t, func() bool { return testdb.Value[int](db, `SELECT count(*)`+waiting) == backends },
		time.Minute, 10*time.Millisecond, "want %d backends waiting for a lock", backends)
}

func TestMigrationsGoUpDownAndUpAgain(t *testing.T) {
	db := testdb.Empty(t)
	m := migrator(t, db)
	bare := catalogue(db)

	require.NoError(t, m.Up())
	requireVersion(t, db, schema.Latest())
	installed := catalogue(db)
	db.Tenant("acme")

	require.NoError(t, m.Down(schema.Latest()))
	requireVersion(t, db, 0)
	requireCatalogue(t, db, bare, "after going down")

	require.NoError(t, m.Up())
	require.NoError(t, m.Up(), "with nothing to do")
	requireCatalogue(t, db, installed, "after going up again")
	db.Tenant("acme")
}

func TestEachDownRestoresTheCatalogueOfTheStepBefore(t *testing.T) {
	db := testdb.Empty(t)
	m, owner := migrator(t, db), asOwner(t, db)
	for version := 1; version <= schema.Latest(); version++ {
		name, up := file(t, fmt.Sprintf("%04d_*.up.sql", version))
		file(t, strings.Replace(name, ".up.", ".down.", 1))
		apply := func() {
			_, err := owner.Exec(t.Context(), up)
			require.NoError(t, err, name)
			require.NoError(t, m.Force(version))
		}

		before := catalogue(db)
		apply()
		after := catalogue(db)
		require.NoError(t, m.Down(1), name)
		requireVersion(t, db, version-1)
		requireCatalogue(t, db, before, "after undoing "+name)
		apply()
		requireCatalogue(t, db, after, "after redoing "+name)
	}
}

func TestRedoingTheSeedsBackfillsTenantsUnderForce(t *testing.T) {
	db := testdb.New(t)
	m := migrator(t, db)
	db.Tenant("seeded")
	name, _ := file(t, "????_seeds.up.sql")
	seeds, err := strconv.Atoi(name[:4])
	require.NoError(t, err)
	counts := func(slug string) []int {
		return testdb.Value[[]int](db, `
			SELECT ARRAY[(SELECT count(*) FROM partywall.roles WHERE tenant_id = t.id),
			             (SELECT count(*) FROM partywall.role_permissions WHERE tenant_id = t.id),
			             (SELECT count(*) FROM partywall.projects WHERE tenant_id = t.id),
			             (SELECT count(*) FROM partywall.user_roles WHERE tenant_id = t.id)]
			FROM partywall.tenants t WHERE slug = $1`, slug)
	}
	// Owner and Admin hold every permission, and Member one.
	links := 2*testdb.Value[int](db, `SELECT count(*) FROM partywall.permissions`) + 1
	require.Equal(t, []int{3, links, 1, 1}, counts("seeded"))

	require.NoError(t, m.Down(schema.Latest()-seeds+1))
	db.Exec(`INSERT INTO partywall.tenants (slug, name) VALUES ('first', 'First'), ('second', 'Second')`)
	db.Exec(`DELETE FROM partywall.role_permissions WHERE permission_code = 'audit:read'`)
	require.Equal(t, []int{0, 0, 0, 0}, counts("first"))
	var seen int
	require.NoError(t, asOwner(t, db).QueryRow(t.Context(), `SELECT count(*) FROM partywall.tenants`).Scan(&seen))
	require.Zero(t, seen, "FORCE hides the tenants from the owner")

	require.NoError(t, m.Up())
	assert.Equal(t, []int{3, links, 1, 0}, counts("first"))
	assert.Equal(t, []int{3, links, 1, 0}, counts("second"))
	assert.Equal(t, []int{3, links, 1, 1}, counts("seeded"))
}

func upOnItsOwn(ctx context.Context, db *testdb.Database, result chan<- error) {
	m, err := schema.NewMigrator(ctx, db.URLs["DATABASE_URL"])
	if err == nil {
		err = m.Up()
		_ = m.Close()
	}
	result <- err
}

func TestThreeMigratorsAtOnceApplyEachStepOnce(t *testing.T) {
	db := testdb.Empty(t)
	migrator(t, db)
	db.Exec(`
		CREATE TABLE public.applied (n serial, version int);
		CREATE FUNCTION public.note() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
			AS 'BEGIN INSERT INTO public.applied (version) VALUES (NEW.version); RETURN NULL; END';
		CREATE TRIGGER note AFTER INSERT ON partywall.schema_migrations FOR EACH ROW EXECUTE FUNCTION public.note()`)
	migrators := []*schema.Migrator{migrator(t, db), migrator(t, db), migrator(t, db)}

	release, results := holdVersionTable(t, db), make(chan error, len(migrators))
	for _, m := range migrators {
		go func() { results <- m.Up() }()
	}
	awaitWaiting(t, db, len(migrators))
	release()
	for range migrators {
		require.NoError(t, <-results)
	}

	assert.Equal(t, testdb.Value[[]int](db, `SELECT ARRAY(SELECT generate_series(1, $1::int))`, schema.Latest()),
		testdb.Value[[]int](db, `SELECT array_agg(version ORDER BY n) FROM public.applied`))
}

func TestThreeMigratorsAtOnceShareADatabaseThatHasNoSchema(t *testing.T) {
	db, results := testdb.Empty(t), make(chan error, 3)
	for range cap(results) {
		go upOnItsOwn(t.Context(), db, results)
	}
	for range cap(results) {
		require.NoError(t, <-results)
	}
	requireCatalogue(t, db, catalogue(testdb.New(t)), "after three migrators")
}

func TestAMigratorStoppedMidwayIsRecoveredByTheNextRun(t *testing.T) {
	for name, stop := range map[string]func(*testdb.Database, context.CancelFunc){
		"its backend is ended": func(db *testdb.Database, _ context.CancelFunc) { db.Exec(`SELECT pg_terminate_backend(pid)` + waiting) },
		"it is interrupted":    func(_ *testdb.Database, interrupt context.CancelFunc) { interrupt() },
	} {
		t.Run(name, func(t *testing.T) {
			db := testdb.New(t)
			installed := catalogue(db)
			require.NoError(t, migrator(t, db).Down(schema.Latest()-1))
			before := catalogue(db)

			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			release, result := holdVersionTable(t, db), make(chan error, 1)
			go upOnItsOwn(ctx, db, result)
			awaitWaiting(t, db, 1)
			require.True(t, testdb.Value[bool](db, `SELECT backend_xid IS NOT NULL`+waiting), "the step has written")
			requireVersion(t, db, 1)
			stop(db, interrupt)
			awaitWaiting(t, db, 0)
			require.ErrorContains(t, <-result, "the step to version 2 failed")
			release()
			requireVersion(t, db, 1)
			requireCatalogue(t, db, before, "after the stop")

			require.NoError(t, migrator(t, db).Up())
			requireVersion(t, db, schema.Latest())
			requireCatalogue(t, db, installed, "after the next run")
		})
	}
}

func TestAFailedStepNamesItsCauseAndCanBeRunAgain(t *testing.T) {
	db := testdb.Empty(t)
	m := migrator(t, db)
	db.Exec(`CREATE TABLE partywall.roles ()`)

	err := m.Up()
	require.ErrorContains(t, err, "the step to version 2 failed")
	require.ErrorContains(t, err, `relation "roles" already exists`)
	assert.NotContains(t, err.Error(), "CREATE TABLE")
	requireVersion(t, db, 1)

	db.Exec(`DROP TABLE partywall.roles`)
	require.NoError(t, m.Up())
	requireVersion(t, db, schema.Latest())
}

func TestADirtyFlagFromAnotherToolComesWithARepairThatWorks(t *testing.T) {
	// golang-migrate flags -1 while it undoes the first migration.
	for _, c := range []struct{ applied, flagged int }{{schema.Latest() - 1, schema.Latest()}, {0, 1}, {1, -1}, {0, -1}} {
		t.Run(fmt.Sprintf("%d applied and %d flagged", c.applied, c.flagged), func(t *testing.T) {
			db := testdb.New(t)
			m, installed := migrator(t, db), catalogue(db)
			require.NoError(t, m.Down(schema.Latest()-c.applied))
			db.Exec(`DELETE FROM partywall.schema_migrations`)
			db.Exec(`INSERT INTO partywall.schema_migrations VALUES ($1, true)`, c.flagged)

			err := m.Up()
			require.Error(t, err)
			require.EqualError(t, m.Down(1), err.Error())
			require.EqualError(t, schema.CheckCurrent(t.Context(), db.Admin), err.Error())
			repair := regexp.MustCompile("`partywall migrate force (\\d+)` and `partywall migrate up`").FindStringSubmatch(err.Error())
			require.NotNil(t, repair, err)

			version, err := strconv.Atoi(repair[1])
			require.NoError(t, err)
			require.NoError(t, m.Force(version))
			require.NoError(t, m.Up())
			requireCatalogue(t, db, installed, "after the repair")
		})
	}
}

func TestAnApplicationsOwnTablesAreUntouched(t *testing.T) {
	db := testdb.Empty(t)
	_, err := asOwner(t, db).Exec(t.Context(), `
		CREATE TABLE public.users AS SELECT 'kim' AS name;
		CREATE TABLE public.schema_migrations AS SELECT 42::bigint AS version, true AS dirty`)
	require.NoError(t, err)
	theirs := catalogue(db)
	untouched := func() {
		t.Helper()
		now := catalogue(db)
		assert.Empty(t, missing(theirs, now))
		assert.NotRegexp(t, `[ (]public[.,]|[^.]\b(users|schema_migrations) partywall_`, strings.Join(missing(now, theirs), "\n"))
		assert.Equal(t, "(kim) (42,t)", testdb.Value[string](db,
			`SELECT string_agg(u::text || ' ' || m::text, ';') FROM public.users u, public.schema_migrations m`))
	}

	m := migrator(t, db)
	require.NoError(t, m.Up())
	db.Tenant("acme")
	untouched()
	require.NoError(t, m.Down(schema.Latest()))
	untouched()
}

func TestANewerSchemaIsLeftAlone(t *testing.T) {
	db := testdb.New(t)
	m := migrator(t, db)
	db.Exec(`UPDATE partywall.schema_migrations SET version = version + 1`)

	require.NoError(t, m.Up())
	require.NoError(t, schema.CheckCurrent(t.Context(), db.Admin))
	require.ErrorContains(t, m.Down(1), "the release that applied it")
	requireVersion(t, db, schema.Latest()+1)
}

func TestReadingTheStatusCreatesNothing(t *testing.T) {
	db := testdb.Empty(t)
	before := catalogue(db)
	requireVersion(t, db, 0)
	requireCatalogue(t, db, before, "after reading the status")
}
