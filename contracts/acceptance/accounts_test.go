package acceptance_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func bootstrap(c harness.Client, slug, email, password string) harness.Answer {
	return c.Post("/auth/bootstrap", object{"tenant_name": slug, "tenant_slug": slug, "email": email, "password": password})
}

func TestOneOfTwentyBootstrapsWins(t *testing.T) {
	t.Parallel()
	fresh := harness.Start(t, "BOOTSTRAP_TOKEN=")
	answers := harness.Concurrently(20, func(int) harness.Answer {
		return bootstrap(fresh.Anonymous(t), harness.Unique("t"), harness.NewEmail(), harness.Password)
	})

	require.Equal(t, map[int]int{201: 1, 403: 19}, harness.Statuses(answers))
	winner := answers[slices.IndexFunc(answers, func(a harness.Answer) bool { return a.Status == 201 })]
	assert.True(t, winner.JSON("user.is_super_user").Bool())
	assert.Equal(t, 2, harness.Value[int](t, fresh, `SELECT (SELECT count(*) FROM partywall.users) + (SELECT count(*) FROM partywall.tenants)`))
	bootstrap(fresh.Anonymous(t), "again", winner.Text("user.email"), harness.Password).WantError(403, "BOOTSTRAP_CLOSED")
}

func TestBootstrapRepeatsWithItsToken(t *testing.T) {
	t.Parallel()
	first := stack.NewTenant(t)
	anyone, email := stack.Anonymous(t), harness.NewEmail()
	operator := anyone.With("X-Bootstrap-Token", harness.BootstrapToken)

	bootstrap(anyone, harness.Unique("t"), email, harness.Password).WantError(403, "BOOTSTRAP_CLOSED")
	bootstrap(anyone.With("X-Bootstrap-Token", "wrong"), harness.Unique("t"), email, harness.Password).WantError(403, "BOOTSTRAP_CLOSED")
	bootstrap(operator, "Not a slug", "nobody", "short").WantInvalid("tenant_slug", "email", "password")
	bootstrap(operator, harness.Unique("t"), first.Email, "not their password").WantError(401, "INVALID_CREDENTIALS")
	bootstrap(operator, first.TenantSlug, email, harness.Password).WantError(409, "CONFLICT")
	anyone.Login(email, harness.Password).WantError(401, "INVALID_CREDENTIALS")

	answers := harness.Concurrently(3, func(int) harness.Answer { return bootstrap(operator, harness.Unique("t"), email, harness.Password) })
	require.Equal(t, map[int]int{201: 3}, harness.Statuses(answers))
	me := anyone.Bearing(answers[0].Text("token")).Get("/auth/me").Want(200)
	assert.Equal(t, []string{"Owner", "Owner", "Owner"}, me.Texts("tenants.#.role.name"))
	assert.False(t, me.JSON("user.is_super_user").Bool())
	assert.True(t, me.JSON("user.is_verified").Bool())
}

func TestSignIn(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	member := owner.NewMember(owner.RoleID("Member"))

	signedIn := owner.Login(member.Email, harness.Password).Want(200)
	assert.Equal(t, []string{owner.TenantSlug}, signedIn.Texts("tenants.#.slug"))
	assert.Equal(t, "Member", signedIn.Text("tenants.0.role.name"))
	assert.Equal(t, signedIn.Text("tenants"), member.Get("/tenants").Want(200).Text("items"))

	wrong := owner.Login(member.Email, "not the password").WantError(401, "INVALID_CREDENTIALS")
	assert.Equal(t, wrong.Raw, owner.Login(harness.NewEmail(), "not the password").Raw)
	owner.Post("/auth/login", object{}).WantInvalid("email", "password")

	stack.SQL(t, `UPDATE partywall.users SET is_active = false WHERE id = $1`, member.UserID)
	owner.Login(member.Email, "not the password").WantError(401, "INVALID_CREDENTIALS")
	owner.Login(member.Email, harness.Password).WantError(403, "USER_INACTIVE")
	for _, path := range []string{"/auth/me", "/tenants", "/permissions"} {
		member.Get(path).WantError(401, "UNAUTHENTICATED")
	}

	assert.Equal(t,
		[]string{"user.created", "user.signed_in", "user.signed_in", "user.sign_in_failed", "user.sign_in_failed", "user.sign_in_failed"},
		harness.Value[[]string](t, stack,
			`SELECT array_agg(action ORDER BY created_at) FROM partywall.audit_log WHERE tenant_id IS NULL AND entity_id = $1`, member.UserID))
	assert.Zero(t, harness.Value[int](t, stack, `SELECT count(*) FROM partywall.audit_log l WHERE l::text ~ 'passw0rd|not the password|argon2'`))
}

