package kit_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/webhook"
)

func TestTheClientSignsUpAndManagesPasswordsAndSignIns(t *testing.T) {
	ctx, c, email := t.Context(), anonymous(t), harness.NewEmail()
	require.NoError(t, c.Signup(ctx, email))
	me := c.WithToken(ok(c.ConfirmSignup(ctx, stack.LastMail(t, email).Token, harness.Password))(t).Token)
	require.NoError(t, me.ChangePassword(ctx, harness.Password, harness.Password+"2"))
	require.NoError(t, c.ForgotPassword(ctx, email))
	require.NoError(t, c.ResetPassword(ctx, stack.LastMail(t, email).Token, harness.Password+"3"))

	me = c.WithToken(ok(c.Login(ctx, api.LoginRequest{Email: email, Password: harness.Password + "3"}))(t).Token)
	sessions := all(t, me.Sessions(api.ListOptions{}))
	require.Len(t, sessions, 1)
	require.NoError(t, me.EndSession(ctx, sessions[0].ID))
	_, err := me.Me(ctx)
	assert.Equal(t, api.CodeUnauthenticated, api.CodeOf(err))
}

func TestTheClientListsKeysResendsAndCallsAnyRoute(t *testing.T) {
	ctx, owner := t.Context(), stack.NewTenant(t)
	c, role := clientOf(t, owner), id(owner.RoleID("Member"))
	account := ok(c.CreateServiceAccount(ctx, api.CreateServiceAccount{Name: "Robot", RoleID: role}))(t)
	assert.Equal(t, ok(c.CreateKey(ctx, account.ID, api.CreateKey{}))(t).ID, all(t, c.Keys(account.ID, api.ListOptions{}))[0].ID)
	invitation := ok(c.Invite(ctx, api.CreateInvitation{Email: harness.NewEmail(), RoleID: role}))(t)
	assert.Equal(t, invitation.Email, ok(c.ResendInvitation(ctx, invitation.ID))(t).Email)

	var verdict struct{ OK bool }
	require.NoError(t, c.Do(ctx, http.MethodGet, "/audit/verify", nil, &verdict))
	assert.True(t, verdict.OK)
	assert.Equal(t, api.CodeValidation, api.CodeOf(c.Do(ctx, http.MethodGet, "audit/verify", nil, &verdict)))
}

func TestTheClientManagesAWebhookWhoseDeliveriesVerify(t *testing.T) {
	ctx, owner := t.Context(), stack.NewTenant(t)
	c, receiver, received := clientOf(t, owner), httptest.NewUnstartedServer(nil), make(chan webhook.Delivery, 10)
	defer receiver.Close()
	hook := ok(c.CreateWebhook(ctx, api.WebhookFields{URL: new("http://" + receiver.Listener.Addr().String()), Actions: []string{"role.created"}}))(t)
	rotated := ok(c.RotateWebhookSecret(ctx, hook.ID))(t)
	require.NotEqual(t, hook.Secret, rotated.Secret)
	verifier := ok(webhook.NewVerifier(rotated.Secret))(t)
	receiver.Config.Handler = http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		delivery, err := verifier.Verify(r)
		assert.NoError(t, err)
		received <- delivery
	})
	receiver.Start()

	role := owner.NewRole()
	require.Eventually(t, func() bool { return len(all(t, c.WebhookDeliveries(hook.ID, api.ListOptions{}))) > 0 }, time.Minute, 50*time.Millisecond)
	delivery, attempt := <-received, all(t, c.WebhookDeliveries(hook.ID, api.ListOptions{}))[0]
	assert.Equal(t, []any{"role.created", id(owner.TenantID), &role, attempt.EventID}, []any{delivery.Type, delivery.Data.TenantID, delivery.Data.EntityID, delivery.Data.ID})

	assert.False(t, ok(c.UpdateWebhook(ctx, hook.ID, api.WebhookFields{IsActive: new(false)}))(t).IsActive)
	assert.Equal(t, attempt.Seq-1, ok(c.ReplayWebhook(ctx, hook.ID, attempt.Seq-1))(t).DeliveredSeq)
	assert.Equal(t, []string{"role.created"}, ok(c.Webhook(ctx, hook.ID))(t).Actions)
	assert.Len(t, all(t, c.Webhooks(api.ListOptions{})), 1)
	require.NoError(t, c.DeleteWebhook(ctx, hook.ID))
	assert.Empty(t, all(t, c.Webhooks(api.ListOptions{})))

	for _, secret := range []string{"", "whsec_", "not base64!"} {
		_, err := webhook.NewVerifier(secret)
		require.ErrorContains(t, err, "whsec_")
	}
}
