package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// inTenant is the wall of one relation. The planner cannot see into a sub-select and would plan for a tenant
// of average size, so the second test tells it which tenant this is. It then uses that one on the
// index, and compares the two values once a statement rather than once a row.
// Hostile SQL can change the context after that, so a login that must prove its context has each row tested too.
func inTenant(relation *model.Relation) string {
	return fmt.Sprintf("tenant_id = (SELECT coalesce(partywall.app_member_tenant_id(), partywall.no_tenant(%s))) AND tenant_id = partywall.app_current_tenant_id()"+
		" AND (partywall.is_believed() OR partywall.same_id(tenant_id, (SELECT partywall.app_member_tenant_id())))", literal(relation.Name))
}

// Each sub-select runs when it is first needed, and a statement can change the context between two of them.
// So each checks the context for itself, and yields something that the row must match.
const (
	// heldInTenant takes a permission.
	heldInTenant = "partywall.same_id(tenant_id, (SELECT partywall.app_current_tenant_id() WHERE partywall.app_has_permission(%s)))"
	checkedUser  = "(SELECT partywall.app_current_user_id() WHERE partywall.app_member_tenant_id() IS NOT NULL)"
	isAuthor     = "partywall.same_id(created_by_user_id, " + checkedUser + ")"
	// isNewAuthor lets the system, which is no user that a foreign key could name, leave the column null.
	isNewAuthor = "partywall.same_id(coalesce(created_by_user_id, '00000000-0000-0000-0000-000000000000'), " + checkedUser + ")"
)

// meetsNoHiddenRow keeps a strict login from reading a hidden row in the WHERE of ON CONFLICT DO UPDATE,
// which PostgreSQL evaluates before any policy on that row.
func meetsNoHiddenRow(relation *model.Relation) string {
	return fmt.Sprintf("partywall.is_believed() OR NOT (SELECT partywall.may_filter_conflicts()) OR partywall.meets_no_hidden_row(%s.*)", relation.Name)
}

// inExec is decided when a statement is planned, and leaves either nothing of a policy or all the rest.
const inExec = "partywall.spans_tenants()"

// isProtecting holds only in a session of protect's. The setting keeps out an application that shares the
// operator's login; session_user keeps out any other, even inside the owner's views and definer functions.
const isProtecting = "(SELECT current_setting('partywall.protecting', true) = 'on' AND pg_has_role(session_user, 'partywall_definer', 'MEMBER'))"

// policyNames lists every policy that protect makes.
var policyNames = []string{"access", "tenant", "read", "insert", "update", "delete", "upsert", "meanwhile", "sight", "exec"}

func isOwnForm(permission string) bool {
	return strings.Count(permission, ":") == 2 && strings.HasSuffix(permission, ":own")
}

// permitted returns the test of a row's project and of a permission there, or "" if there is neither.
func permitted(byProject bool, permission string) string {
	holds := func(argument string) string {
		if byProject {
			return fmt.Sprintf("project_id = ANY ((SELECT partywall.app_project_ids(%s))::uuid[])", argument)
		}
		return fmt.Sprintf(heldInTenant, argument)
	}
	switch {
	case isOwnForm(permission):
		return fmt.Sprintf("(%s OR %s AND %s)", holds(literal(strings.TrimSuffix(permission, ":own"))), isAuthor, holds(literal(permission)))
	case permission != "":
		return holds(literal(permission))
	case byProject:
		return holds("")
	}
	return ""
}

func dropPolicies(relation *model.Relation) (statements []string) {
	for _, name := range policyNames {
		statements = append(statements, fmt.Sprintf("DROP POLICY IF EXISTS %s%s ON %s", ours, name, relation.Name))
	}
	return statements
}

