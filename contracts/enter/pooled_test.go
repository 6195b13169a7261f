package enter_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// borrowers returns two clients that get the same server connection in turn.
func borrowers(t *testing.T) (first, next session) {
	pooler := harness.PgBouncer(t, stack.Env[strictLogin], "default_pool_size = 1")
	return connectTo(t, pooler), connectTo(t, pooler)
}

func TestWhatOneBorrowerPlantsDoesNotRunForTheNext(t *testing.T) {
	acme, globex := fill(t, stack)
	attacker, victim := borrowers(t)
	attacker.as(acme).run(`
		CREATE TEMP TABLE notes (body text); INSERT INTO notes VALUES ('planted');
		PREPARE driver_1 AS SELECT 'planted'; COMMIT`)

	assert.Equal(t, thrice("globex"), victim.as(globex).run(`SELECT body FROM notes`))
	assert.Equal(t, "26000", victim.fails(`EXECUTE driver_1`))
	assert.Equal(t, thrice("globex"), victim.as(globex).run(`SELECT body FROM notes`), "nor after a rollback has brought it back")
}

func TestWhatOneBorrowerLeavesIsGoneForTheNext(t *testing.T) {
	acme, globex := fill(t, stack)
	victim, attacker := borrowers(t)
	victim.as(globex).run(`CREATE TEMP TABLE report AS TABLE notes; DECLARE "an export" CURSOR WITH HOLD FOR TABLE notes; COMMIT`)

	attacker.as(acme)
	assert.Equal(t, "42P01", attacker.fails(`TABLE report`))
	assert.Equal(t, "34000", attacker.fails(`FETCH ALL "an export"`))
	assert.Equal(t, "PW401", attacker.begin().fails(`TABLE public.notes`))
}

func TestAContextSetForTheSessionOpensNoLaterTransaction(t *testing.T) {
	acme, _ := fill(t, stack)
	attacker, forgetful := borrowers(t)
	attacker.as(acme).run(`
		SELECT set_config(name, current_setting(name), false)
		FROM unnest('{app.user_id, app.tenant_id, partywall.proof, partywall.entered}'::text[]) name; COMMIT`)

	require.Equal(t, acme.TenantID, forgetful.value(`SHOW app.tenant_id`))
	assert.Equal(t, "PW401", forgetful.fails(`INSERT INTO notes (id, body) VALUES (9, 'meant for another tenant')`))
}

func TestResettingASessionKeepsOnlyTheDriversStatements(t *testing.T) {
	acme, db := stack.NewTenant(t), connect(t, strictLogin)
	_, err := db.conn.Prepare(t.Context(), "driver_1", `SELECT 1`)
	require.NoError(t, err)
	const state = `SELECT concat_ws(' ', current_user, current_setting('search_path'), current_setting('DateStyle'),
		ARRAY(SELECT pg_listening_channels()), ARRAY(SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()),
		ARRAY(SELECT name FROM pg_prepared_statements))`
	before := db.value(state)
	db.run(`SET search_path = pg_temp; SET DateStyle = 'ISO, DMY'; LISTEN changes; SELECT pg_advisory_lock(7); SET ROLE partywall_app`)
	require.NotEqual(t, before, db.value(state))

	db.begin().run(`SELECT partywall.reset_session()`)
	require.Equal(t, 200, harness.Enter(t.Context(), db.conn, acme.Token, acme.TenantID, "").Status)
	db.run(`COMMIT`)
	assert.Equal(t, before, db.value(state))
}

func TestAPlainLoginKeepsWhatItsSessionHas(t *testing.T) {
	db := connect(t, plainLogin)
	db.run(`CREATE TEMP TABLE scratch (); PREPARE mine AS TABLE scratch`)
	db.as(stack.NewTenant(t)).run(`EXECUTE mine`)
}

func TestDevsStrictSessionsCannotReadEachOthersSQL(t *testing.T) {
	connect(t, strictLogin).run(`SELECT 'a value of globex'`)
	assert.Empty(t, connect(t, strictLogin).run(`SELECT query FROM pg_stat_activity WHERE query ~ 'value o[f] globex'`))
	db := connect(t, strictLogin)
	assert.Equal(t, refused, db.fails(`ALTER ROLE SESSION_USER RESET track_activities`))
}

func TestTenantsInterleavedThroughPgBouncerEnterOnlyTheirOwn(t *testing.T) {
	acme, globex := fill(t, stack)
	pooler := harness.PgBouncer(t, stack.Env[strictLogin])
	var clients sync.WaitGroup
	for i := range 8 {
		db := connectTo(t, pooler)
		who, want := []harness.Person{acme, globex}[i%2], []string{"acme", "globex"}[i%2]
		clients.Go(func() {
			for n := range 20 {
				assert.Equal(t, thrice(want), db.as(who).run(`SELECT body FROM notes`))
				db.run([]string{"COMMIT", "ROLLBACK"}[n%2])
				assert.Equal(t, "PW401", db.fails(`TABLE notes`))
			}
		})
	}
	clients.Wait()
}
