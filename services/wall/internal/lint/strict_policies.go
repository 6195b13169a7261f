package lint

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

const (
	sameTenant = "partywall.same_id(tenant_id, (SELECT partywall.app_member_tenant_id()))"
	// provenTenant and provenUser change nothing for a login that is believed.
	provenTenant = "(partywall.is_believed() OR " + sameTenant + ")"
	provenUser   = "(SELECT partywall.app_current_user_id() WHERE (partywall.is_believed() OR (partywall.app_member_tenant_id() IS NOT NULL)))"
)

func (c *catalogue) oldPolicies() (found []Finding) {
	for _, r := range c.Sorted {
		if r.Root == "" && c.protected(r) && slices.ContainsFunc(r.Tree(), (*relation).HasOldPolicies) {
			found = append(found, Finding{Rule: "old-policies", Object: r.Name, Fix: c.repair(r), comment: r.Comment,
				Problem: "It has the policies of an earlier release, which injected SQL can get past. partywall.enter refuses a strict login until they are renewed."})
		}
	}
	return found
}

func (c *catalogue) bindsStrict(p model.Policy) bool { return len(c.heldByStrict(p.Roles)) > 0 }

// pins reports whether a clause keeps a strict login from other tenants' rows, whatever SQL it runs.
func (c *catalogue) pins(r *relation, p model.Policy, g gate) bool {
	ties := c.ties(r, !p.Permissive)
	return forStrict(clauseAt(p, g).condition).implies(r, func(e expression) bool {
		inProject := strings.HasPrefix(e.String(), "project_id = ANY") && asksRights.MatchString(e.String())
		// A new row is tested by the policy as it is written.
		return (ties(e) || inProject) && !c.trustsClaim(e) && (g.newRows || !e.merges(r))
	})
}

// looseAt returns the policies that keep tenants apart at a gate, but not against a strict login's own SQL.
// One that does not even try is for the rules on every policy.
func (c *catalogue) looseAt(r *relation, g gate) []string {
	var restrictive, permissive []string
	var isOpen bool
	for _, p := range r.Policies {
		cl := clauseAt(p, g)
		if cl.condition == "" || !c.bindsStrict(p) {
			continue
		}
		switch pins, confines := c.pins(r, p, g), c.confines(r, cl, !p.Permissive); {
		case pins && !p.Permissive:
			return nil
		case pins:
		case p.Permissive:
			if isOpen = true; confines {
				permissive = append(permissive, p.Name)
			}
		case confines:
			restrictive = append(restrictive, p.Name)
		}
	}
	if isOpen && restrictive != nil {
		return restrictive[:1]
	}
	return permissive
}

const (
	looseTenant   = "it does not test each row against the proven tenant"
	trustedClaim  = "it reads a setting that injected SQL can change"
	mergedTest    = "the planner can merge its equality with a query's own, which then changes"
	borrowedRight = "its test of a permission names no row, so it can be answered in another tenant"
)

// flaws returns the ways in which a clause gives a strict login more rights within its tenant.
func (c *catalogue) flaws(r *relation, cl clause) (found []string) {
	for _, e := range forStrict(cl.condition).leaves(r) {
		columns := distinct(e.inputs(r).columns)
		switch {
		case slices.Equal(columns, []string{tenantID}) && !claimsUser.MatchString(e.unguarded().String()):
		case c.trustsClaim(e):
			found = append(found, trustedClaim)
		case columns == nil && asksRights.MatchString(e.String()):
			found = append(found, borrowedRight)
		case cl.keyword == "USING" && e.merges(r) && checksClaim.MatchString(e.String()):
			found = append(found, mergedTest)
		}
	}
	return found
}

var (
	userCall = regexp.MustCompile(`\( SELECT partywall\.app_current_user_id\(\) AS \w+(\s+WHERE \(partywall\.app_member_tenant_id\(\) IS NOT NULL\))?\)|` +
		`partywall\.app_current_user_id\(\)|\(current_setting\('app\.user_id'::text(, true)?\)\)::uuid`)
	userEquality   = regexp.MustCompile(`\(([\w.]+|"[^"]+") = \x00\)|\(\x00 = ([\w.]+|"[^"]+")\)`)
	permissionCall = regexp.MustCompile(`\( SELECT (partywall\.app_has_permission\('[^']*'::text\)) AS \w+\)|(partywall\.app_has_permission\('[^']*'::text\))`)
)