// policies replaces the policies of a table and its partitions. All but the one that PostgreSQL needs
// to let any row through are restrictive, so that no later policy can widen them. With letProtectIn, a
// session of protect's passes too.
func policies(table *model.Relation, state model.Protection, letProtectIn bool) (statements []string) {
	read, write := permitted(state.ByProject, state.Read), permitted(state.ByProject, state.Write)
	insert := write
	if hasAuthor(table, state) {
		insert = strings.TrimPrefix(write+" AND "+isNewAuthor, " AND ")
	}
	for _, relation := range table.Tree() {
		statements = append(statements, dropPolicies(relation)...)
		statements = append(statements, access(relation, state)...)
		if slices.Contains(state.OwnSecurity, relation.Name) {
			statements = append(statements, fmt.Sprintf("CREATE POLICY partywall_exec ON %s USING (%s)", relation.Name, inExec))
			if letProtectIn {
				statements = append(statements, sight(relation))
			}
		}
		for _, policy := range []struct{ name, clause, test string }{
			{"tenant", "USING", inTenant(relation)},
			{"read", "FOR SELECT USING", read},
			{"insert", "FOR INSERT WITH CHECK", insert},
			{"update", "FOR UPDATE USING", write},
			{"delete", "FOR DELETE USING", write},
			{"upsert", "FOR INSERT WITH CHECK", meetsNoHiddenRow(relation)},
		} {
			if policy.test == "" {
				continue
			}
			if letProtectIn {
				policy.test = isProtecting + " OR " + policy.test
			}
			policy.test = inExec + " OR " + policy.test
			statements = append(statements, fmt.Sprintf("CREATE POLICY %s%s ON %s AS RESTRICTIVE %s (%s)", ours, policy.name, relation.Name, policy.clause, policy.test))
		}
	}
	return append(statements, fmt.Sprintf("CALL partywall.let_definer_read(%s)", literal(table.Name)))
}

// standing returns the policies of a table at the stage that it has reached.
func standing(table *model.Relation, letProtectIn bool) (statements []string) {
	if table.Protection.Stage == model.Enforce {
		return append(policies(table, table.Protection, letProtectIn), noteWall(table, false))
	}
	for _, relation := range table.Tree() {
		statements = append(statements, "DROP POLICY IF EXISTS partywall_sight ON "+relation.Name)
		if letProtectIn && relation.Forced() {
			statements = append(statements, sight(relation))
		}
	}
	return statements
}

// hidden returns the tables whose rows this run must read, and whose policies bind it.
func (r *run) hidden() (tables []*model.Relation) {
	var needed []*model.Relation
	for _, p := range r.tables {
		if r.Until == model.Expand || !p.hasRowsToCheck() {
			continue
		}
		if needed = append(needed, p.Relation); p.parent != nil && len(p.nullable()) > 0 {
			needed = append(needed, p.parentTable())
		}
		for _, l := range p.ownLinks() {
			needed = append(needed, l.child, l.parent)
		}
	}
	for _, table := range needed {
		forced := slices.ContainsFunc(table.Tree(), (*model.Relation).Forced)
		if (forced || table.Protection.Stage == model.Enforce) && !slices.Contains(tables, table) {
			tables = append(tables, table)
		}
	}
	return tables
}

// gainSight lets this session read the hidden tables that it must, and plans the way back.
// Lifting FORCE instead would open them to the owner's views, and to an application that is the owner.
func (r *run) gainSight() {
	for _, table := range r.hidden() {
		statements := standing(table, true)
		if !r.Database.LoginInApp && table.Protection.Stage == model.Enforce {
			// An OR cannot use the index, so the application gets the plain test as well.
			for _, relation := range table.Tree() {
				statements = append(statements, fmt.Sprintf("CREATE POLICY partywall_meanwhile ON %s AS RESTRICTIVE TO partywall_app USING (%s)", relation.Name, inTenant(relation)))
			}
		}
		r.add("let this session, and no other, see all of "+table.Name, withShortLocks([]string{table.Name}, statements...))
		r.plan.Cleanup = append(r.plan.Cleanup, Step{
			Stage: r.stage, Title: "restore the policies of " + table.Name, SQL: withShortLocks([]string{table.Name}, standing(table, false)...),
		})
	}
}

// inSight runs a statement only if row-level security hides nothing in tables.
func inSight(tables []string, statement string) string {
	return "DO " + dollarQuoted(fmt.Sprintf(" BEGIN\n    CALL partywall.require_sight(%s);\n    %s;\nEND ", literals(tables), statement))
}
