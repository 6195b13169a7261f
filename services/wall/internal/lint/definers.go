package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

func (c *catalogue) unsafeDefiners() (found []Finding) {
	for _, f := range c.Routines {
		if !f.Definer {
			continue
		}
		add := func(rule, problem string, fix ...string) {
			found = append(found, Finding{Rule: rule, Object: f.Name, Problem: problem, Fix: sqlFix(fix...), comment: f.Comment})
		}
		if fault := c.PathFaultOf(f); fault.Problem != "" {
			// Leaving the open schema off the path instead would break a function that does not qualify its names.
			var fix []string
			for _, open := range fault.Plantable {
				fix = append(fix, fmt.Sprintf("REVOKE CREATE ON SCHEMA %s FROM %s", open.Schema, list(open.Roles)))
			}
			add("definer-search-path", fault.Problem+", so a caller can have its own objects used with the owner's rights.",
				append(fix, fmt.Sprintf("ALTER ROUTINE %s SET search_path = %s", f.Name, list(fault.Path)))...)
		}
		if f.Trigger {
			found = append(found, c.bypassingTrigger(f)...)
			continue
		}
		if slices.Contains(f.Callers, public) {
			fix := []string{fmt.Sprintf("REVOKE EXECUTE ON ROUTINE %s FROM PUBLIC", f.Name)}
			if f.Schema != ownSchema {
				fix = append(fix, fmt.Sprintf("GRANT EXECUTE ON ROUTINE %s TO %s", f.Name, appRole))
			}
			add("definer-public", "Every role may call it, and it runs with the rights of "+f.Owner+".", fix...)
		}
		if callers := c.strayCallers(f); callers != nil {
			add("internal-function-grant", "It is for Partywall's services, and reaches across tenants. It is granted to "+list(callers)+".",
				fmt.Sprintf("REVOKE EXECUTE ON ROUTINE %s FROM %s CASCADE", f.Name, list(callers)))
		}
		if c.skipsRLS(f.Owner) && c.anyReachable(f.Callers) {
			add("definer-bypasses-rls", "A runtime role may call it, and it runs as "+f.Owner+", whom no policy binds. That role must run the fix.", c.demote(f))
		}
	}
	return found
}

// demote returns the SQL after which policies bind a function.
func (c *catalogue) demote(f model.Routine) string {
	switch {
	case f.Schema == ownSchema:
		return fmt.Sprintf("ALTER ROUTINE %s OWNER TO %s", f.Name, definerRole)
	case c.skipsRLS(c.Operator):
		return fmt.Sprintf("ALTER ROUTINE %s SECURITY INVOKER", f.Name)
	}
	return fmt.Sprintf("ALTER ROUTINE %s OWNER TO %s", f.Name, c.Operator)
}

// bypassingTrigger notes a trigger function that the application sets off, and that runs outside the wall. It takes no right to call one.
func (c *catalogue) bypassingTrigger(f model.Routine) []Finding {
	at := slices.IndexFunc(c.Sorted, func(r *relation) bool {
		return c.skipsRLS(f.Owner) && c.may(r, "INSERT", "UPDATE", "DELETE") &&
			slices.ContainsFunc(r.Triggers, func(t model.Trigger) bool { return t.Enabled && t.Function == f.Name })
	})
	if at < 0 {
		return nil
	}
	return []Finding{{
		Rule: "trigger-bypasses-rls", Object: f.Name, Fix: sqlFix(c.demote(f)), comment: f.Comment, note: true,
		Problem: fmt.Sprintf("A write to %s runs it as %s, whom no policy binds, so its statements reach every tenant's rows. That role must run the fix.", c.Sorted[at].Name, f.Owner),
	}}
}

// leakproofFunctions notes the application's functions that PostgreSQL may call on a row before any policy.
func (c *catalogue) leakproofFunctions() (found []Finding) {
	for _, f := range c.Routines {
		if f.Leakproof && f.Schema != ownSchema && c.anyReachable(f.Callers) {
			found = append(found, Finding{
				Rule: "leakproof-function", Object: f.Name, Fix: sqlFix("ALTER FUNCTION " + f.Name + " NOT LEAKPROOF"), comment: f.Comment, note: true,
				Problem: "It is LEAKPROOF, so it may be called on other tenants' rows before the policies hide them. An error or a notice of its would give their values away. " +
					"After the fix, a condition that uses it cannot use an index.",
			})
		}
	}
	return found
}

// forApplications lists the definer functions of Partywall's that an application may call, besides those that start with app_.
var forApplications = []string{
	"enter", "require", "require_tenant_wide", "require_in_project", "login_kind", "primary_position", "await_position",
	"may_filter_conflicts", "rows_in_the_way",
}

// strayCallers returns the application's roles that may call a function of Partywall's that is not for applications.
func (c *catalogue) strayCallers(f model.Routine) (callers []string) {
	if f.Schema != ownSchema || strings.HasPrefix(f.BareName, "app_") || slices.Contains(forApplications, f.BareName) {
		return nil
	}
	for _, name := range distinct(f.Callers) {
		isService := slices.Contains(serviceRoles, name) || name == model.JobsRole && f.BareName == "enter_as_system"
		if c.Reachable[name] && !isService && name != public && name != f.Owner {
			callers = append(callers, name)
		}
	}
	return callers
}

func (c *catalogue) anyReachable(roles []string) bool {
	return len(c.Reached(roles)) > 0
}