// harden rewrites the usual tests of the user and of a permission. It reports whether that left no flaw.
func (c *catalogue) harden(r *relation, cl clause) (condition string, isSound bool) {
	flaws := c.flaws(r, cl)
	if slices.Contains(flaws, trustedClaim) || slices.Contains(flaws, mergedTest) {
		// ANY can use an index as an equality does, and is never merged.
		marked := userEquality.ReplaceAllString(userCall.ReplaceAllString(cl.condition, "\x00"), "($1$2 = ANY (ARRAY[\x00]))")
		cl.condition = strings.ReplaceAll(marked, "\x00", provenUser)
	}
	if slices.Contains(flaws, borrowedRight) && r.Column(tenantID).BaseType == "uuid" {
		row := strings.ReplaceAll(strings.TrimPrefix(r.Name, r.Schema+"."), "$", "$$") + ".tenant_id"
		if !r.Column(tenantID).NotNull {
			row = "COALESCE(" + row + ", (SELECT partywall.app_member_tenant_id()))"
		}
		cl.condition = permissionCall.ReplaceAllString(cl.condition, "partywall.same_id("+row+", (SELECT partywall.app_current_tenant_id() WHERE $1$2))")
	}
	return cl.condition, c.flaws(r, cl) == nil
}

// credulousPolicies finds the application's own policies that hold against mistakes, but not against any SQL.
func (c *catalogue) credulousPolicies() (found []Finding) {
	for _, r := range c.Sorted {
		own := c.ownPolicies(r)
		if len(own) == 0 || !r.HasTenantID() || !c.strictMay(r, "SELECT", "INSERT", "UPDATE", "DELETE") {
			continue
		}
		loose := map[string][]clause{}
		for _, g := range gates {
			for _, p := range own {
				if !c.protected(r) && slices.Contains(c.looseAt(r, g), p.Name) {
					loose[p.Name] = append(loose[p.Name], clauseAt(p, g))
				}
			}
		}
		for _, p := range own {
			if finding, ok := c.credulousPolicy(r, p, loose[p.Name]); ok && c.bindsStrict(p) {
				found = append(found, finding)
			}
		}
	}
	return found
}

func (c *catalogue) credulousPolicy(r *relation, p model.Policy, loose []clause) (finding Finding, isFaulty bool) {
	finding = Finding{Rule: "policy-trusts-context", Object: p.Name + " ON " + r.Name, comment: p.Comment}
	var faults []string
	var fix, cost string
	for _, cl := range []clause{{"USING", p.Using}, {"WITH CHECK", p.Check}} {
		flaws, isLoose := c.flaws(r, cl), slices.Contains(loose, cl)
		if flaws == nil && !isLoose {
			continue
		}
		condition, isSound := c.harden(r, cl)
		if isLoose {
			test := provenTenant
			if !r.Column(tenantID).NotNull {
				test = "(partywall.is_believed() OR tenant_id IS NULL OR " + sameTenant + ")"
			}
			flaws, condition, isSound = append(flaws, looseTenant), condition+" AND "+test, isSound && r.Column(tenantID).BaseType == "uuid"
		}
		if !isSound {
			condition, cost = "partywall.is_believed() AND "+cl.condition, " You must rewrite it: the fix only makes it false for the strict and jobs logins."
		}
		faults, fix = append(faults, flaws...), fix+fmt.Sprintf(" %s (%s)", cl.keyword, condition)
	}
	finding.Problem, finding.Fix = "A strict login's SQL can get past it: "+strings.Join(distinct(faults), "; ")+"."+cost, sqlFix("ALTER POLICY "+finding.Object+fix)
	return finding, faults != nil
}

// readableConflicts finds the tables, walled by hand, where a row that the policies hide can be in the way of a new one.
// PostgreSQL evaluates the WHERE of ON CONFLICT DO UPDATE on that row before it asks them.
func (c *catalogue) readableConflicts() (found []Finding) {
	for _, r := range c.Sorted {
		if c.protected(r) || !c.strictMay(r, "INSERT") || !c.strictMay(r, "UPDATE") {
			continue
		}
		var tested []string
		var isClosed bool
		for _, p := range c.ownPolicies(r) {
			if c.bindsStrict(p) {
				tested = append(tested, forStrict(clauseAt(p, gate{"r", false}).condition).inputs(r).columns...)
				isClosed = isClosed || !p.Permissive && strings.Contains(clauseAt(p, gate{"a", true}).condition, "partywall.may_filter_conflicts()")
			}
		}
		for _, key := range r.Indexes {
			lacking := slices.DeleteFunc(distinct(tested), func(column string) bool { return slices.Contains(key.Columns, column) })
			if isClosed || !key.Unique || key.Deferrable || len(lacking) == 0 {
				continue
			}
			found = append(found, Finding{Rule: "upsert-reads-hidden-row", Object: r.Name, comment: r.Comment,
				Fix: sqlFix("CREATE POLICY no_filtered_upserts ON " + r.Name + " AS RESTRICTIVE FOR INSERT " +
					"WITH CHECK (partywall.is_believed() OR NOT (SELECT partywall.may_filter_conflicts()))"),
				Problem: fmt.Sprintf("Its key %s lacks %s, which its policies test, so injected SQL can read a hidden row in the WHERE of ON CONFLICT DO UPDATE. "+
					"The fix refuses the strict login an upsert that has such a WHERE; `partywall protect` would allow the harmless ones.", key.Name, list(lacking))})
			break
		}
	}
	return found
}
