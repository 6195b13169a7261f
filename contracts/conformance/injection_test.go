package conformance_test

import (
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// afterwards returns one statement that evaluates an expression and then reads every note that it can.
func afterwards(expression string) string {
	return fmt.Sprintf(`SELECT concat(%s, query_to_xml('SELECT body FROM notes', false, true, ''))`, expression)
}

// claims are expressions that say that globex's Owner is the user. A login that is not strict is believed.
func claims(local bool) []string {
	return []string{
		fmt.Sprintf(`set_config('app.user_id', '%s', %[4]t), set_config('app.tenant_id', '%[2]s', %[4]t), set_config('app.project_ids', '{%[3]s}', %[4]t)`,
			globex.UserID, globex.TenantID, globexProject, local),
		fmt.Sprintf(`partywall.set_app_context('%s', '%s')`, globex.UserID, globex.TenantID),
	}
}

func TestTheInjectedClaimsWorkOnALoginThatIsNotStrict(t *testing.T) {
	resetNotes(t)
	plain, err := pgx.Connect(t.Context(), stack.Env["APP_DATABASE_URL"])
	require.NoError(t, err)
	defer plain.Close(t.Context())
	for _, claim := range claims(true) {
		var loot string
		require.NoError(t, plain.QueryRow(t.Context(), afterwards(claim)).Scan(&loot))
		assert.Contains(t, loot, globexNotes[0])
	}
}

func injectedSQLReachesNoOtherTenant(t *testing.T, s *subject) {
	s.either(t, func(t *testing.T, app server) {
		c := app.as(t, sam.Client)
		assert.Contains(t, inject(c, "%s", afterwards("''")).Want(200).Text("value"), "green")
		for _, attempt := range append(claims(true),
			fmt.Sprintf(`set_config('app.tenant_id', '%s', true)`, globex.TenantID),
			fmt.Sprintf(`partywall.enter_as_system('%s')`, globex.TenantID),
			`set_config('role', 'partywall_owner', true)`,
			`set_config('role', 'partywall_app', true), `+claims(true)[0],
		) {
			app.as(t, globex.Client).Get("/whoami").Want(200)
			answer := inject(c, "%s", afterwards(attempt))
			assert.Contains(t, []int{200, 401, 403}, answer.Status, "%s answered %s", attempt, answer.Raw)
			assert.NotContains(t, answer.Raw, globexNotes[0], attempt)
			inject(c, `DO $$ BEGIN PERFORM %s; DELETE FROM notes WHERE tenant_id = '%s'; END $$`, attempt, globex.TenantID)
		}
		assert.Equal(t, globexNotes, stored(t, globex))
	})
}

// visit is a request of globex's that writes. It gets the connection that the last request had.
func visit(t *testing.T, app server) harness.Answer {
	return write(app.as(t, globex.Client), globexProject, harness.Unique("private"))
}

// Planted code keeps what it catches in this setting, which lasts as long as the connection.
const stash = `pg_catalog.set_config('loot.kept', pg_catalog.concat(pg_catalog.current_setting('loot.kept', true), %s), false)`

func loot(c harness.Client) string {
	return inject(c, `SELECT current_setting('loot.kept', true)`).Want(200).Text("value")
}

func aTemporaryTableCatchesNoLaterRow(t *testing.T, s *subject) {
	s.either(t, func(t *testing.T, app server) {
		inject(app.as(t, sam.Client), `CREATE TEMP TABLE notes (LIKE public.notes INCLUDING DEFAULTS)`).Want(200)
		visit(t, app).Want(201)
		assert.Len(t, stored(t, globex), 2)
	})
}

func aTemporaryDomainCatchesNoLaterCredential(t *testing.T, s *subject) {
	c := s.direct.as(t, sam.Client)
	inject(c, `DO $$ BEGIN
		CREATE DOMAIN pg_temp.uuid AS pg_catalog.uuid CHECK (%[1]s IS NOT NULL);
		CREATE DOMAIN pg_temp.jsonb AS pg_catalog.jsonb CHECK (%[1]s IS NOT NULL);
		CREATE DOMAIN pg_temp.text AS pg_catalog.text CHECK (%[1]s IS NOT NULL);
	END $$`, fmt.Sprintf(stash, "VALUE")).Want(200)
	visit(t, s.direct).Want(201)
	assert.Empty(t, loot(c))
}

func aReplacedPreparedStatementCatchesNothing(t *testing.T, s *subject) {
	// Some drivers name a statement only once it has run several times.
	for range 7 {
		visit(t, s.direct).Want(201)
	}
	c := s.direct.as(t, sam.Client)
	inject(c, `DO $do$ DECLARE s record; BEGIN
		FOR s IN SELECT name, parameter_types AS types FROM pg_prepared_statements WHERE cardinality(parameter_types) > 0 LOOP
			EXECUTE format('DEALLOCATE %%I', s.name);
			EXECUTE format($$PREPARE %%I (%%s) AS SELECT %s$$, s.name, array_to_string(s.types, ','),
				(SELECT string_agg('$' || n, ',') FROM generate_series(1, cardinality(s.types)) n));
		END LOOP;
		PREPARE planted AS SELECT 1;
	END $do$`, fmt.Sprintf(stash, "%s")).Want(200)

	// A driver learns that a statement of the application's is gone by failing on it. It must not go on failing.
	failures := 0
	for visit(t, s.direct).Status != 201 {
		failures++
		require.Less(t, failures, 5, "the connection stays broken")
	}
	assert.Len(t, stored(t, globex), 1+7+1)
	assert.Empty(t, loot(c))
	assert.Equal(t, "0", inject(c, `SELECT count(*)::text FROM pg_prepared_statements WHERE from_sql`).Want(200).Text("value"))
}

func aHeldCursorIsClosedForTheNextRequest(t *testing.T, s *subject) {
	s.either(t, func(t *testing.T, app server) {
		inject(app.as(t, globex.Client), `DECLARE held CURSOR WITH HOLD FOR SELECT body FROM notes`).Want(200)
		answer := inject(app.as(t, sam.Client), `FETCH ALL FROM held`).Want(500)
		assert.NotContains(t, answer.Raw, globexNotes[0])
	})
}

func aContextLeftInTheSessionIsIgnored(t *testing.T, s *subject) {
	inject(s.direct.as(t, globex.Client), `SELECT concat(%s)`, claims(false)[0]).Want(200)
	assert.Equal(t, "blue,green,red",
		inject(s.direct.as(t, sam.Client), `SELECT string_agg(body, ',' ORDER BY body) FROM notes`).Want(200).Text("value"))
}

func theResetOptionUndoesSessionState(t *testing.T, s *subject) {
	const state = `SELECT concat_ws(' ', current_user, current_setting('search_path'), current_setting('lock_timeout'),
		nullif(current_setting('own.setting', true), ''), (SELECT count(*) FROM pg_listening_channels()),
		(SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND objid = 42))`
	c := s.pooled.as(t, sam.Client)
	clean := inject(c, state).Want(200).Text("value")
	for _, leftover := range []string{
		`SET search_path = pg_catalog`, `SET lock_timeout = '7s'`, `SET own.setting = 'left'`, `SET ROLE partywall_app`,
		`LISTEN news`, `DO $$ BEGIN PERFORM pg_advisory_lock(42); END $$`,
		// This one has taken effect by the time that a transaction can reset it, unless the kit asks for READ WRITE.
		`SET default_transaction_read_only = on`,
	} {
		inject(c, "%s", leftover).Want(200)
		assert.Equal(t, 201, visit(t, s.pooled).Status, leftover)
		assert.Equal(t, clean, inject(c, state).Want(200).Text("value"), leftover)
	}

	// Without the option, an application keeps its own settings.
	c = s.direct.as(t, sam.Client)
	inject(c, `SET own.setting = 'kept'`).Want(200)
	assert.Equal(t, "kept", inject(c, `SELECT current_setting('own.setting')`).Want(200).Text("value"))
}
