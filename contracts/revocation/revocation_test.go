// Package revocation_test checks, across processes, that no decision is ever stale.
package revocation_test

import (
	"context"
	"fmt"
	"os"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var stack *harness.Stack

type object = harness.Object

func TestMain(m *testing.M) { os.Exit(harness.Main(m, &stack)) }

func TestTheFirstRequestAfterARevocationIsDeniedEverywhere(t *testing.T) {
	owner := stack.NewTenant(t)
	basic, super := owner.RoleID("Member"), stack.NewSuperUser(t)
	tenancies := []string{stack.Env["TENANCY_URL"], stack.Replica(t, "tenancy").URL}
	audits := []string{stack.Env["AUDIT_URL"], stack.Replica(t, "audit").URL}
	cutOff := stack.Replica(t, "tenancy", fmt.Sprintf("REDIS_URL=redis://127.0.0.1:%d", harness.FreePort(t))).URL

	for name, revoke := range map[string]func(by harness.Client, member harness.Person, role string){
		"unbind": func(by harness.Client, member harness.Person, role string) {
			by.Delete(member.RolePath(role)).Want(204)
		},
		"replace the roles": func(by harness.Client, member harness.Person, _ string) {
			by.Patch(member.Path(), object{"role_ids": []string{basic}}).Want(200)
		},
		"edit the role": func(by harness.Client, _ harness.Person, role string) {
			by.Patch("/roles/"+role, object{"permission_codes": []string{}}).Want(200)
		},
		"remove the member": func(by harness.Client, member harness.Person, _ string) { by.Delete(member.Path()).Want(204) },
		"disable the user": func(by harness.Client, member harness.Person, _ string) {
			by.Bearing(super.Token).Patch("/platform/users/"+member.UserID, object{"is_active": false}).Want(200)
		},
		"archive the tenant": func(by harness.Client, _ harness.Person, _ string) { by.Post("/tenant/archive", nil).Want(200) },
		"from the command line": func(by harness.Client, member harness.Person, _ string) {
			stack.CLI(by.T, "user", "disable", member.Email).Want(by.T, 0)
		},
		"from a command line with no Redis": func(by harness.Client, member harness.Person, _ string) {
			harness.Run(by.T, "partywall", []string{"DATABASE_URL=" + stack.Env["DATABASE_URL"]}, "user", "disable", member.Email).Want(by.T, 0)
		},
		"from a writer cut off from Redis": func(by harness.Client, member harness.Person, role string) {
			by.At(cutOff).Delete(member.RolePath(role)).Want(204)
		},
	} {
		t.Run(name, func(t *testing.T) {
			role := owner.NewRole("audit:read", "roles:read")
			member := owner.NewMember(basic, role)
			everywhere := func(visit func(c harness.Client, path string)) {
				for i := range 2 {
					visit(member.For(t).At(audits[i]), "/audit")
					visit(member.For(t).At(tenancies[i]), "/roles")
				}
			}
			everywhere(func(c harness.Client, path string) { c.Warm(func(c harness.Client) { c.Get(path).Want(200) }) })
			revoke(owner.For(t), member, role)
			everywhere(func(c harness.Client, path string) { assert.Contains(t, []int{401, 403}, c.Get(path).Status) })
			owner.For(t).Post("/tenant/restore", nil).Want(200)
		})
	}
}

func TestReadersRacingARevocationNeverSeeItUndone(t *testing.T) {
	owner := stack.NewTenant(t)
	role := owner.NewRole("audit:read")
	member := owner.NewMember(owner.RoleID("Member"))
	reader := member.At(stack.Replica(t, "tenancy").URL)

	var noise sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	defer noise.Wait()
	defer stop()
	for range 3 {
		noise.Go(func() {
			for ctx.Err() == nil {
				reader.Post("/authz/check", object{"permission": "audit:read"})
			}
		})
	}
	for range 60 {
		owner.Put(member.RolePath(role), nil).Want(204)
		require.True(t, reader.Can("audit:read"))
		owner.Delete(member.RolePath(role)).Want(204)
		require.False(t, reader.Can("audit:read"))
	}
	assert.Positive(t, harness.CacheHits(t, reader.URL))
}

func TestAnEndedSignInOrKeyIsDeniedAtEveryService(t *testing.T) {
	owner := stack.NewTenant(t)
	admin := owner.RoleID("Admin")
	readers := map[string]string{
		stack.Env["TENANCY_URL"]: "/roles", stack.Replica(t, "tenancy").URL: "/roles",
		stack.Env["AUDIT_URL"]: "/audit", stack.Replica(t, "audit").URL: "/audit",
	}
	denyAfter := func(t *testing.T, c harness.Client, revoke func()) {
		for url, path := range readers {
			c.For(t).At(url).Warm(func(c harness.Client) { c.Get(path).Want(200) })
		}
		revoke()
		for url, path := range readers {
			c.For(t).At(url).Get(path).Want(401)
		}
		c.For(t).Get("/auth/me").Want(401)
		c.For(t).Get("/tenants").Want(401)
	}

	// Each is given the sign-in to end and another of the same person.
	for name, end := range map[string]func(this, other harness.Person){
		"sign out": func(this, _ harness.Person) { this.Post("/auth/logout", nil).Want(204) },
		"end it from another": func(this, other harness.Person) {
			other.Delete("/auth/sessions/" + this.Get("/auth/sessions").Text("items.#(current==true).id")).Want(204)
		},
		"change the password": func(_, other harness.Person) {
			other.Post("/auth/password", object{"current_password": harness.Password, "new_password": "another password"}).Want(204)
		},
		"reset the password": func(this, _ harness.Person) {
			this.Post("/auth/password/forgot", object{"email": this.Email}).Want(202)
			this.Post("/auth/password/reset", object{"token": stack.LastMail(this.T, this.Email).Token, "password": "another password"}).Want(204)
		},
		"replay a refresh token": func(this, _ harness.Person) {
			this.Post("/auth/refresh", object{"refresh_token": this.RefreshToken}).Want(200)
			stack.SQL(this.T, `UPDATE partywall.refresh_tokens SET used_at = used_at - interval '1 minute'`)
			this.Post("/auth/refresh", object{"refresh_token": this.RefreshToken}).Want(401)
		},
		"set a password as the operator": func(this, _ harness.Person) { stack.CLI(this.T, "user", "set-password", this.Email).Want(this.T, 0) },
	} {
		t.Run(name, func(t *testing.T) {
			this := owner.NewMember(admin)
			this.Client = this.For(t)
			other := this.SignedInAgain()
			denyAfter(t, this.Client, func() { end(this, other) })
		})
	}
	t.Run("revoke a key", func(t *testing.T) {
		robot := owner.NewRobot(admin)
		denyAfter(t, robot.Client, func() { owner.For(t).Delete(robot.Path + "/keys/" + robot.KeyID).Want(204) })
	})
	t.Run("delete a service account", func(t *testing.T) {
		robot := owner.NewRobot(admin)
		denyAfter(t, robot.Client, func() { owner.For(t).Delete(robot.Path).Want(204) })
	})
}
