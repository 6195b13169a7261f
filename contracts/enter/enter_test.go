package enter_test

import (
	"fmt"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

type object = harness.Object

func TestEnterAnswersAsTheAPIDoes(t *testing.T) {
	acme, globex := stack.NewTenant(t), stack.NewTenant(t)
	project, unreached := acme.NewProject(), acme.NewProject()
	member, disabled, left := acme.NewMember(acme.NewRole("tenants:read")), acme.NewMember(acme.NewRole()), acme.NewMember(acme.NewRole())
	acme.Put(member.SeatPath(project), object{"role_id": acme.NewRole("doc:write:own", "audit:read", "tenants:read")}).Want(204)
	acme.Delete(left.Path()).Want(204)
	stack.SQL(t, `UPDATE partywall.users SET is_active = false WHERE id = $1`, disabled.UserID)
	signedOut, robot, revoked := acme.SignedInAgain(), acme.NewRobot(acme.NewRole("doc:read")), acme.NewRobot(acme.NewRole())
	signedOut.Post("/auth/logout", nil).Want(204)
	acme.Delete(revoked.Path + "/keys/" + revoked.KeyID).Want(204)
	refreshed := acme.Post("/auth/refresh", object{"refresh_token": member.RefreshToken}).Want(200).Text("token")
	archived := stack.NewTenant(t)
	stack.CLI(t, "tenant", "archive", archived.TenantSlug).Want(t, 0)

	for name, c := range map[string]struct{ credential, tenant, project, want string }{
		"an Owner":                        {acme.Token, acme.TenantID, "", ""},
		"a member with a project role":    {member.Token, acme.TenantID, "", ""},
		"narrowed to a project":           {acme.Token, acme.TenantID, project, ""},
		"narrowed to one out of reach":    {member.Token, acme.TenantID, unreached, ""},
		"a refreshed token":               {refreshed, acme.TenantID, "", ""},
		"a key, which names its tenant":   {robot.Key, "", "", ""},
		"a token and no tenant":           {acme.Token, "", "", "TENANT_REQUIRED"},
		"no credential":                   {"", acme.TenantID, "", "UNAUTHENTICATED"},
		"a token with more on its end":    {acme.Token + "x", "", "", "INVALID_TOKEN"},
		"a refresh token":                 {acme.RefreshToken, acme.TenantID, "", "INVALID_TOKEN"},
		"a revoked key":                   {revoked.Key, "", "", "INVALID_TOKEN"},
		"a sign-in that has ended":        {signedOut.Token, acme.TenantID, "", "UNAUTHENTICATED"},
		"a disabled user":                 {disabled.Token, acme.TenantID, "", "UNAUTHENTICATED"},
		"a former member":                 {left.Token, acme.TenantID, "", "NOT_A_MEMBER"},
		"another tenant":                  {acme.Token, globex.TenantID, "", "NOT_A_MEMBER"},
		"a key in another tenant":         {robot.Key, globex.TenantID, "", "NOT_A_MEMBER"},
		"a tenant that does not exist":    {acme.Token, uuid.NewString(), "", "NOT_A_MEMBER"},
		"a tenant that has been archived": {archived.Token, archived.TenantID, "", "TENANT_ARCHIVED"},
	} {
		api := acme.Bearing(c.credential).In(c.tenant).Within(c.project).Get("/authz/context")
		require.Equal(t, c.want, api.Text("error.code"), name)
		for _, login := range []string{strictLogin, plainLogin, jobsLogin} {
			entry := harness.Enter(t.Context(), connect(t, login).conn, c.credential, c.tenant, c.project)
			if c.want == "" {
				assert.JSONEq(t, api.Raw, entry.Body, name)
			} else {
				assert.Equal(t, harness.Entry{Status: api.Status, Code: c.want, Body: api.Text("error.message")}, entry, name)
			}
		}
	}
}

func TestOnlyATokenThatAuthIssuedEnters(t *testing.T) {
	acme, _ := fill(t, stack)
	db := connect(t, strictLogin)
	claims := jwt.MapClaims{}
	_, _, err := jwt.NewParser().ParseUnverified(acme.Token, claims)
	require.NoError(t, err)
	assert.EqualValues(t, claims["exp"], harness.Value[int64](t, stack,
		`SELECT extract(epoch FROM expires_at)::bigint FROM partywall.access_tokens WHERE user_id = $1`, acme.UserID))

	// Neither what a context holds nor what a dump does is a credential.
	robot := acme.NewRobot(acme.NewRole())
	stored := harness.Value[[]string](t, stack, `SELECT ARRAY(
		SELECT encode(proof_hash, 'hex') FROM partywall.access_tokens WHERE user_id = $1
		UNION ALL SELECT encode(unnest(ARRAY[hash, proof_hash]), 'hex') FROM partywall.api_keys WHERE tenant_id = $2)`, acme.UserID, acme.TenantID)
	require.Len(t, stored, 3)
	for _, credential := range []string{acme.Token, robot.Key} {
		proof := db.enter(credential, acme.TenantID, "").value(`SHOW partywall.proof`)
		assert.NotContains(t, append(stored, credential), proof)
		for _, guess := range stored {
			for _, prefix := range []string{"", "pw_"} {
				assert.Equal(t, "PW401", db.fails(fmt.Sprintf(`SET LOCAL partywall.proof = '%s'; TABLE notes`, prefix+guess)))
			}
		}
		assert.Equal(t, "INVALID_TOKEN", harness.Enter(t.Context(), db.conn, proof, acme.TenantID, "").Code)
		acme.Bearing(proof).Get("/authz/context").Want(401)
	}

	stack.SQL(t, `UPDATE partywall.access_tokens SET expires_at = now() WHERE user_id = $1`, acme.UserID)
	assert.Equal(t, "INVALID_TOKEN", harness.Enter(t.Context(), db.begin().conn, acme.Token, acme.TenantID, "").Code)
	stack.SQL(t, `SELECT partywall.delete_expired(1000)`)
	assert.Zero(t, harness.Value[int](t, stack, `SELECT count(*) FROM partywall.access_tokens WHERE user_id = $1`, acme.UserID))
}

func TestTokensOfEveryAlgorithmEnter(t *testing.T) {
	for _, algorithm := range []string{"EdDSA", "RS256"} {
		key := t.TempDir() + "/key.pem"
		require.NoError(t, os.WriteFile(key, []byte(stack.CLI(t, "keygen", algorithm).Want(t, 0).Stdout), 0o600))
		acme := stack.NewTenant(t)
		auth := stack.Replica(t, "auth", "JWT_ALG="+algorithm, "JWT_KEY_FILE="+key)
		token := acme.At(auth.URL).Post("/auth/refresh", object{"refresh_token": acme.RefreshToken}).Want(200).Text("token")
		connect(t, strictLogin).enter(token, acme.TenantID, "")
	}
}

func TestACredentialInTheStatementsTextDrawsAWarning(t *testing.T) {
	acme, db := stack.NewTenant(t), connect(t, strictLogin)
	assert.Empty(t, *db.as(acme).notices)
	db.run(fmt.Sprintf(`SELECT partywall.enter('%s', '%s')`, acme.Token, acme.TenantID))
	assert.Contains(t, strings.Join(*db.notices, "\n"), "the credential is in this statement's text")
}

func TestAKeysUseIsNotedAndCannotHoldUpItsRevocation(t *testing.T) {
	acme, _ := fill(t, stack)
	db, lastUse := connect(t, strictLogin), func(r harness.Robot) string { return acme.Get(r.Path + "/keys").Text("items.0.last_used_at") }
	uses := func() int {
		return harness.Value[int](t, stack, `SELECT count(*) FROM partywall.key_uses WHERE tenant_id = $1`, acme.TenantID)
	}
	robot := acme.NewRobot(acme.NewRole())
	db.run(`BEGIN READ ONLY`)
	require.Equal(t, 200, harness.Enter(t.Context(), db.conn, robot.Key, "", "").Status)
	assert.Empty(t, lastUse(robot))

	db.enter(robot.Key, "", "").run(`COMMIT`)
	first := lastUse(robot)
	require.NotEmpty(t, first)
	db.enter(robot.Key, "", "").run(`COMMIT`)
	assert.LessOrEqual(t, uses(), 1)
	stack.SQL(t, `SELECT partywall.delete_expired(1000)`)
	assert.Equal(t, first, lastUse(robot))

	robot = acme.NewRobot(acme.NewRole())
	db.enter(robot.Key, "", "")
	acme.Delete(robot.Path + "/keys/" + robot.KeyID).Want(204)
	assert.Equal(t, "PW401", db.fails(`TABLE notes`))
}

func TestEachRuleAsksForThePermissionWhereItSays(t *testing.T) {
	acme, _ := fill(t, stack)
	home, other := acme.Get("/authz/context").Text("projects.0.id"), acme.NewProject()
	member := acme.NewMember(acme.NewRole("doc:write"))
	acme.Put(member.SeatPath(other), object{"role_id": acme.NewRole("doc:read")}).Want(204)
	acme.Put(member.SeatPath(home), object{"role_id": acme.NewRole()}).Want(204)
	db := connect(t, strictLogin)

	for _, c := range []struct {
		project, rule string
		passes        bool
	}{
		{"", `require('doc:write')`, true}, {"", `require('doc:write:own')`, true}, {"", `require('doc:read')`, false},
		{"", `require('doc:unknown')`, false}, {"", `require(NULL)`, false}, {other, `require(NULL)`, false},
		{other, `require('doc:read')`, true}, {home, `require('doc:read')`, false}, {uuid.NewString(), `require('doc:write')`, false},
		{other, `require_tenant_wide('doc:read')`, false}, {other, `require_tenant_wide('doc:write')`, true},
		{"", `require_in_project('doc:read')`, true}, {home, `require_in_project('doc:read')`, false}, {"", `require_in_project(NULL)`, false},
	} {
		want := map[bool]string{false: "PW403"}[c.passes]
		assert.Equal(t, want, db.enter(member.Token, acme.TenantID, c.project).fails(`SELECT partywall.`+c.rule), c)
	}
	assert.Equal(t, thrice("{" + other + "}")[:2], db.as(member).run(`SELECT partywall.require_in_project('doc:read'); SELECT partywall.app_project_ids()`))
	assert.Equal(t, "PW401", db.begin().fails(`SELECT partywall.require('doc:write')`))
	assert.Equal(t, "PW403", connect(t, plainLogin).fails(`SELECT partywall.require('doc:write')`))
}

func TestPeopleAreKnownOnlyWithinTheContextsTenant(t *testing.T) {
	acme, globex := fill(t, stack)
	disabled := acme.NewMember(acme.NewRole())
	acme.Patch("/auth/me", object{"first_name": "Ana", "last_name": "Lima"}).Want(200)
	stack.SQL(t, `UPDATE partywall.users SET is_active = false WHERE id = $1`, disabled.UserID)
	about := func(p harness.Person) string {
		return fmt.Sprintf(`SELECT concat(partywall.app_is_member('%s', '%s'), ' ', partywall.app_user_email('%[2]s'))`, p.TenantID, p.UserID)
	}

	for _, login := range []string{strictLogin, plainLogin} {
		db := connect(t, login).as(acme)
		assert.ElementsMatch(t, []string{acme.Email, disabled.Email}, db.run(`SELECT email FROM partywall.members`))
		assert.Equal(t, thrice("Ana Lima"), db.run(`SELECT first_name || ' ' || last_name FROM posts JOIN partywall.members ON user_id = created_by_user_id`))
		assert.Equal(t, []string{"t " + acme.Email, "f " + disabled.Email, "f "}, db.run(about(acme)+";"+about(disabled)+";"+about(globex)))
		assert.Equal(t, "f", db.value(fmt.Sprintf(`SELECT partywall.app_is_member('%s', '%s')`, globex.TenantID, acme.UserID)))
	}
	assert.Equal(t, []string{"f "}, connect(t, plainLogin).run(`SELECT email FROM partywall.members;`+about(acme)))
	assert.Equal(t, "PW401", connect(t, strictLogin).fails(`TABLE partywall.members`))
}

func TestAPlainLoginIsStillBelieved(t *testing.T) {
	acme, _ := fill(t, stack)
	db := connect(t, plainLogin)
	assert.Empty(t, db.run(`TABLE notes`))
	db.begin().run(fmt.Sprintf(`SELECT partywall.set_app_context('%s', '%s')`, acme.UserID, acme.TenantID))
	assert.Equal(t, thrice("acme"), db.run(`SELECT body FROM notes`))
	assert.NotContains(t, strings.Join(db.run(`EXPLAIN SELECT * FROM notes`), "\n"), "CASE", "it pays for no test of each row")

	db.run(fmt.Sprintf(`SELECT partywall.set_app_context('%s', '%s')`, uuid.Nil, acme.TenantID))
	assert.Equal(t, []string{"f", "{}"}, db.run(`TABLE notes; SELECT partywall.app_has_permission('doc:read'); SELECT partywall.app_project_ids()`),
		"the system's id is nobody's here")
}

func TestEachLoginIsToldWhatItIs(t *testing.T) {
	for login, kind := range map[string]string{
		strictLogin: "strict", jobsLogin: "jobs", plainLogin: "plain", "DATABASE_URL": "privileged", "ADMIN_DATABASE_URL": "privileged",
	} {
		assert.Equal(t, kind, connect(t, login).value(`SELECT partywall.login_kind()`))
	}
	for _, extra := range []string{", partywall_tenancy", " CREATEROLE", " REPLICATION", " BYPASSRLS", ", pg_read_server_files"} {
		assert.Equal(t, "privileged", newLogin(t, "IN ROLE partywall_strict_app"+extra).value(`SELECT partywall.login_kind()`), extra)
	}
}

// newLogin makes a role with some options, and connects as it.
func newLogin(t *testing.T, options string) session {
	name := strings.ReplaceAll(harness.Unique("login"), "-", "_")
	address, err := url.Parse(stack.Env[strictLogin])
	require.NoError(t, err)
	address.User = url.UserPassword(name, harness.Password)
	stack.SQL(t, fmt.Sprintf(`CREATE ROLE %s LOGIN PASSWORD '%s' %s`, name, harness.Password, options))
	return connectTo(t, address.String())
}
