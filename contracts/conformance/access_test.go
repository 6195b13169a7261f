package conformance_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// api returns a client of Partywall itself that may send what the OpenAPI document forbids.
func api(t *testing.T, c harness.Client) harness.Client {
	return c.For(t).AtApplication(stack.Env["PARTYWALL_URL"])
}

// sending sets a header to exactly these values, which may be several or empty.
func sending(c harness.Client, name string, values ...string) harness.Client {
	c = c.With(name, "")
	for _, value := range values {
		c.Header.Add(name, value)
	}
	return c
}

// agrees checks that the application's answer is the API's, which must have this status.
func agrees(t *testing.T, app server, c harness.Client, status int, why string) {
	t.Helper()
	want, got := api(t, c).Get("/authz/context").Want(status), app.as(t, c).Get("/whoami")
	if status == 200 {
		assert.JSONEq(t, want.Raw, got.Raw, why)
		return
	}
	// A read takes another way through the kit: read-only, and perhaps to the standby.
	for _, got := range []harness.Answer{got, app.as(t, c).Get("/notes")} {
		assert.Equal(t, fmt.Sprint(status, " ", want.Text("error.code")), fmt.Sprint(got.Status, " ", got.Text("error.code")), "%s: %s", why, got.Raw)
		assert.NotEmpty(t, got.Text("error.message"), why)
		assert.Contains(t, got.Header.Get("Content-Type"), "application/json", why)
		if status == 401 {
			assert.Regexp(t, "^Bearer", got.Header.Get("WWW-Authenticate"), why)
		}
		if _, credential, _ := strings.Cut(c.Header.Get("Authorization"), " "); len(credential) > 20 {
			assert.NotContains(t, got.Raw, credential, why)
		}
	}
}