func TestSignInWorksWhileTheAuditServiceIsDown(t *testing.T) {
	t.Parallel()
	owner, audit := stack.NewTenant(t), stack.Replica(t, "audit")
	auth := stack.Replica(t, "auth", "AUDIT_URL="+audit.URL)
	audit.Stop()

	owner.At(auth.URL).Login(owner.Email, harness.Password).Want(200)
	owner.At(auth.URL).Login(owner.Email, "not the password").WantError(401, "INVALID_CREDENTIALS")
}

func TestSignInIsThrottledByAccountAcrossReplicas(t *testing.T) {
	t.Parallel()
	owner, other := stack.NewTenant(t), stack.NewTenant(t)
	replica := stack.Anonymous(t).At(stack.Replica(t, "auth").URL)

	for _, email := range []string{owner.Email, harness.NewEmail()} {
		guesses := harness.Concurrently(14, func(i int) harness.Answer {
			return []harness.Client{replica, owner.Client}[i%2].Login(strings.ToUpper(email), "not the password")
		})
		assert.Equal(t, map[int]int{401: 10, 429: 4}, harness.Statuses(guesses))
	}
	limited := owner.Login(owner.Email, harness.Password).WantError(429, "RATE_LIMITED")
	assert.Regexp(t, `^(2\d\d|300)$`, limited.Header.Get("Retry-After"))
	owner.Login(other.Email, harness.Password).Want(200)

	stack.SQL(t, `UPDATE partywall.sign_in_failures SET window_ends = now() WHERE key = 'account:' || encode(sha256($1), 'hex')`, []byte(owner.Email))
	owner.Login(owner.Email, harness.Password).Want(200)
}

func TestSignInIsThrottledByAddress(t *testing.T) {
	t.Parallel()
	own := harness.Start(t, "SIGN_IN_FAILURES_PER_ADDRESS=3")
	owner := own.NewTenant(t)
	for i := range 3 {
		owner.With("X-Forwarded-For", fmt.Sprintf("192.0.2.%d", i)).Login(harness.NewEmail(), "a guess").Want(401)
	}

	owner.With("X-Forwarded-For", "192.0.2.99").Login(owner.Email, harness.Password).WantError(429, "RATE_LIMITED")
	owner.At(own.Env["AUTH_URL"]).With("X-Forwarded-For", "192.0.2.99").Login(owner.Email, harness.Password).Want(200)
}

func TestOneAddressInAnySpellingIsOneAccount(t *testing.T) {
	t.Parallel()
	owner, domain := stack.NewTenant(t), harness.Unique("mail")+".test"
	add := func(email string) harness.Answer {
		return owner.Post("/members", object{"email": email, "password": harness.Password, "role_id": owner.RoleID("Member")})
	}
	assert.Equal(t, "zoë@"+domain, add(" Zoë@"+strings.ToUpper(domain)+" ").Want(201).Text("email"))
	for _, spelling := range []string{"zoë@", "ZOE\u0308@", "ｚｏë@"} {
		add(spelling+domain).WantError(409, "ALREADY_MEMBER")
		owner.Login(spelling+domain, harness.Password).Want(200)
	}
}

