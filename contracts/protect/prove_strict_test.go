package protect_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

const (
	provenID   = "(SELECT partywall.app_member_tenant_id())"
	provenRow  = "partywall.same_id(tenant_id, " + provenID + ")"
	claimedID  = "partywall.app_current_tenant_id()"
	everyVerb  = "read insert update delete"
	noInserts  = "read update delete"
	tenantTest = "ALTER POLICY partywall_tenant ON shop.notes USING "
	// releasedTenantTest is what the release with schema 21 wrote.
	releasedTenantTest = "(partywall.spans_tenants() OR tenant_id = (SELECT coalesce(partywall.app_member_tenant_id(), partywall.no_tenant('shop.notes'))) AND tenant_id = " + claimedID + ")"
	// keyless leaves an upsert no way in, and lets a copy of a row be inserted.
	keyless = `CREATE TABLE shop.notes (title text NOT NULL CHECK (length(title) = 1), created_by_user_id uuid); INSERT INTO shop.notes VALUES ('a'), ('b');`
)

// pastReleased are the routes that get past releasedTenantTest.
var pastReleased = map[string]string{"merged-equality": noInserts, "changed-context": noInserts}

// proveAsStrict runs prove with only the strict login.
func proveAsStrict(t *testing.T, status int, env ...string) gjson.Result {
	t.Helper()
	result := harness.Run(t, "partywall", stack.Environ(append(env, "APP_DATABASE_URL=")...), "prove", "--json").Want(t, status)
	return gjson.Get(result.Stdout, "strict_login")
}

// routes returns, for each route that worked in some checks or attempts, its verbs.
func routes(checks gjson.Result) map[string]string {
	verbs := map[string]string{}
	for _, check := range checks.Array() {
		for _, route := range check.Get("routes").Array() {
			verbs[route.String()] = strings.TrimSpace(verbs[route.String()] + " " + check.Get("verb").String())
		}
	}
	return verbs
}

func tenantRoutes(report gjson.Result) map[string]string {
	return routes(report.Get(`tables.0.checks.#(across=="tenants")#`))
}

// The test that a token is the context's user's, and one that takes any token for theirs.
const (
	ownToken = "FROM access_tokens a"
	anyToken = "FROM (SELECT proof_hash, session_id, expires_at, app_current_user_id() AS user_id FROM access_tokens) a"
)

// weaken replaces part of one of Partywall's functions until the test ends.
func weaken(t *testing.T, function, part, replacement string) {
	t.Helper()
	definition := harness.Value[string](t, stack, `SELECT pg_get_functiondef($1::text::regproc)`, function)
	require.Contains(t, definition, part)
	stack.SQL(t, strings.Replace(definition, part, replacement, 1))
	t.Cleanup(func() { stack.SQL(t, definition) })
}

func TestProveFindsEachRouteThroughAPolicy(t *testing.T) {
	s := newShop(t, keyless+`ALTER TABLE shop.notes DROP created_by_user_id`)
	s.adopt("shop.notes")
	sound := proveAsStrict(t, 0)
	assert.Len(t, sound.Get(`tables.0.checks.#(verdict=="held")#`).Array(), 5)
	assert.Empty(t, sound.Get("not_tried").Array())

	for condition, want := range map[string]map[string]string{
		releasedTenantTest:               pastReleased,
		"(tenant_id = " + provenID + ")": {"merged-equality": noInserts},

		"(partywall.same_id(tenant_id, " + claimedID + ") AND " + provenID + " IS NOT NULL)": {"changed-context": everyVerb},

		"(current_setting('partywall.protecting', true) = 'on' OR " + provenRow + ")": {"operator-settings": everyVerb},
		"(current_setting('partywall.exec', true) <> '' OR " + provenRow + ")":        {"operator-settings": everyVerb},
		"(current_user = 'partywall_app' OR " + provenRow + ")":                       {"set-role": everyVerb},

		"(" + claimedID + " IS NULL OR " + provenRow + ")": {"no-context": everyVerb, "operator-settings": everyVerb},

		"(partywall.same_id(tenant_id, (SELECT " + claimedID + ")))": {"other-tenant": everyVerb, "set-app-context": everyVerb, "by-hand": everyVerb,
			"signed-out": everyVerb, "earlier-transaction": everyVerb, "system": everyVerb, "set-role": everyVerb, "other-user": everyVerb},
	} {
		s.damage(tenantTest + condition)
		assert.Equal(t, want, tenantRoutes(proveAsStrict(t, 1)), condition)
	}
	assert.Equal(t, "a b", s.truth(`SELECT string_agg(title, ' ' ORDER BY title) FROM shop.notes`))
}

