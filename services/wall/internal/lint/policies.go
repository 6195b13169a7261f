package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// protectPolicy is the restrictive policy that `partywall protect` makes.
const protectPolicy = "partywall_tenant"

// gate is one place where PostgreSQL consults policies: a command, on old rows or on new.
type gate struct {
	command string
	newRows bool
}

var gates = []gate{{"r", false}, {"a", true}, {"w", false}, {"w", true}, {"d", false}}

// clause is USING or WITH CHECK, and its condition.
type clause struct{ keyword, condition string }

// clauseAt has no condition if the policy has no say at the gate.
func clauseAt(p model.Policy, g gate) clause {
	switch {
	case p.Command != "*" && p.Command != g.command:
		return clause{}
	case g.newRows && p.Check != "":
		return clause{"WITH CHECK", p.Check}
	}
	return clause{"USING", p.Using}
}

func (cl clause) alwaysTrue(r *relation) bool {
	value, known := parse(cl.condition).constant(r)
	return value && known
}

// confines reports whether a condition keeps a caller from other tenants' rows.
// It must tie a column to the caller: the tenant's column, if byTenant is set.
func (c *catalogue) confines(r *relation, cl clause, byTenant bool) bool {
	return cl.condition != "" && parse(cl.condition).implies(r, c.ties(r, byTenant))
}

// ties returns the test that confines makes of each simple condition.
func (c *catalogue) ties(r *relation, byTenant bool) func(expression) bool {
	tenant := tenantColumn(r)
	return func(e expression) bool {
		in := e.inputs(r)
		left, operator, right := e.comparison()
		switch {
		case in.role && in.columns == nil:
			// A test of the role is sound if the runtime roles fail it.
			namesRuntime := slices.ContainsFunc(c.Runtime, func(name string) bool {
				return name != c.Operator && strings.Contains(e.String(), "'"+c.Roles[name].Login+"'")
			})
			return namesRuntime == (operator == "<>" || e.at(0) == "NOT")
		case tenant == "":
			return in.caller
		case e.String() == tenant+" IS NULL":
			return true
		case operator == "<>":
			return false
		case slices.Contains(left.inputs(r).columns, tenant) && slices.Contains(right.inputs(r).columns, tenant) && !strings.Contains(right.String(), " FROM "):
			// As in tenant_id = coalesce(context, tenant_id).
			return false
		}
		return in.caller && in.columns != nil && (!byTenant || slices.Contains(in.columns, tenant) || slices.Contains(in.columns, "*"))
	}
}

// audience returns the roles that a permissive policy lets in. The owners and
// partywall_definer are left out: they can lift the wall anyway.
func (c *catalogue) audience(r *relation, p model.Policy) []string {
	roles := slices.Clone(p.Roles)
	if slices.Contains(roles, public) {
		roles = []string{appRole}
		for _, g := range r.Grants {
			roles = append(roles, g.Grantee)
		}
	}
	return slices.DeleteFunc(distinct(roles), func(name string) bool {
		return name == definerRole || name == c.Operator || name == r.Owner && !c.Reachable[name]
	})
}

// restrictions returns the restrictive policies that a role meets at a gate.
func (c *catalogue) restrictions(r *relation, g gate, name string) []model.Policy {
	held := c.RolesOf(name, func(m model.Membership) bool { return m.Inherits })
	return slices.DeleteFunc(slices.Clone(r.Policies), func(p model.Policy) bool {
		return p.Permissive || clauseAt(p, g).condition == "" ||
			!slices.ContainsFunc(p.Roles, func(to string) bool { return to == public || held[to] })
	})
}

// openClauses returns, by policy name, the clauses that let rows cross tenants.
// Where a restrictive policy was meant to stop them, the fault is that policy's.
func (c *catalogue) openClauses(r *relation, g gate) map[string]clause {
	open := map[string]clause{}
	for _, p := range r.Policies {
		cl := clauseAt(p, g)
		if cl.condition == "" || c.confines(r, cl, !p.Permissive) {
			continue
		}
		if !p.Permissive {
			if p.Name == protectPolicy {
				open[p.Name] = cl
			}
			continue
		}
		for _, name := range c.audience(r, p) {
			over := c.restrictions(r, g, name)
			if slices.ContainsFunc(over, func(o model.Policy) bool { return c.confines(r, clauseAt(o, g), true) }) {
				continue
			}
			culprit := p
			if at := slices.IndexFunc(over, func(o model.Policy) bool { return o.Name == protectPolicy }); at >= 0 {
				culprit = over[at]
			} else if at := slices.IndexFunc(over, func(o model.Policy) bool { return clauseAt(o, g).alwaysTrue(r) }); at >= 0 {
				culprit = over[at]
			}
			open[culprit.Name] = clauseAt(culprit, g)
		}
	}
	return open
}

func (c *catalogue) openPolicies() (found []Finding) {
	for _, r := range c.Sorted {
		if !c.walled[r] || !r.HasTenantID() && r.Schema != ownSchema {
			continue
		}
		open := map[string][]clause{}
		for _, g := range gates {
			for name, cl := range c.openClauses(r, g) {
				open[name] = append(open[name], cl)
			}
		}
		for _, p := range r.Policies {
			if clauses := distinct(open[p.Name]); clauses != nil {
				finding := c.policyFinding(r, p, clauses)
				if c.protected(r) {
					finding.Fix = c.repair(r)
				}
				found = append(found, finding)
			}
		}
	}
	return found
}

func (c *catalogue) policyFinding(r *relation, p model.Policy, clauses []clause) Finding {
	finding := Finding{Rule: "policy-without-tenant", Object: p.Name + " ON " + r.Name, comment: p.Comment}
	fault := "can pass a row whoever it belongs to"
	slices.SortFunc(clauses, func(a, b clause) int { return cmp.Compare(a.keyword, b.keyword) })
	fix := "ALTER POLICY " + finding.Object
	var keywords []string
	var cost string
	for _, cl := range clauses {
		condition := tenantColumn(r) + " = (SELECT partywall.app_member_tenant_id())"
		if c.strict != nil && r.Schema != ownSchema {
			condition += " AND " + provenTenant
		}
		if cl.alwaysTrue(r) {
			finding.Rule, fault = "always-true-policy", "is always true"
		} else {
			condition += " AND " + cl.condition
		}
		fix += fmt.Sprintf(" %s (%s)", cl.keyword, condition)
		keywords = append(keywords, cl.keyword)
	}
	if r.Column(tenantColumn(r)).BaseType != "uuid" {
		fix, cost = "DROP POLICY "+finding.Object, " The table has no uuid from Partywall to test, so the fix drops the policy; write another in its place."
	}
	consequence := "no restrictive tenant policy stands over it"
	if !p.Permissive {
		consequence = "so this restrictive policy does not keep tenants apart"
	}
	finding.Problem = fmt.Sprintf("Its condition in %s %s, and %s.", strings.Join(keywords, " and "), fault, consequence) + cost
	finding.Fix = sqlFix(fix)
	return finding
}