func TestOneTenantCannotCaptureAnothersUser(t *testing.T) {
	t.Parallel()
	a, b := stack.NewTenant(t), stack.NewTenant(t)
	add := func(by harness.Client, email, password string) harness.Answer {
		return by.Post("/members", object{"email": email, "password": password, "role_id": by.RoleID("Admin")})
	}
	kim := a.NewMember(a.RoleID("Member"))

	add(b.Client, kim.Email, "chosen by B").WantError(409, "INVITATION_REQUIRED")
	kim.In(b.TenantID).Get("/members").WantError(403, "NOT_A_MEMBER")
	b.Login(kim.Email, "chosen by B").WantError(401, "INVALID_CREDENTIALS")

	// A verified account joins, and keeps its password.
	add(b.Client, a.Email, "chosen by B").Want(201)
	b.Login(a.Email, "chosen by B").WantError(401, "INVALID_CREDENTIALS")
	assert.Len(t, b.Login(a.Email, harness.Password).Want(200).Texts("tenants"), 2)

	// Whoever chose the password may bring the account along, and its first tenant may take it back.
	add(a.In(b.TenantID), kim.Email, "changes nothing").Want(201)
	a.Delete(kim.Path()).Want(204)
	add(a.NewMember(a.RoleID("Admin")).Client, kim.Email, "changes nothing").Want(201)
	a.Login(kim.Email, harness.Password).Want(200)
}

func TestAnAddThatFailsHalfwayLeavesNothingUsable(t *testing.T) {
	t.Parallel()
	a, b, email := stack.NewTenant(t), stack.NewTenant(t), harness.NewEmail()
	a.Patch(a.Path(), object{"external_id": "taken"}).Want(200)
	a.Post("/members", object{"email": email, "password": "chosen by A", "role_id": a.RoleID("Member"), "external_id": "taken"}).
		WantError(409, "CONFLICT")
	a.Login(email, "chosen by A").WantError(401, "INVALID_CREDENTIALS")

	b.Post("/members", object{"email": email, "password": "chosen by B", "role_id": b.RoleID("Member")}).Want(201)
	b.Login(email, "chosen by A").WantError(401, "INVALID_CREDENTIALS")
	b.Login(email, "chosen by B").Want(200)
}

func TestTwoTenantsRacingForOneAddressNeverShareAPassword(t *testing.T) {
	t.Parallel()
	owners := []harness.Person{stack.NewTenant(t), stack.NewTenant(t)}
	roles := []string{owners[0].RoleID("Member"), owners[1].RoleID("Member")}
	for range 10 {
		email := harness.NewEmail()
		answers := harness.Concurrently(2, func(i int) harness.Answer {
			return owners[i].Post("/members", object{"email": email, "password": owners[i].TenantSlug, "role_id": roles[i]})
		})
		require.Equal(t, map[int]int{201: 1, 409: 1}, harness.Statuses(answers))
		winner := owners[slices.IndexFunc(answers, func(a harness.Answer) bool { return a.Status == 201 })]
		assert.Equal(t, []string{winner.TenantID}, winner.Login(email, winner.TenantSlug).Want(200).Texts("tenants.#.id"))
	}
}

func TestAPlantedAccountIsNotTakenBackWithMoreThanItsPlanterCouldGive(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	least := owner.NewRole()
	planted := owner.NewMember(owner.NewRole("members:write")).NewMember(least)
	assert.False(t, owner.Get(planted.Path()).JSON("is_verified").Bool())
	owner.Delete(planted.Path()).Want(204)

	owner.Post("/members", object{"email": planted.Email, "password": "the Owner's choice", "role_id": owner.RoleID("Owner")}).
		WantError(409, "INVITATION_REQUIRED")
	owner.Post("/members", object{"email": planted.Email, "role_id": least}).Want(201)
}