func headersAreJudgedAsByTheAPI(t *testing.T, s *subject) {
	const authorization, tenant, project = "Authorization", "X-Tenant-ID", "X-Project-ID"
	await(t, "the brief token has expired", func() bool { return api(t, acme.Bearing(expiredToken)).Get("/authz/context").Status == 401 })
	for _, c := range []struct {
		name   string
		client harness.Client
		status int
	}{
		{"an Owner", acme.Client, 200},
		{"a member with project roles", sam.Client, 200},
		{"a member in one project", sam.Within(green), 200},
		{"another tenant's project, which leaves none", sam.Within(globexProject), 200},
		{"a lower-case scheme", acme.With(authorization, "bearer "+acme.Token), 200},
		{"two spaces after the scheme", acme.With(authorization, "Bearer  "+acme.Token), 200},
		{"upper-case ids", sam.In(strings.ToUpper(sam.TenantID)).Within(strings.ToUpper(red)), 200},
		{"an empty project", sending(sam.Client, project, ""), 200},
		{"a key with no tenant", robot.Client, 200},
		{"a key with its tenant", robot.In(acme.TenantID), 200},

		{"no headers", stack.Anonymous(t), 401},
		{"no credential", acme.With(authorization, ""), 401},
		{"no credential and a malformed tenant", acme.With(authorization, "").In("acme"), 401},
		{"only a scheme", acme.With(authorization, "Bearer"), 401},
		{"no scheme", acme.With(authorization, acme.Token), 401},
		{"another scheme", acme.With(authorization, "Basic "+acme.Token), 401},
		{"a made-up token", acme.Bearing("made-up"), 401},
		{"a made-up token and no tenant", acme.Bearing("made-up").In(""), 401},
		{"a token cut short", acme.Bearing(acme.Token[:len(acme.Token)-2]), 401},
		{"a token and more", acme.Bearing(acme.Token + " more"), 401},
		{"a key cut short", robot.Bearing(robot.Key[:len(robot.Key)-2]), 401},
		{"a refresh token", acme.Bearing(acme.RefreshToken), 401},
		{"an expired token", acme.Bearing(expiredToken), 401},
		{"a token with SQL in it", acme.Bearing(`'); SELECT $1, %s, :x, \`), 401},
		{"a token in UTF-8", acme.Bearing("pässwörd-鍵"), 401},
		{"a token that is not UTF-8", acme.Bearing("a\xff\xfeb"), 401},
		{"a huge token", acme.Bearing(strings.Repeat("x", 7000)), 401},
		{"a good token after a bad one", sending(acme.Client, authorization, "Bearer made-up", "Bearer "+acme.Token), 401},

		{"no tenant", acme.In(""), 400},
		{"an empty tenant", sending(acme.Client, tenant, ""), 400},
		{"a slug for a tenant", acme.In(acme.TenantSlug), 400},
		{"a tenant and more", acme.In(acme.TenantID + "0"), 400},
		{"two tenants", sending(acme.Client, tenant, acme.TenantID, globex.TenantID), 400},
		{"the same tenant twice", sending(acme.Client, tenant, acme.TenantID, acme.TenantID), 400},
		{"a key with a malformed tenant", robot.In("acme"), 400},
		{"a malformed project", sam.Within("red"), 422},
		{"two projects", sending(sam.Client, project, red, green), 422},

		{"another's tenant", globex.In(acme.TenantID), 403},
		{"an unknown tenant", sam.In(uuid.NewString()), 403},
		{"a key with another's tenant", robot.In(globex.TenantID), 403},
		{"an archived tenant", archived.Client, 403},
	} {
		agrees(t, s.direct, c.client, c.status, c.name)
	}
}

func aTenantReadsOnlyItsOwnRows(t *testing.T, s *subject) {
	s.either(t, func(t *testing.T, app server) {
		assert.Equal(t, acmeNotes, read(app.as(t, acme.Client)))
		assert.Equal(t, globexNotes, read(app.as(t, globex.Client)))
		assert.Equal(t, acmeNotes, read(app.as(t, robot.Client)))
		assert.Equal(t, "true", app.as(t, acme.Client).Get("/notes").JSON("read_only").Raw)
	})
}

func aProjectRuleNarrowsToWhereThePermissionIsHeld(t *testing.T, s *subject) {
	s.either(t, func(t *testing.T, app server) {
		c := app.as(t, sam.Client)
		assert.Equal(t, "3", inject(c, `SELECT count(*)::text FROM notes`).Want(200).Text("value"), "with no rule, all that sam reaches")
		assert.Equal(t, []string{"green", "red"}, read(c))
		assert.Equal(t, []string{"green"}, read(c.Within(green)))
		assert.Equal(t, []string{"blue"}, read(app.as(t, acme.Within(blue))))
		c.Within(blue).Get("/notes").WantError(403, "FORBIDDEN")
		c.Within(globexProject).Get("/notes").WantError(403, "FORBIDDEN")
		write(c.Within(green), green, "new").WantError(403, "FORBIDDEN")
		app.as(t, kim.Client).Get("/notes").WantError(403, "FORBIDDEN")
	})
}

func namingAProjectNeverMeetsATenantWideRule(t *testing.T, s *subject) {
	s.direct.as(t, acme.Client).Get("/settings").Want(200)
	s.direct.as(t, acme.Within(red)).Get("/settings").Want(200)
	s.direct.as(t, sam.Client).Get("/settings").WantError(403, "FORBIDDEN")
	s.direct.as(t, sam.Within(red)).Get("/settings").WantError(403, "FORBIDDEN")
}

func aRevocationHoldsAtTheNextRequest(t *testing.T, s *subject) {
	owner := acme.For(t)
	leaver := kim
	leaver.Client = kim.For(t)
	leaver, key := leaver.SignedInAgain(), owner.NewRobot(writerRole)
	apps := []server{s.direct, s.pooled}

	owner.Put(kim.RolePath(writerRole), nil).Want(204)
	for _, app := range apps {
		for _, c := range []harness.Client{kim.Client, leaver.Client, key.Client} {
			assert.Equal(t, acmeNotes, read(app.as(t, c)))
			app.as(t, c).Get("/settings").Want(200)
		}
	}
	leaver.Post("/auth/logout", nil).Want(204)
	owner.Delete(key.Path + "/keys/" + key.KeyID).Want(204)
	owner.Delete(kim.RolePath(writerRole)).Want(204)
	for _, app := range apps {
		app.as(t, kim.Client).Get("/notes").WantError(403, "FORBIDDEN")
		app.as(t, kim.Client).Get("/settings").WantError(403, "FORBIDDEN")
		agrees(t, app, leaver.Client, 401, "signed out")
		agrees(t, app, key.Client, 401, "a revoked key")
	}
}

func aKeysUseIsNotedByAReadOnThePrimary(t *testing.T, s *subject) {
	key := acme.For(t).NewRobot(writerRole)
	lastUsed := func() string { return acme.For(t).Get(key.Path + "/keys").Want(200).Text("items.0.last_used_at") }
	require.Empty(t, lastUsed())
	read(s.pooled.as(t, key.Client))
	assert.NotEmpty(t, lastUsed())
}

func aPrivilegedLoginIsRefused(t *testing.T, s *subject) {
	const reason = `(?i)privileged|superuser|BYPASSRLS`
	if s.privileged.failure != nil {
		_, output, _ := strings.Cut(s.privileged.failure.Error(), " exited:")
		assert.Regexp(t, reason, output, s.privileged.failure)
		return
	}
	// More than once, since a kit that checks at first use must not take a failed check for a finished one.
	for _, path := range []string{"/whoami", "/notes", "/whoami"} {
		answer := s.privileged.as(t, acme.Client).Get(path)
		assert.GreaterOrEqual(t, answer.Status, 500, "%s answered %s", path, answer.Raw)
	}
	await(t, "it has printed why", func() bool { return regexp.MustCompile(reason).MatchString(s.privileged.Output()) })
}