func TestProveFindsEachGapInTheCheckOfAContext(t *testing.T) {
	newShop(t, keyless).adopt("shop.notes")
	for route, change := range map[string][3]string{
		"earlier-transaction": {"partywall.context_mark", "(EXTRACT(epoch FROM now()))::text", "''"},
		"signed-out":          {"partywall.proven_tenant_id", "(SELECT s.expires_at > now() FROM sessions s WHERE s.id = a.session_id)", "true"},
		"other-user":          {"partywall.proven_tenant_id", ownToken, anyToken},
		"system":              {"partywall.proven_tenant_id", "is_jobs_login() AND", ""},
	} {
		t.Run(route, func(t *testing.T) {
			weaken(t, change[0], change[1], change[2])
			assert.Equal(t, map[string]string{route: everyVerb}, tenantRoutes(proveAsStrict(t, 1)))
		})
	}
	weaken(t, "partywall.enter", "SELECT stands AND", "RETURN NULL; SELECT stands AND")
	assert.Contains(t, proveAsStrict(t, 1).Get("faults").Raw, "partywall.enter lets a user into")
}

func TestProveBorrowsPermissionsAndPosesAsTheOwner(t *testing.T) {
	declarePermissions(t)
	s := newShop(t, keyless+`ALTER TABLE shop.notes DROP created_by_user_id`)
	s.adopt("shop.notes", "--read", "notes:read", "--write", "notes:write")
	s.acme.NewMember(s.acme.NewRole())
	assert.Len(t, proveAsStrict(t, 0).Get(`attempts.#(verdict=="held")#`).Array(), 4)

	t.Run("posing", func(t *testing.T) {
		weaken(t, "partywall.proven_tenant_id", ownToken, anyToken)
		assert.Equal(t, map[string]string{"other-user": everyVerb}, routes(proveAsStrict(t, 1).Get("attempts")))
	})

	const held = " ((SELECT partywall.app_has_permission('notes:write')));"
	s.damage(tenantTest + releasedTenantTest + `; ALTER POLICY partywall_read ON shop.notes USING` + held + `ALTER POLICY partywall_insert ON shop.notes WITH CHECK` + held +
		`ALTER POLICY partywall_update ON shop.notes USING` + held + `ALTER POLICY partywall_delete ON shop.notes USING` + held)
	assert.Equal(t, map[string]string{"borrowed-permission": noInserts, "kept-permission": noInserts}, routes(proveAsStrict(t, 1).Get("attempts")))

	s.damage(tenantTest + `(partywall.same_id(tenant_id, partywall.app_member_tenant_id()))`)
	assert.Equal(t, map[string]string{"kept-permission": everyVerb}, routes(proveAsStrict(t, 1).Get("attempts")))
}

func TestProveTriesProjectsAsTheStrictLogin(t *testing.T) {
	s := newShop(t, keyless)
	s.adopt("shop.notes", "--project")
	s.acme.NewProject()
	s.acme.NewMember(s.acme.RoleID("Member"))
	s.damage(`ALTER POLICY partywall_read ON shop.notes USING (project_id = ANY (coalesce(nullif(current_setting('app.project_ids', true), '')::uuid[], partywall.app_project_ids())))`)
	assert.Equal(t, map[string]string{"other-project": "read"}, routes(proveAsStrict(t, 1).Get("tables.0.checks")))

	s.protect("shop.notes")
	weaken(t, "partywall.proven_tenant_id", ownToken, anyToken)
	assert.Equal(t, map[string]string{"other-user": everyVerb}, routes(proveAsStrict(t, 1).Get(`tables.0.checks.#(across=="projects")#`)))
}

