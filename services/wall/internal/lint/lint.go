// Package lint finds faults in tenant isolation by reading PostgreSQL's catalogue.
package lint

import (
	"regexp"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// Report is the outcome of one run.
type Report struct {
	// TablesChecked counts the tables that belong behind row-level security.
	TablesChecked int       `json:"tables_checked"`
	Findings      []Finding `json:"findings"`
	// Accepted holds the findings that a comment on their object allows.
	Accepted []Finding `json:"accepted"`
	// Notes holds what may be a fault or may be meant. They do not fail a run.
	Notes []Finding `json:"notes"`
	// NotChecked says what the login could not look at.
	NotChecked []string `json:"not_checked"`
}

// Finding is one fault in one object.
type Finding struct {
	Rule    string `json:"rule"`
	Object  string `json:"object"`
	Problem string `json:"problem"`
	Fix
	// Reason is why the finding was accepted.
	Reason string `json:"reason,omitempty"`

	// comment is the object's COMMENT.
	comment string
	// note is set if a sound schema can look like this.
	note bool
}

// Fix removes a finding.
type Fix struct {
	// Text has one statement a line, unless the schema's own expressions have more.
	Text string `json:"fix"`
	// Kind is "sql" or "command".
	Kind string `json:"fix_kind"`
}

// Logins is what is known of how the application connects. A name is empty if its setting is.
type Logins struct {
	// App counts as the application, as the members of partywall_app do.
	App string
	// Strict is the login that is meant to be strict.
	Strict string
	// StrictInUse makes findings of what only a strict login's promise rests on. They are notes
	// otherwise, because `partywall dev` makes that login whether or not anything uses it.
	StrictInUse bool
}

// Run checks a schema.
func Run(schema *model.Schema, server model.Server, logins Logins) Report {
	c := &catalogue{Schema: schema, server: server, logins: logins, walled: map[*relation]bool{}}
	c.FindRuntime(logins.App)
	c.findWalledTables()
	c.findStrictLogins()

	report := Report{Findings: []Finding{}, Accepted: []Finding{}, Notes: []Finding{}, NotChecked: []string{}}
	if !c.Recorded {
		report.NotChecked = append(report.NotChecked, "Drift, and which tables the wall file declares: only the owner of Partywall's schema can read its records, "+
			"after `partywall migrate up`. A table that is declared shared is judged like any other.")
	}
	for _, r := range c.Sorted {
		if c.walled[r] {
			report.TablesChecked++
		}
	}
	// In this order, no fix needs one that comes after it.
	for _, finding := range slices.Concat(
		c.bypassingRoles(), c.drift(), c.owningRoles(), c.unenforcedTables(), c.childrenWithoutTenant(), c.undeclaredTables(), c.openPolicies(),
		c.openPartitions(), c.truncateGrants(), c.ownerRightsViews(), c.materializedViews(), c.unsafeDefiners(),
		c.uniqueKeysWithoutTenant(), c.foreignKeysWithoutTenant(), c.missingTenantIndexes(), c.cascades(),
		c.frozenContexts(), c.weakPolicies(), c.leakproofFunctions(), c.strictFaults(),
	) {
		if finding.Reason = model.Allowance(finding.comment, finding.Rule); finding.Reason != "" {
			report.Accepted = append(report.Accepted, finding)
		} else if finding.note {
			report.Notes = append(report.Notes, finding)
		} else {
			report.Findings = append(report.Findings, finding)
		}
	}
	return report
}

func sqlFix(statements ...string) Fix {
	return Fix{Kind: "sql", Text: strings.Join(statements, ";\n") + ";"}
}

var shellSafe = regexp.MustCompile(`^[\w.-]+$`)

func protectFix(args ...string) Fix { return commandFix("protect", args...) }

func commandFix(name string, args ...string) Fix {
	command := "partywall " + name
	for _, arg := range args {
		if !shellSafe.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		command += " " + arg
	}
	return Fix{Kind: "command", Text: command}
}

func literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func list(names []string) string { return strings.Join(names, ", ") }

// distinct drops repeats and keeps the order.
func distinct[T comparable](items []T) (kept []T) {
	for _, item := range items {
		if !slices.Contains(kept, item) {
			kept = append(kept, item)
		}
	}
	return kept
}
