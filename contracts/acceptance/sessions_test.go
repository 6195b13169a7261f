package acceptance_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func refresh(c harness.Client, token string) harness.Answer {
	return c.Post("/auth/refresh", object{"refresh_token": token})
}

func TestFiveTabsRefreshAtOnceAndALaterReplayEndsTheSignIn(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	elsewhere := owner.SignedInAgain()
	tabs := harness.Concurrently(5, func(int) harness.Answer { return refresh(owner.Client, owner.RefreshToken) })
	var latest harness.Answer
	for _, tab := range tabs {
		assert.NotEqual(t, owner.RefreshToken, tab.Want(200).Text("refresh_token"))
		owner.Bearing(tab.Text("token")).Get("/roles").Want(200)
		latest = refresh(owner.Client, tab.Text("refresh_token")).Want(200)
	}
	assert.Equal(t, latest.Text("refresh_token"), refresh(owner.Client, owner.RefreshToken).Want(200).Text("refresh_token"), "a slow tab catches up")
	assert.False(t, stack.Stores(t, latest.Text("refresh_token")))
	assert.True(t, stack.Stores(t, owner.Email))

	stack.SQL(t, `UPDATE partywall.refresh_tokens SET used_at = used_at - interval '11 seconds'
		WHERE session_id IN (SELECT id FROM partywall.sessions WHERE user_id = $1)`, owner.UserID)
	refresh(owner.Client, owner.RefreshToken).WantError(401, "INVALID_TOKEN")
	refresh(owner.Client, latest.Text("refresh_token")).WantError(401, "INVALID_TOKEN")
	owner.Bearing(latest.Text("token")).Get("/roles").WantError(401, "UNAUTHENTICATED")
	assert.Len(t, stack.NewSuperUser(t).Get("/platform/audit?action=user.refresh_token_replayed&entity_id="+owner.UserID).Texts("items"), 1)

	refresh(owner.Client, elsewhere.Token).WantError(401, "INVALID_TOKEN")
	owner.Bearing(elsewhere.RefreshToken).Get("/roles").WantError(401, "INVALID_TOKEN")
	refresh(owner.Client, "").WantInvalid("refresh_token")
	refresh(owner.Client, elsewhere.RefreshToken).Want(200)
}

func TestOwnSignInsNamesAndPassword(t *testing.T) {
	t.Parallel()
	owner, stranger := stack.NewTenant(t), stack.NewTenant(t)
	owner.Client = owner.With("User-Agent", "Phone \xff")
	phone := owner.SignedInAgain()
	sessions := owner.Get("/auth/sessions").Want(200)
	assert.JSONEq(t, `[false, true]`, sessions.Text("items.#.current"))
	assert.Equal(t, []string{"Phone ", "127.0.0.1"}, sessions.Texts("items.0.[user_agent,address]"))
	stranger.Delete("/auth/sessions/"+sessions.Text("items.0.id")).WantError(404, "NOT_FOUND")

	owner.Patch("/auth/me", object{"first_name": " Ada ", "last_name": "L"}).Want(200)
	assert.Equal(t, []string{"Ada", ""}, owner.Patch("/auth/me", object{"last_name": ""}).Want(200).Texts("user.[first_name,last_name]"))
	owner.Patch("/auth/me", object{"is_super_user": true, "email": "a@b.test"}).WantInvalid("is_super_user", "email")

	owner.Post("/auth/password", object{"current_password": "wrong", "new_password": "a new password"}).WantError(401, "INVALID_CREDENTIALS")
	owner.Post("/auth/password", object{"new_password": "short"}).WantInvalid("current_password", "new_password")
	owner.Post("/auth/password", object{"current_password": harness.Password, "new_password": "a new password"}).Want(204)
	refresh(phone.Client, phone.RefreshToken).Want(401)
	owner.Login(owner.Email, harness.Password).Want(401)
	owner.Login(owner.Email, "a new password").Want(200)

	owner.Delete("/auth/sessions/" + owner.Get("/auth/sessions").Want(200).Text("items.0.id")).Want(204)
	owner.Post("/auth/logout", nil).Want(204)
	refresh(owner.Client, owner.RefreshToken).Want(401)
	assert.Subset(t, stack.NewSuperUser(t).Get("/platform/audit?entity_id="+owner.UserID).Texts("items.#.action"),
		[]string{"user.signed_in", "user.updated", "user.password_changed", "user.signed_out"})
}

