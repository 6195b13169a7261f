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

func resetWith(c harness.Client, token, password string) harness.Answer {
	return c.Post("/auth/password/reset", object{"token": token, "password": password})
}

func TestAResetLinkWorksOnceAndProvesTheMailbox(t *testing.T) {
	t.Parallel()
	a, b := stack.NewTenant(t), stack.NewTenant(t)
	kim, anyone, unknown := a.NewMember(a.RoleID("Member")), stack.Anonymous(t), harness.NewEmail()
	for _, email := range []string{kim.Email, " " + strings.ToUpper(kim.Email), unknown} {
		assert.Empty(t, anyone.With("X-Forwarded-Host", "evil.example.test").Post("/auth/password/forgot", object{"email": email}).Want(202).Raw)
	}
	assert.Empty(t, stack.Mails(t, unknown))
	mails := stack.Mails(t, kim.Email)
	require.Len(t, mails, 2)
	assert.Equal(t, stack.Env["PUBLIC_URL"]+"/reset-password?token="+mails[1].Token, mails[1].Link)
	assert.False(t, stack.Stores(t, mails[1].Token))

	resetWith(anyone, mails[1].Token, "short").WantInvalid("password")
	anyone.Post("/auth/signup/confirm", object{"token": mails[1].Token, "password": "for another purpose"}).WantError(401, "INVALID_TOKEN")
	uses := harness.Concurrently(20, func(i int) harness.Answer { return resetWith(anyone, mails[1].Token, fmt.Sprint("password ", i)) })
	require.Equal(t, map[int]int{204: 1, 401: 19}, harness.Statuses(uses))
	resetWith(anyone, mails[0].Token, "an older link").WantError(401, "INVALID_TOKEN")

	anyone.Login(kim.Email, harness.Password).Want(401)
	winner := slices.IndexFunc(uses, func(a harness.Answer) bool { return a.Status == 204 })
	assert.True(t, anyone.Login(kim.Email, fmt.Sprint("password ", winner)).Want(200).JSON("user.is_verified").Bool())
	b.Post("/members", object{"email": kim.Email, "role_id": b.RoleID("Member")}).Want(201)
}

func TestResetLinksExpireAndAreRationed(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	for range 7 {
		owner.Post("/auth/password/forgot", object{"email": owner.Email}).Want(202)
	}
	mails := stack.Mails(t, owner.Email)
	require.Len(t, mails, 5)

	stack.SQL(t, `UPDATE partywall.mailed_tokens SET expires_at = expires_at - interval '1 hour' WHERE email = $1`, owner.Email)
	resetWith(owner.Client, mails[4].Token, "too late by now").WantError(401, "INVALID_TOKEN")

	_, token, _ := strings.Cut(strings.TrimSpace(stack.CLI(t, "user", "reset-link", owner.Email).Want(t, 0).Stdout), "/reset-password?token=")
	stack.SQL(t, `UPDATE partywall.users SET is_active = false WHERE id = $1`, owner.UserID)
	resetWith(owner.Client, token, "while disabled").WantError(401, "INVALID_TOKEN")
	stack.SQL(t, `UPDATE partywall.users SET is_active = true WHERE id = $1`, owner.UserID)
	resetWith(owner.Client, token, "from the operator").Want(204)
}

func TestChangingAPasswordProvesNoMailbox(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	kim := owner.NewMember(owner.RoleID("Member"))
	kim.Post("/auth/password", object{"current_password": harness.Password, "new_password": "a new password"}).Want(204)
	assert.False(t, kim.Get("/auth/me").Want(200).JSON("user.is_verified").Bool())
}

func TestSignUp(t *testing.T) {
	t.Parallel()
	owner, anyone, email := stack.NewTenant(t), stack.Anonymous(t), harness.NewEmail()
	squatted := owner.NewMember(owner.RoleID("Member"))
	for _, address := range []string{email, owner.Email, squatted.Email} {
		anyone.Post("/auth/signup", object{"email": address}).Want(202)
	}
	confirm := func(c harness.Client, address string) harness.Answer {
		return c.Post("/auth/signup/confirm", object{"token": stack.LastMail(t, address).Token, "password": "my own password"})
	}

	closed := anyone.At(stack.Replica(t, "auth").URL)
	assert.Contains(t, closed.Post("/auth/signup", object{"email": email}).WantError(403, "FORBIDDEN").Raw, "SIGNUP=open")
	confirm(closed, email).WantError(403, "FORBIDDEN")
	assert.JSONEq(t, `{"needs_bootstrap": false, "needs_bootstrap_token": false, "signup": false, "mail": true}`, closed.Get("/auth/options").Want(200).Raw)

	assert.True(t, anyone.Bearing(confirm(anyone, email).Want(201).Text("token")).Get("/auth/me").Want(200).JSON("user.is_verified").Bool())
	confirm(anyone, email).WantError(401, "INVALID_TOKEN")
	assert.Empty(t, stack.LastMail(t, owner.Email).Token, "an account's holder is only told that they have one")

	confirm(anyone, squatted.Email).Want(201)
	squatted.Get("/auth/me").Want(401)
	anyone.Login(squatted.Email, harness.Password).Want(401)
}

func TestWithNoMailConfiguredTheErrorSaysWhatToSet(t *testing.T) {
	t.Parallel()
	owner, auth := stack.NewTenant(t), stack.Replica(t, "auth", "MAIL_DIR=", "SIGNUP=open").URL
	tenancy, body := stack.Replica(t, "tenancy", "AUTH_URL="+auth).URL, object{"email": harness.NewEmail()}
	for _, answer := range []harness.Answer{
		owner.At(auth).Post("/auth/password/forgot", body),
		owner.At(auth).Post("/auth/signup", body),
		owner.At(tenancy).Post("/invitations", object{"email": body["email"], "role_id": owner.RoleID("Member")}),
	} {
		assert.Contains(t, answer.WantError(503, "UNAVAILABLE").Raw, "SMTP_URL")
	}
	for setting, named := range map[string]string{
		"PUBLIC_URL=": "PUBLIC_URL", "SMTP_URL=http://u:hunter2@127.0.0.1": "SMTP_URL", "MAIL_FROM=nobody": "MAIL_FROM", "SIGNUP=yes": "SIGNUP",
	} {
		refusal := harness.Run(t, "partywall-auth", stack.Environ(setting)).Want(t, 1).Stderr
		assert.Contains(t, refusal, named)
		assert.NotContains(t, refusal, "hunter2")
	}
}