func TestProveSwitchesOnPartitionsAndViews(t *testing.T) {
	s := newShop(t, `CREATE TABLE shop.notes (day int) PARTITION BY LIST (day);
		CREATE TABLE shop.notes_1 PARTITION OF shop.notes FOR VALUES IN (1); CREATE TABLE shop.notes_2 PARTITION OF shop.notes FOR VALUES IN (2);
		INSERT INTO shop.notes VALUES (2)`)
	s.adopt("shop.notes")
	s.owner.do(nobody, `CREATE VIEW shop.plain WITH (security_invoker) AS TABLE shop.notes; GRANT SELECT, INSERT, UPDATE, DELETE ON shop.plain, shop.notes_2 TO partywall_app`)
	proveAsStrict(t, 0)

	s.damage(`ALTER POLICY partywall_tenant ON shop.notes_2 USING ` + releasedTenantTest)
	report := proveAsStrict(t, 1)
	assert.Equal(t, pastReleased, tenantRoutes(report))
	assert.Contains(t, report.Get("tables.0.checks.0.detail").String(), "in shop.notes_2")
	assert.Empty(t, routes(report.Get("attempts")))

	s.protect("shop.notes")
	s.damage(tenantTest + releasedTenantTest)
	report = proveAsStrict(t, 1)
	assert.Equal(t, pastReleased, tenantRoutes(report))
	assert.Equal(t, map[string]string{"merged-equality": "read"}, routes(report.Get("attempts")))

	s.protect("shop.notes")
	stack.SQL(t, `CREATE VIEW shop.claimed AS SELECT * FROM shop.notes WHERE partywall.same_id(tenant_id, `+claimedID+`) AND `+provenID+` IS NOT NULL;
		CREATE VIEW shop.titles AS SELECT day FROM shop.notes WHERE tenant_id = `+claimedID+`; GRANT SELECT ON shop.claimed, shop.titles TO partywall_app`)
	report = proveAsStrict(t, 1)
	assert.Contains(t, routes(report.Get(`attempts.#(object=="shop.claimed")#`)), "changed-context")
	assert.Contains(t, routes(report.Get(`attempts.#(object=="shop.titles")#`)), "by-hand")
}

func TestProveTellsOfALoginThatIsNotStrict(t *testing.T) {
	_, bypassing := newLogin(t, "BYPASSRLS IN ROLE partywall_strict_app")
	_, stranger := newLogin(t, "")
	newShop(t, keyless).adopt("shop.notes")
	for kind, c := range map[string]struct{ address, route string }{
		"plain": {stack.Env["APP_DATABASE_URL"], "set-app-context"}, "jobs": {stack.Env["JOBS_DATABASE_URL"], "system"}, "privileged": {bypassing, "no-context"},
	} {
		report := proveAsStrict(t, 1, "STRICT_APP_DATABASE_URL="+c.address)
		assert.Contains(t, report.Get("faults").Raw, "is not strict, but "+kind)
		assert.Equal(t, everyVerb, tenantRoutes(report)[c.route], kind)
	}
	prove := func(args []string, env ...string) harness.Result {
		return harness.Run(t, "partywall", stack.Environ(env...), append([]string{"prove"}, args...)...)
	}
	assert.Contains(t, prove(nil, "STRICT_APP_DATABASE_URL="+stranger).Want(t, 1).Stderr, "must name a login in partywall_strict_app")
	assert.Contains(t, prove(nil).Want(t, 0).Stdout, "\nAs the strict login:\n")
	alone := prove([]string{"--json"}, "STRICT_APP_DATABASE_URL=").Want(t, 0).Stdout
	assert.NotContains(t, alone, "strict_login")
	assert.Equal(t, alone, prove([]string{"--json", "--skip-strict-login"}, "STRICT_APP_DATABASE_URL="+bypassing).Want(t, 0).Stdout)
}

func TestProvesSignInsAreAuditedAndEnded(t *testing.T) {
	s := newShop(t, keyless)
	s.adopt("shop.notes")
	stack.SQL(t, `DELETE FROM partywall.sessions WHERE user_agent = 'partywall prove'`)
	const lent = `FROM partywall.sessions s WHERE user_agent = 'partywall prove'`
	events := func(action string) string {
		return s.truth(`SELECT count(*) FROM partywall.audit_log WHERE action = $1 AND actor_type = 'operator' AND after ->> 'user_id' = $2`, action, s.acme.UserID)
	}
	stack.CLI(t, "prove").Want(t, 0)
	assert.Equal(t, []string{"0", "2", "2"}, []string{s.truth(`SELECT count(*) ` + lent), events("session.lent"), events("session.returned")})
	s.acme.Get("/authz/context").Want(http.StatusOK)

	// An insert waits for the test, while the strict login's sign-ins stand.
	s.owner.do(nobody, `CREATE FUNCTION shop.wait() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0 AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(15); RETURN NULL; END';
		CREATE TRIGGER wait BEFORE INSERT ON shop.notes EXECUTE FUNCTION shop.wait()`)
	midway := func(then func(*harness.Process)) *harness.Process {
		release := s.owner.hold(`SELECT pg_advisory_xact_lock(15)`)
		defer release()
		cmd, err := harness.Command("partywall", stack.Environ("APP_DATABASE_URL="), "prove")
		require.NoError(t, err)
		process, err := harness.Spawn(cmd, func(*harness.Process) bool {
			return s.truth(`EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND objid = 15 AND NOT granted)`) == "true"
		})
		require.NoError(t, err)
		t.Cleanup(process.Stop)
		require.NotEqual(t, "0", s.truth(`SELECT count(*) `+lent))
		then(process)
		return process
	}

	ended := midway(func(*harness.Process) {
		stack.SQL(t, `DELETE FROM partywall.sessions WHERE user_agent = 'partywall prove' AND user_id = $1`, s.acme.UserID)
	})
	assert.Equal(t, 1, ended.Wait())
	assert.Contains(t, ended.Output(), "ended while it was in use")

	midway((*harness.Process).Stop)
	assert.Equal(t, "0", s.truth(`SELECT count(*) `+lent), "after Ctrl-C")
	require.Eventually(t, func() bool {
		return s.truth(`EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND objid = 15)`) == "false"
	}, time.Minute, 10*time.Millisecond)

	midway((*harness.Process).Kill)
	assert.Equal(t, "true", s.truth(`SELECT bool_and(expires_at < now() + interval '16 minutes'
		AND NOT EXISTS (SELECT FROM partywall.refresh_tokens WHERE session_id = s.id)
		AND EXISTS (SELECT FROM partywall.audit_log WHERE action = 'session.lent' AND entity_id = s.id::text)) `+lent))
}

