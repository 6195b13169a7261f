package acceptance_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// invite returns the invitation's id and its mailed token.
func invite(by harness.Client, email, role string) (id, token string) {
	id = by.Post("/invitations", object{"email": email, "role_id": role}).Want(201).Text("id")
	return id, stack.LastMail(by.T, email).Token
}

func accept(c harness.Client, token, password string) harness.Answer {
	body := object{"token": token}
	if password != "" {
		body["password"] = password
	}
	return c.Post("/invitations/accept", body)
}

func TestOneOfTwentyUsesOfAnInvitationWins(t *testing.T) {
	t.Parallel()
	owner, anyone, email := stack.NewTenant(t), stack.Anonymous(t), harness.NewEmail()
	id, token := invite(owner.Client, email, owner.RoleID("Admin"))
	assert.False(t, stack.Stores(t, token))
	assert.NotContains(t, owner.Get("/invitations").Want(200).Raw, token)
	accept(anyone, token, "").WantInvalid("password")
	resetWith(anyone, token, "for another purpose").WantError(401, "INVALID_TOKEN")

	uses := harness.Concurrently(20, func(i int) harness.Answer { return accept(anyone, token, fmt.Sprint("password ", i)) })
	require.Equal(t, map[int]int{200: 1, 401: 19}, harness.Statuses(uses))
	winner := slices.IndexFunc(uses, func(a harness.Answer) bool { return a.Status == 200 })
	assert.Equal(t, []string{"Admin", "invitation", id, owner.UserID}, uses[winner].Texts("member.[role.name,source,source_ref,created_by_user_id]"))
	assert.Equal(t, owner.TenantID, anyone.Login(email, fmt.Sprint("password ", winner)).Want(200).Text("tenants.0.id"))
	assert.JSONEq(t, fmt.Sprintf(`[["member.created", %q], ["invitation.created", %q]]`, email, owner.Email),
		owner.Get("/audit?limit=2").Text("items.#.[action,actor_email]"))
	assert.Empty(t, owner.Get("/invitations").Texts("items"))
	owner.Post("/invitations", object{"email": email, "role_id": owner.RoleID("Member")}).WantError(409, "ALREADY_MEMBER")
}

func TestAnInvitationNeverSetsAVerifiedAccountsPassword(t *testing.T) {
	t.Parallel()
	owner, guest := stack.NewTenant(t), stack.NewTenant(t)
	_, token := invite(owner.Client, guest.Email, owner.RoleID("Member"))

	accept(stack.Anonymous(t), token, "a thief's password").WantError(401, "UNAUTHENTICATED")
	accept(owner.Client, token, "a thief's password").WantError(403, "FORBIDDEN")
	uses := harness.Concurrently(20, func(int) harness.Answer { return accept(guest.Client, token, "is ignored") })
	require.Equal(t, map[int]int{200: 1, 401: 19}, harness.Statuses(uses))
	assert.Len(t, guest.Login(guest.Email, harness.Password).Want(200).Texts("tenants"), 2)
}

func TestAcceptingTakesAnAccountFromWhoeverChoseItsPassword(t *testing.T) {
	t.Parallel()
	a, b := stack.NewTenant(t), stack.NewTenant(t)
	kim := a.NewMember(a.RoleID("Member"))
	_, token := invite(b.Client, kim.Email, b.RoleID("Admin"))

	accept(kim.Client, token, "").WantInvalid("password")
	accept(stack.Anonymous(t), token, "known to Kim alone").Want(200)
	kim.In(b.TenantID).Get("/members").Want(401)
	kim.Login(kim.Email, harness.Password).Want(401)
	assert.Len(t, kim.Login(kim.Email, "known to Kim alone").Want(200).Texts("tenants"), 2)
}

