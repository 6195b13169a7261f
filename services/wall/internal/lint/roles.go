package lint

import (
	"fmt"
	"maps"
	"slices"

	"github.com/partywall/partywall/services/wall/internal/model"
)

const (
	public      = model.Public
	appRole     = model.AppRole
	definerRole = model.DefinerRole
)

var serviceRoles = []string{"partywall_auth", "partywall_tenancy", "partywall_audit"}

// leave returns the SQL that takes a runtime role out of each role that leads
// to a target. Other runtime roles are left to their own findings.
func (c *catalogue) leave(name string, target func(string) bool) (statements []string) {
	for _, m := range c.Roles[name].MemberOf {
		if slices.Contains(c.Runtime, m.Role) || !slices.ContainsFunc(slices.Collect(maps.Keys(c.RolesOf(m.Role, model.AnyMembership))), target) {
			continue
		}
		statements = append(statements, revokeMembership(m, name))
	}
	return statements
}

func revokeMembership(m model.Membership, member string) string {
	statement := fmt.Sprintf("REVOKE %s FROM %s", m.Role, member)
	if m.Grantor != "" {
		statement += " GRANTED BY " + m.Grantor
	}
	return statement
}

// handOver returns the SQL that gives a relation to the operator, and leaves its owner the use of its rows.
func (c *catalogue) handOver(r *relation) []string {
	statements := []string{fmt.Sprintf("ALTER TABLE %s OWNER TO %s", r.Name, c.Operator)}
	if r.Schema == ownSchema || len(r.Parents) > 0 || r.Kind == model.MaterializedView {
		return statements
	}
	statements = append(statements, fmt.Sprintf("GRANT SELECT, INSERT, UPDATE, DELETE ON %s TO %s", r.Name, r.Owner))
	for _, sequence := range r.Sequences {
		if sequence.Serial {
			statements = append(statements, fmt.Sprintf("GRANT USAGE ON SEQUENCE %s TO %s", sequence.Name, r.Owner))
		}
	}
	return statements
}

// allLeave returns the SQL that takes every runtime role out of a role.
func (c *catalogue) allLeave(target string) (statements []string) {
	for _, name := range c.Runtime {
		statements = append(statements, c.leave(name, func(held string) bool { return held == target })...)
	}
	return statements
}

func (c *catalogue) skipsRLS(name string) bool {
	return c.Roles[name].Superuser || c.Roles[name].BypassRLS
}

func (c *catalogue) bypassingRoles() (found []Finding) {
	for _, name := range c.Runtime {
		add := func(problem string, fix ...string) {
			found = append(found, Finding{
				Rule: "role-bypasses-rls", Object: name, Problem: problem, Fix: sqlFix(fix...), comment: c.Roles[name].Comment,
			})
		}
		if c.skipsRLS(name) {
			add("This runtime role is a superuser or has BYPASSRLS, so no policy binds it. Give the application another login, or have a superuser run the fix.",
				"ALTER ROLE "+name+" NOSUPERUSER NOBYPASSRLS")
		}
		// The operator needs partywall_definer; owningRoles reports an application that connects as it.
		if fix := c.leave(name, func(held string) bool { return c.skipsRLS(held) || held == definerRole }); fix != nil && name != c.Operator {
			add("This runtime role can become a superuser, a BYPASSRLS role or partywall_definer, which see every tenant.", fix...)
		}
	}
	return found
}

func (c *catalogue) owningRoles() (found []Finding) {
	const rule = "role-owns-table"
	owned := map[string][]string{}
	for _, r := range c.Sorted {
		switch {
		case !c.walled[r] || !c.Reachable[r.Owner]:
		case r.Owner == c.Operator || !slices.Contains(c.Runtime, r.Owner):
			owned[r.Owner] = append(owned[r.Owner], r.Name)
		default:
			found = append(found, Finding{
				Rule: rule, Object: r.Name, Fix: sqlFix(c.handOver(r)...), comment: r.Comment,
				Problem: fmt.Sprintf("The runtime role %s owns this table, so it can truncate it or turn its policies off. The fix needs a role with the rights of both owners.", r.Owner),
			})
		}
	}
	for _, owner := range slices.Sorted(maps.Keys(owned)) {
		finding := Finding{Rule: rule, Object: owner, comment: c.Roles[owner].Comment}
		tables := owned[owner][0]
		if more := len(owned[owner]) - 1; more > 0 {
			tables += fmt.Sprintf(" and %d more", more)
		}
		if slices.Contains(c.Runtime, owner) {
			finding.Problem = "APP_DATABASE_URL names the owner of " + tables + ". The application needs a login of its own."
			finding.Fix = Fix{Kind: "command", Text: "APP_DATABASE_URL=$URL_OF_A_NEW_LOGIN partywall migrate up"}
		} else {
			finding.Problem = "A runtime role is a member of this role, which owns " + tables + " and can truncate them or turn their policies off."
			finding.Fix = sqlFix(c.allLeave(owner)...)
		}
		found = append(found, finding)
	}
	return found
}
