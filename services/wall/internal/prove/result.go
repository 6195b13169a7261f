// Package prove tries to cross the wall in every protected table, as the application and in transactions that it rolls back.
package prove

import "slices"

// Verdict is how an attempt, or several, ended.
type Verdict string

// The verdicts, from best to worst.
const (
	Held    Verdict = "held"
	Unknown Verdict = "unknown"
	Leak    Verdict = "leak"
)

// Verbs lists what is tried across each boundary.
var Verbs = []string{"read", "insert", "update", "move", "delete"}

// Check is one verb across one boundary.
type Check struct {
	// Across is "tenants" or "projects".
	Across  string  `json:"across"`
	Verb    string  `json:"verb"`
	Verdict Verdict `json:"verdict"`
	// Detail says what got through, or why there is no telling.
	Detail string `json:"detail,omitempty"`
	// Routes are all the ways in that worked for the strict login.
	Routes []string `json:"routes,omitempty"`
}

// Table is the result for one table.
type Table struct {
	Name string `json:"table"`
	// Faults are parts of the wall that are missing, whether or not there were rows to show it.
	Faults []string `json:"faults"`
	Checks []Check  `json:"checks"`
}

// Attempt is one verb by a way that a table's own checks do not cover.
type Attempt struct {
	// Kind is "cascade", "permission" or "view".
	Kind string `json:"kind"`
	// Object is a foreign key or a permission, as "NAME ON TABLE", or else a view.
	Object  string   `json:"object"`
	Verb    string   `json:"verb"`
	Verdict Verdict  `json:"verdict"`
	Detail  string   `json:"detail,omitempty"`
	Routes  []string `json:"routes,omitempty"`
}

// Report is the result of a run.
type Report struct {
	Tables []Table `json:"tables"`
	// NotEnforced are the tables where protect stopped early, or was undone. They are not tried.
	NotEnforced []string  `json:"not_enforced"`
	Attempts    []Attempt `json:"attempts"`
	// Undeclared are the tables that the wall file omits, once one has been applied.
	Undeclared []string `json:"undeclared"`
	// Accepted are the views and foreign keys that a comment lets cross the wall. They are not tried.
	Accepted []string `json:"accepted"`
	// Strict is nil unless the strict login was tried. Tables and Attempts above are the other login's.
	Strict *StrictReport `json:"strict_login,omitempty"`
}

// StrictReport is the result for the strict login.
type StrictReport struct {
	// Faults are what is wrong with the login, or with partywall.enter.
	Faults   []string  `json:"faults"`
	Tables   []Table   `json:"tables"`
	Attempts []Attempt `json:"attempts"`
	// NotTried are the routes that the data did not allow.
	NotTried []string `json:"not_tried"`
}

// Count returns how many checks had a verdict. A fault counts as a leak.
func (r Report) Count(verdict Verdict) (n int) {
	if r.Strict != nil {
		if n = (Report{Tables: r.Strict.Tables, Attempts: r.Strict.Attempts}).Count(verdict); verdict == Leak {
			n += len(r.Strict.Faults)
		}
	}
	for _, table := range r.Tables {
		if verdict == Leak {
			n += len(table.Faults)
		}
		for _, check := range table.Checks {
			if check.Verdict == verdict {
				n++
			}
		}
	}
	for _, attempt := range r.Attempts {
		if attempt.Verdict == verdict {
			n++
		}
	}
	return n
}

func (r *Report) add(kind, object, verb string, o outcome) {
	r.Attempts = append(r.Attempts, Attempt{kind, object, verb, o.verdict, o.detail, o.routes})
}

type outcome struct {
	verdict Verdict
	detail  string
	routes  []string
}

// worst returns the first leak, with the routes of them all, or else the first doubt.
func worst(outcomes []outcome) outcome {
	result := outcome{verdict: Held}
	var routes []string
	for _, o := range outcomes {
		if routes = append(routes, o.routes...); o.verdict == Leak && result.verdict != Leak || o.verdict == Unknown && result.verdict == Held {
			result = o
		}
	}
	result.routes = slices.Compact(slices.Sorted(slices.Values(routes)))
	return result
}
