package acceptance_test

import (
	"sync"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestCheck(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	auditor := owner.NewMember(owner.NewRole("audit:read"))
	about := func(c harness.Client, user, permission string) harness.Answer {
		return c.Post("/authz/check", object{"permission": permission, "user_id": user})
	}

	assert.True(t, auditor.Can("audit:read"))
	assert.True(t, auditor.Can("audit:read:own"), "the full permission implies its :own form")
	assert.False(t, auditor.Can("audit:write"))
	assert.False(t, owner.Can("no:such"))
	assert.False(t, owner.Can("Not a code"))
	owner.Post("/authz/check", object{}).WantInvalid("permission")

	assert.JSONEq(t, `{"allowed": true}`, about(owner.Client, auditor.UserID, "audit:read").Want(200).Raw)
	assert.JSONEq(t, `{"allowed": false}`, about(owner.Client, auditor.UserID, "audit:write").Want(200).Raw)
	assert.JSONEq(t, `{"allowed": false}`, about(owner.Client, uuid.NewString(), "audit:read").Want(200).Raw)
	assert.JSONEq(t, `{"allowed": false}`, about(owner.Client, uuid.Nil.String(), "audit:read").Want(200).Raw)
	about(auditor.Client, auditor.UserID, "audit:read").Want(200)
	assert.Contains(t, about(auditor.Client, owner.UserID, "audit:read").WantError(403, "FORBIDDEN").Raw, "authz:check")
}

func TestExplain(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	role := owner.NewRole("audit:read")
	auditor := owner.NewMember(role)
	explain := func(user, permission string) harness.Answer {
		return owner.Post("/authz/check", object{"permission": permission, "user_id": user, "explain": true}).Want(200)
	}

	assert.Equal(t, []string{"true", "granted", role, "tenant"},
		explain(auditor.UserID, "audit:read:own").Texts("[allowed,explanation.reason,explanation.granted_by.0.role.id,explanation.granted_by.0.scope]"))
	denied := explain(auditor.UserID, "tenants:read")
	assert.Equal(t, []string{"false", "no_granting_role"}, denied.Texts("[allowed,explanation.reason]"))
	assert.Equal(t, []string{"Owner", "Admin", "Member"}, denied.Texts("explanation.would_grant.#.name"))
	assert.Equal(t, "unknown_permission", explain(auditor.UserID, "no:such").Text("explanation.reason"))
	assert.Equal(t, explain(uuid.NewString(), "audit:read").Raw, explain(stack.NewTenant(t).UserID, "audit:read").Raw)
}

func TestChecksThatShareAQueryEachGetTheirOwnAnswer(t *testing.T) {
	t.Parallel()
	owner, other := stack.NewTenant(t), stack.NewTenant(t)
	member, signedOut := owner.NewMember(owner.RoleID("Member")), owner.SignedInAgain()
	signedOut.Post("/auth/logout", nil).Want(204)
	uncached := stack.Replica(t, "tenancy", "REDIS_URL=").URL

	var callers sync.WaitGroup
	for range 8 {
		for want, client := range map[string]harness.Client{
			"true": owner.Client, "false": member.Client, "NOT_A_MEMBER": other.In(owner.TenantID), "UNAUTHENTICATED": signedOut.Client,
		} {
			callers.Go(func() {
				for range 10 {
					answer := client.At(uncached).Post("/authz/check", object{"permission": "audit:read"})
					assert.Equal(t, want, answer.Text("allowed")+answer.Text("error.code"))
				}
			})
		}
	}
	callers.Wait()
}
