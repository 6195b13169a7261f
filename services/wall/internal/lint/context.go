package lint

import (
	"regexp"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// These match SQL as it was written, and as an expression prints.
var (
	// readsClaim matches what returns the context as the session set it.
	readsClaim = regexp.MustCompile(`(?i)\b((app_current_(tenant|user|project)|entered_tenant)_id"?\s*\(|current_setting\s*\(\s*'[^']*\.)`)
	// claimsUser is the part of that which names a person.
	claimsUser = regexp.MustCompile(`(?i)\b(app_current_user_id \(|current_setting \('app\.user_id')`)
	// checksClaim matches what raises an error, for a strict login, unless the context is its credential's.
	checksClaim = regexp.MustCompile(`(?i)\b(app_(member_tenant_id|has_permission|project_ids|is_member|user_email|append_event)|partywall\s*\.\s*require\w*)"?\s*\(`)
	asksRights  = regexp.MustCompile(`\bapp_(has_permission|project_ids) \(`)
	sqlComment  = regexp.MustCompile(`(?s)'[^']*'|--[^\n]*|/\*.*?\*/`)
)

func withoutComments(body string) string {
	return sqlComment.ReplaceAllStringFunc(body, func(match string) string {
		if match[0] == '\'' {
			return match
		}
		return " "
	})
}

// findCredulousRoutines finds those that read the claim, themselves or through one another, and never check it.
func (c *catalogue) findCredulousRoutines() {
	var calls []*regexp.Regexp
	for known := -1; known < len(calls); {
		known = len(calls)
		for _, f := range c.Routines {
			if f.Schema == ownSchema || c.isCredulous(f) {
				continue
			}
			body := withoutComments(f.Body)
			reads := readsClaim.MatchString(body) || slices.ContainsFunc(calls, func(call *regexp.Regexp) bool { return call.MatchString(body) })
			if reads && !checksClaim.MatchString(body) {
				c.credulous = append(c.credulous, callOf(f))
				calls = append(calls, regexp.MustCompile(`(?i)\b`+regexp.QuoteMeta(f.BareName)+`"?\s*\(`))
			}
		}
	}
}

func callOf(f model.Routine) string {
	return parse(f.Name[:strings.LastIndex(f.Name, "(")]).String() + " ("
}

func (c *catalogue) isCredulous(f model.Routine) bool { return slices.Contains(c.credulous, callOf(f)) }

// forStrict parses a condition as it stands for a strict login.
func forStrict(condition string) expression {
	return parse(strings.ReplaceAll(condition, "partywall.is_believed()", "false"))
}

// unguarded returns an expression less the sub-selects that check the context in the same breath as they read it:
// (SELECT … WHERE check). Nothing can run between the two.
func (e expression) unguarded() expression {
	if at := e.find("WHERE"); e.at(0) == "SELECT" && at > 0 && e.find("FROM") < 0 &&
		e[at+1:].implies(&relation{}, func(test expression) bool { return checksClaim.MatchString(test.String()) }) {
		return nil
	}
	kept := slices.Clone(e)
	for i := range kept {
		kept[i].group = kept[i].group.unguarded()
	}
	return kept
}

// trustsClaim reports whether an expression uses a value that any SQL can set.
func (c *catalogue) trustsClaim(e expression) bool {
	text := e.unguarded().String()
	return readsClaim.MatchString(text) || slices.ContainsFunc(c.credulous, func(call string) bool { return strings.Contains(text, call) })
}

// merges reports whether a condition is `row's value = caller's value`. Given a query's own `row's value = x`, the planner
// may compare the caller's value with x once, and then test the rows against x alone, which the query can change as it runs.
func (e expression) merges(r *relation) bool {
	left, operator, right := e.comparison()
	if operator != "=" || right.at(0) == "ANY" || right.at(0) == "ALL" {
		return false
	}
	a, b := left.inputs(r), right.inputs(r)
	return a.columns != nil && b.columns == nil && b.caller && !b.role || b.columns != nil && a.columns == nil && a.caller && !a.role
}

func (c *catalogue) credulousDefiners() (found []Finding) {
	for _, f := range c.Routines {
		if !f.Definer || f.Trigger || !c.isCredulous(f) {
			continue
		}
		if fix := c.withdraw("EXECUTE ON ROUTINE "+f.Name, f.Callers); fix != nil && !c.strictHolds[f.Owner] {
			found = append(found, Finding{Rule: "definer-trusts-context", Object: f.Name, Fix: sqlFix(fix...), comment: f.Comment,
				Problem: "It runs as " + f.Owner + " and reads a context that injected SQL can set. Have it call partywall.app_member_tenant_id() first, " +
					"which checks the context. The fix only keeps the strict login from calling it."})
		}
	}
	return found
}

// credulousViews finds the views that lend their owner's rights, and whose own test of the context does not hold.
func (c *catalogue) credulousViews() (found []Finding) {
	for _, r := range c.Sorted {
		if r.Kind != model.View || r.Invoker || r.Schema == ownSchema {
			continue
		}
		query := forStrict(r.Query)
		// Then its conditions are all that stands between the tenants.
		isAlone := c.skipsRLS(r.Owner) || slices.ContainsFunc(c.Sources(r), func(table *relation) bool { return !table.Forced() && table.HasTenantID() })
		var fault string
		switch {
		case c.trustsClaim(query):
			fault = "reads a context that injected SQL can set"
		case isAlone && checksClaim.MatchString(r.Query) && (!r.Barrier || !strings.Contains(r.Query, "partywall.same_id(")):
			fault = "tests the context in a way that a query's own conditions can get ahead of"
		default:
			continue
		}
		if fix := c.closeToStrict(r); fix != nil {
			found = append(found, Finding{Rule: "view-trusts-context", Object: r.Name, Fix: sqlFix(fix...), comment: r.Comment,
				Problem: "It lends the rights of " + r.Owner + ", and " + fault + ". Make it a security_barrier, with the condition " + sameTenant +
					". The fix only keeps the strict login from using it."})
		}
	}
	return found
}

// closeToStrict returns the SQL that takes a relation's rows from the strict logins, and from no other.
func (c *catalogue) closeToStrict(r *relation) (statements []string) {
	for _, g := range r.Grants {
		if privilege := g.Privilege; slices.Contains([]string{"SELECT", "INSERT", "UPDATE", "DELETE"}, privilege) {
			if g.Column != "" {
				privilege += " (" + g.Column + ")"
			}
			statements = append(statements, c.withdraw(privilege+" ON "+r.Name, []string{g.Grantee})...)
		}
	}
	return distinct(statements)
}