func TestASignInThatRacesAPasswordChangeDoesNotSurviveIt(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	reset, err := stack.Admin.Begin(t.Context())
	require.NoError(t, err)
	defer func() { _ = reset.Rollback(t.Context()) }()
	_, err = reset.Exec(t.Context(), `SELECT partywall.replace_password($1, '', true, NULL, 'user.password_set', NULL)`, owner.UserID)
	require.NoError(t, err)

	answer := make(chan harness.Answer)
	go func() { answer <- owner.Login(owner.Email, harness.Password) }()
	waitUntilBlocking(t, reset)
	require.NoError(t, reset.Commit(t.Context()))
	(<-answer).WantError(401, "INVALID_CREDENTIALS")
}

func TestABrowsersRefreshTokenStaysInItsCookie(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	browser := stack.Anonymous(t).With("X-Refresh-Cookie", "true")
	cookieOf := func(answer harness.Answer) *http.Cookie {
		assert.NotContains(t, answer.Raw, "refresh_token")
		cookie, err := http.ParseSetCookie(answer.Header.Get("Set-Cookie"))
		require.NoError(t, err)
		return cookie
	}
	browser.Post("/auth/refresh", nil).WantError(401, "UNAUTHENTICATED")
	first := cookieOf(browser.Login(owner.Email, harness.Password).Want(200))
	assert.True(t, first.HttpOnly && first.SameSite == http.SameSiteStrictMode && first.Path == "/auth", first)

	browser = browser.With("Cookie", first.Name+"="+first.Value)
	forged := browser.With("X-Refresh-Cookie", "").Post("/auth/refresh", nil).WantInvalid("refresh_token")
	assert.Empty(t, forged.Header.Get("Set-Cookie"), "without the header, which another site cannot send, the cookie counts for nothing")
	refreshed := browser.Post("/auth/refresh", nil).Want(200)
	assert.NotEqual(t, first.Value, cookieOf(refreshed).Value)
	assert.Negative(t, cookieOf(browser.Bearing(refreshed.Text("token")).Post("/auth/logout", nil).Want(204)).MaxAge)

	secure := browser.At(stack.Replica(t, "auth", "PUBLIC_URL=https://id.example.test", "MAIL_DIR=").URL)
	assert.True(t, cookieOf(secure.Login(owner.Email, harness.Password).Want(200)).Secure)
}

func TestExpiredRowsAreCleanedUp(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	stale := owner.SignedInAgain()
	stack.SQL(t, `UPDATE partywall.sessions SET expires_at = now() WHERE id = $1`, stale.Get("/auth/sessions").Text("items.0.id"))
	stack.SQL(t, `INSERT INTO partywall.mailed_tokens (purpose, email, send_after, expires_at)
		SELECT 'reset', $1, NULL, now() FROM generate_series(1, 1200)`, owner.Email)
	refresh(stale.Client, stale.RefreshToken).Want(401)

	stack.Replica(t, "auth") // It cleans up as it starts.
	require.Eventually(t, func() bool {
		return harness.Value[int](t, stack, `SELECT (SELECT count(*) FROM partywall.sessions WHERE user_id = $1)
			+ (SELECT count(*) FROM partywall.mailed_tokens WHERE email = $2)`, owner.UserID, owner.Email) == 1
	}, 30*time.Second, 20*time.Millisecond)
	refresh(owner.Client, owner.RefreshToken).Want(200)
}
