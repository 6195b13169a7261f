package lint

import (
	"cmp"
	"slices"

	"github.com/partywall/partywall/services/wall/internal/model"
)

const (
	tenantID  = model.TenantID
	ownSchema = model.OwnSchema
)

type relation = model.Relation

// catalogue is the schema, with what the rules have worked out about it.
type catalogue struct {
	*model.Schema
	server model.Server
	logins Logins
	// strict holds the logins in partywall_strict_app, and strictHolds every role whose rights one has or can take, and PUBLIC.
	strict      []string
	strictHolds map[string]bool
	// credulous holds the application's routines that take the context's word, each as an expression prints the start of a call.
	credulous []string
	// walled holds the tables that belong behind row-level security.
	walled map[*relation]bool
	// children holds the tables that have tenants' data and no tenant column, parents first.
	children []child
}

// tenantColumn returns the column that says whose a row is, or "".
func tenantColumn(r *relation) string {
	switch {
	case r.Name == "partywall.tenants":
		return "id"
	case r.HasTenantID():
		return tenantID
	}
	return ""
}

// shared reports whether the wall file gives a table to every tenant, whatever its columns.
func (c *catalogue) shared(r *relation) bool {
	root := c.RootOf(r.Name)
	return root != nil && root.Declared == model.DeclaredShared && root.Protection.Stage != model.Enforce
}

// scoped reports whether a table's tenant_id is meant to keep its rows apart.
func (c *catalogue) scoped(r *relation) bool { return r != nil && r.HasTenantID() && !c.shared(r) }

// protected reports whether `partywall protect` walled a table in. The guard then refuses SQL that changes its wall.
func (c *catalogue) protected(r *relation) bool {
	root := c.RootOf(r.Name)
	return root != nil && (root.Protection.Stage == model.Enforce ||
		!c.Recorded && slices.ContainsFunc(root.Triggers, func(t model.Trigger) bool { return t.Name == model.Ours+"keep_tenant_id" }))
}

// repair makes the wall of a table, or of a partition's table, whole again.
func (c *catalogue) repair(r *relation) Fix { return protectFix(cmp.Or(r.Root, r.Name)) }

// sealed reports whether only Partywall's own functions can get at a table.
// No tenant can then probe its keys, and it may be looked up across tenants.
func sealed(r *relation) bool {
	return r.Forced() && len(r.Policies) > 0 &&
		!slices.ContainsFunc(r.Policies, func(p model.Policy) bool { return !slices.Equal(p.Roles, []string{definerRole}) }) &&
		!slices.ContainsFunc(r.Grants, func(g model.Grant) bool { return g.Grantee != definerRole })
}
