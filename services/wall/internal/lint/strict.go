package lint

import (
	"maps"
	"slices"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// findStrictLogins finds none in a database whose schema is too old to check a credential. Roles belong to the whole server.
func (c *catalogue) findStrictLogins() {
	c.strictHolds = map[string]bool{}
	if !slices.ContainsFunc(c.Routines, func(f model.Routine) bool { return f.Schema == ownSchema && f.BareName == "enter" }) {
		return
	}
	for _, name := range c.Runtime {
		// The database believes whoever is in partywall_definer, which role-bypasses-rls reports.
		if held := c.RolesOf(name, model.AnyMembership); c.Roles[name].CanLogin && held[model.StrictRole] && !held[definerRole] {
			c.strict, c.strictHolds[public] = append(c.strict, name), true
			maps.Copy(c.strictHolds, held)
		}
	}
	c.findCredulousRoutines()
}

// strictFaults finds what lets SQL that was injected into a strict login's session reach further than its credential.
func (c *catalogue) strictFaults() []Finding {
	found := slices.Concat(c.falseStrictLogin(), c.privilegedStrictLogins())
	if c.strict == nil {
		return found
	}
	for _, finding := range slices.Concat(
		c.strictCreators(), c.strictOwners(), c.strictTriggerGrants(), c.strictTemp(), c.sharedSQLText(), c.strictSettings(), c.strictLargeObjects(),
		c.oldPolicies(), c.credulousPolicies(), c.readableConflicts(), c.credulousDefiners(), c.credulousViews(),
	) {
		found = append(found, c.onceInUse(finding))
	}
	return found
}

func (c *catalogue) onceInUse(finding Finding) Finding {
	if !finding.note && !c.logins.StrictInUse {
		finding.Problem, finding.note = finding.Problem+" With --strict-login, this is a finding.", true
	}
	return finding
}

// heldByStrict returns those of the roles whose rights a strict login has.
func (c *catalogue) heldByStrict(roles []string) []string {
	return slices.DeleteFunc(distinct(roles), func(name string) bool { return !c.strictHolds[name] })
}

func (c *catalogue) strictMay(r *relation, privileges ...string) bool {
	return slices.ContainsFunc(r.Grants, func(g model.Grant) bool { return c.strictHolds[g.Grantee] && slices.Contains(privileges, g.Privilege) })
}

// withdraw returns the SQL that takes a privilege from the strict logins. They may have it through PUBLIC or
// partywall_app, so every other login that has it that way is first given it by name, and goes on working.
func (c *catalogue) withdraw(privilegeOnObject string, holders []string) (statements []string) {
	if holders = c.heldByStrict(holders); len(holders) == 0 {
		return nil
	}
	var others []string
	for _, name := range slices.Sorted(maps.Keys(c.Roles)) {
		role, held := c.Roles[name], c.RolesOf(name, func(m model.Membership) bool { return m.Inherits })
		if role.CanLogin && !role.Superuser && !c.strictHolds[name] && slices.ContainsFunc(holders, func(holder string) bool { return holder == public || held[holder] }) {
			others = append(others, name)
		}
	}
	if others != nil {
		statements = append(statements, "GRANT "+privilegeOnObject+" TO "+list(others))
	}
	return append(statements, "REVOKE "+privilegeOnObject+" FROM "+list(holders)+" CASCADE")
}