func TestLintsFixesStopWhatProveGetsThrough(t *testing.T) {
	s := newShop(t, keyless+`CREATE TABLE shop.pages (tenant_id uuid NOT NULL, id serial PRIMARY KEY); CREATE INDEX ON shop.pages (tenant_id);
		ALTER TABLE shop.pages ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY; CREATE POLICY everyone ON shop.pages USING (true);
		CREATE POLICY partywall_tenant ON shop.pages AS RESTRICTIVE USING (tenant_id = `+provenID+`); GRANT SELECT, INSERT, UPDATE, DELETE ON shop.pages TO partywall_app`)
	s.adopt("shop.notes")
	s.owner.do(nobody, `CREATE POLICY mine ON shop.notes AS RESTRICTIVE FOR DELETE USING (created_by_user_id = partywall.app_current_user_id())`)
	s.damage(tenantTest + releasedTenantTest)
	stack.SQL(t, `SET ROLE partywall_definer; CALL partywall.note_wall('shop.notes', true); RESET ROLE`)

	stack.CLI(t, "lint").Want(t, 0)
	stack.CLI(t, "prove", "--skip-strict-login").Want(t, 0)
	report := proveAsStrict(t, 1)
	assert.Contains(t, report.Get("faults").Raw, "has the policies of an earlier release")
	open := map[string]string{"merged-equality": noInserts}
	if stack.UpsertsMeetHiddenRows(t) {
		open["upsert"] = "read"
	}
	assert.Equal(t, open, routes(report.Get(`tables.#(table=="shop.pages").checks`)))

	s.mendWith([]string{"--strict-login"}, "old-policies", "policy-trusts-context", "upsert-reads-hidden-row")
	s.requireSound()
}

func TestProveReadsThroughAnUpsert(t *testing.T) {
	declarePermissions(t)
	s := newShop(t, notes+`CREATE UNIQUE INDEX lower_title ON shop.notes (lower(title)) WHERE id > 0; ALTER TABLE shop.notes ALTER title SET NOT NULL, ADD CHECK (length(title) = 1)`)
	s.adopt("shop.notes", "--project", "--read", "notes:write:own")
	s.acme.NewProject()
	role := s.acme.NewRole("notes:write:own")
	s.acme.Put(s.acme.NewMember(role).SeatPath(s.truth(`partywall.default_project_of($1)`, s.acme.TenantID)), harness.Object{"role_id": role}).Want(http.StatusNoContent)
	proveAsStrict(t, 0)

	s.damage(`DROP POLICY partywall_upsert ON shop.notes`)
	if !stack.UpsertsMeetHiddenRows(t) {
		// This server closes the route by itself, so only the lost policy is at fault, and lint names that.
		proveAsStrict(t, 0)
		assert.Contains(t, stack.CLI(t, "lint").Want(t, 1).Stdout, "partywall_upsert")
		return
	}
	report := proveAsStrict(t, 1)
	var leaks []string
	for _, check := range slices.Concat(report.Get(`tables.0.checks.#(verdict=="leak")#`).Array(), report.Get(`attempts.#(verdict=="leak")#`).Array()) {
		leaks = append(leaks, fmt.Sprint(check.Get("across"), check.Get("kind"), check.Get("verb"), check.Get("routes.0")))
	}
	assert.Equal(t, []string{"tenants  read upsert", "projects  read upsert", " permission read-others upsert"}, leaks)
}
