// Package kit_test checks the Go kit in pkg/, and the application built on it, against a running Partywall.
package kit_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/client"
)

var (
	stack *harness.Stack
	id    = uuid.MustParse
)

type object = harness.Object

func TestMain(m *testing.M) {
	os.Exit(harness.Main(m, &stack, "WEBHOOK_ALLOWED_NETWORKS=127.0.0.1", "SIGNUP=open"))
}

func anonymous(t *testing.T) *client.Client {
	c, err := client.New(stack.Env["PARTYWALL_URL"] + "/")
	require.NoError(t, err)
	return c
}

func clientOf(t *testing.T, p harness.Person) *client.Client {
	return anonymous(t).WithToken(p.Token).WithTenant(id(p.TenantID))
}

// ok(call())(t) returns the call's result, and ends the test if it failed.
func ok[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

func applyCatalog(t *testing.T) {
	stack.CLI(t, "catalog", "apply", filepath.Join(harness.Root(), "services/knowledge/catalog.yaml")).Want(t, 0)
}

// seated returns a new member who holds permissions in one project and nowhere else.
func seated(owner harness.Person, project string, permissions ...string) harness.Person {
	member := owner.NewMember(owner.RoleID("Member"))
	seat(owner, member, project, permissions...)
	return member
}

func seat(owner, member harness.Person, project string, permissions ...string) {
	owner.Put(member.SeatPath(project), object{"role_id": owner.NewRole(permissions...)}).Want(204)
}