func TestAnInvitationGrantsOnlyWhatItsSenderCanWhenItIsAccepted(t *testing.T) {
	t.Parallel()
	owner, anyone := stack.NewTenant(t), stack.Anonymous(t)
	inviting, reading, offered := owner.NewRole("members:write"), owner.NewRole("audit:read"), owner.NewRole("audit:read")
	sender, email := owner.NewMember(inviting, reading), harness.NewEmail()
	ownersOwn, _ := invite(owner.Client, "boss-"+email, owner.RoleID("Owner"))
	for _, refused := range []harness.Answer{
		sender.Post("/invitations", object{"email": email, "role_id": owner.RoleID("Admin")}),
		sender.Post("/invitations", object{"email": "boss-" + email, "role_id": offered}),
		sender.Post("/invitations/"+ownersOwn+"/resend", nil),
		sender.Delete("/invitations/" + ownersOwn),
	} {
		refused.WantError(403, "ESCALATION")
	}
	_, token := invite(sender.Client, email, offered)
	guest := stack.NewTenant(t)
	_, guestsToken := invite(sender.Client, guest.Email, offered)

	for _, role := range []string{reading, inviting} {
		owner.Delete(sender.RolePath(role)).Want(204)
		accept(anyone, token, harness.Password).WantError(403, "ESCALATION")
		accept(guest.Client, guestsToken, "").WantError(403, "ESCALATION")
		owner.Put(sender.RolePath(role), nil).Want(204)
	}
	owner.Patch("/roles/"+offered, object{"permission_codes": []string{"roles:write"}}).Want(200)
	accept(anyone, token, harness.Password).WantError(403, "ESCALATION")
	owner.Post("/tenant/archive", nil).Want(200)
	accept(anyone, token, harness.Password).WantError(403, "TENANT_ARCHIVED")
	owner.Post("/tenant/restore", nil).Want(200)
	owner.Delete(sender.Path()).Want(204)
	accept(anyone, token, harness.Password).WantError(401, "INVALID_TOKEN")
	anyone.Login(email, harness.Password).Want(401)
}

func TestResendingRevokingAndExpiryVoidALink(t *testing.T) {
	t.Parallel()
	owner, other, anyone, email := stack.NewTenant(t), stack.NewTenant(t), stack.Anonymous(t), harness.NewEmail()
	role := owner.RoleID("Member")
	dead := func(token string) { accept(anyone, token, harness.Password).WantError(401, "INVALID_TOKEN") }

	_, replaced := invite(owner.Client, email, role)
	id, first := invite(owner.Client, email, role)
	dead(replaced)
	assert.Equal(t, []string{id}, owner.Get("/invitations").Texts("items.#.id"))
	other.Post("/invitations/"+id+"/resend", nil).WantError(404, "NOT_FOUND")
	other.Delete("/invitations/"+id).WantError(404, "NOT_FOUND")

	owner.Post("/invitations/"+id+"/resend", nil).Want(200)
	dead(first)
	second := stack.LastMail(t, email).Token
	accept(anyone, second, "").WantInvalid("password")
	owner.Delete("/invitations/" + id).Want(204)
	dead(second)

	id, third := invite(owner.Client, email, role)
	stack.SQL(t, `UPDATE partywall.invitations SET expires_at = now() WHERE id = $1`, id)
	dead(third)
	assert.Empty(t, owner.Get("/invitations").Texts("items"))
}

func TestAnOldInvitationDoesNotBringARemovedMemberBack(t *testing.T) {
	t.Parallel()
	owner, email := stack.NewTenant(t), harness.NewEmail()
	offered := owner.NewRole("audit:read")
	_, token := invite(owner.Client, email, offered)
	owner.Delete("/roles/"+offered).WantError(409, "ROLE_IN_USE")

	added := owner.Post("/members", object{"email": email, "password": harness.Password, "role_id": owner.RoleID("Member")}).Want(201)
	owner.Delete("/members/" + added.Text("id")).Want(204)
	accept(stack.Anonymous(t), token, harness.Password).WantError(401, "INVALID_TOKEN")
}

func TestProvingAMailboxDisownsTheAccountsThatItsFormerUserMade(t *testing.T) {
	t.Parallel()
	a, b := stack.NewTenant(t), stack.NewTenant(t)
	kim := a.NewMember(a.RoleID("Admin"))
	lee := kim.NewMember(a.RoleID("Member")) // A's administrator, signed in as Kim.

	_, token := invite(b.Client, kim.Email, b.RoleID("Admin"))
	accept(stack.Anonymous(t), token, "known to Kim alone").Want(200)
	realKim := b.Bearing(b.Login(kim.Email, "known to Kim alone").Want(200).Text("token"))
	realKim.Post("/members", object{"email": lee.Email, "role_id": b.RoleID("Member")}).WantError(409, "INVITATION_REQUIRED")
}
