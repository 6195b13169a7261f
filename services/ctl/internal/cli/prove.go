package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall"
)

type proveCommand struct {
	reporting
	Strict          bool `help:"Fail also where there was too little data to tell, or a table is not enforced or not declared."`
	SkipStrictLogin bool `help:"Do not act as the login in STRICT_APP_DATABASE_URL, because the application does not use it."`
}

func (c proveCommand) Run(ctx context.Context, p Process) error {
	settings, err := p.operatorSettings()
	if err != nil {
		return err
	}
	urls := wall.ProofURLs{Owner: settings["DATABASE_URL"], App: settings["APP_DATABASE_URL"]}
	if !c.SkipStrictLogin {
		urls.Strict = settings["STRICT_APP_DATABASE_URL"]
	}
	if urls.App == "" && urls.Strict == "" {
		return wrongCall("APP_DATABASE_URL is not set; prove acts as your application's login, which is that or STRICT_APP_DATABASE_URL")
	}
	return p.operate(ctx, func(operator) error {
		report, err := wall.Prove(ctx, urls, p.progress("tables"))
		if err != nil {
			return err
		}
		return cmp.Or(c.report(p, report, func(w io.Writer) { printProof(w, report) }), c.judge(report))
	})
}

func (c proveCommand) judge(report wall.Proof) error {
	switch leaks, unknown := report.Count(wall.Leak), report.Count(wall.Unknown); {
	case len(report.Tables) == 0 && (report.Strict == nil || len(report.Strict.Tables) == 0):
		return errors.New("no table is protected, so nothing is proved")
	case leaks > 0 && len(report.Tables) > 0 && (wall.Proof{Tables: report.Tables, Attempts: report.Attempts}).Count(wall.Leak) == 0:
		return fmt.Errorf("leaks and faults: %d, all of the strict login's. `partywall lint --strict-login` has fixes; if the application does not use that login, pass --skip-strict-login", leaks)
	case leaks > 0:
		return fmt.Errorf("leaks and faults: %d. `partywall protect TABLE` restores a table's wall, and `partywall lint` has a fix for a view or a foreign key", leaks)
	case c.Strict && len(report.NotEnforced) > 0:
		return fmt.Errorf("tables that are not enforced: %d. `partywall wall apply FILE` or `partywall protect TABLE` puts their wall up", len(report.NotEnforced))
	case c.Strict && len(report.Undeclared) > 0:
		return fmt.Errorf("tables that the wall file omits: %d. Add them to it, and run `partywall wall apply FILE`", len(report.Undeclared))
	case c.Strict && unknown > 0:
		return fmt.Errorf("checks that could not tell: %d", unknown)
	}
	return nil
}

var verdictMarks = map[wall.Verdict]string{wall.Held: "held", wall.Unknown: "?", wall.Leak: "LEAK"}

// printVerdicts prints the tables of one login's results, and returns what there is to say of them.
func printVerdicts(w io.Writer, report wall.Proof) (remarks []string) {
	fmt.Fprintf(w, "TABLE\tACROSS\t%s\n", strings.ToUpper(strings.Join(wall.Verbs, "\t")))
	for _, table := range report.Tables {
		for _, fault := range table.Faults {
			remarks = append(remarks, "FAULT "+fault)
		}
		for checks := range slices.Chunk(table.Checks, len(wall.Verbs)) {
			fmt.Fprintf(w, "%s\t%s", table.Name, checks[0].Across)
			for _, check := range checks {
				fmt.Fprintf(w, "\t%s", verdictMarks[check.Verdict])
				remark := fmt.Sprintf("%s %s, across %s: %s", verdictMarks[check.Verdict], table.Name, check.Across, check.Detail)
				if check.Verdict != wall.Held && !slices.Contains(remarks, remark) {
					remarks = append(remarks, remark)
				}
			}
			fmt.Fprintln(w)
		}
	}
	if len(report.Attempts) > 0 {
		fmt.Fprint(w, "\nTHROUGH\tOBJECT\tVERB\tRESULT\n")
	}
	for _, attempt := range report.Attempts {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", attempt.Kind, attempt.Object, attempt.Verb, verdictMarks[attempt.Verdict])
		remark := fmt.Sprintf("%s %s %s: %s", verdictMarks[attempt.Verdict], attempt.Kind, attempt.Object, attempt.Detail)
		if attempt.Verdict != wall.Held && !slices.Contains(remarks, remark) {
			remarks = append(remarks, remark)
		}
	}
	return remarks
}

func printRemarks(w io.Writer, remarks []string) {
	if len(remarks) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(remarks, "\n"))
	}
}

func printProof(w io.Writer, report wall.Proof) {
	var remarks []string
	if len(report.Tables) > 0 || report.Strict == nil {
		remarks = printVerdicts(w, report)
	}
	mention := func(what string, names []string) {
		if len(names) > 0 {
			remarks = append(remarks, what+", and not tried: "+strings.Join(names, ", "))
		}
	}
	mention("Not enforced", report.NotEnforced)
	mention("Neither protected nor declared shared", report.Undeclared)
	mention("Accepted by a comment", report.Accepted)
	printRemarks(w, remarks)
	if report.Strict == nil {
		return
	} else if len(report.Tables)+len(remarks) > 0 {
		fmt.Fprintln(w)
	}
	fmt.Fprint(w, "As the strict login:\n\n")
	remarks = printVerdicts(w, wall.Proof{Tables: report.Strict.Tables, Attempts: report.Strict.Attempts})
	for _, fault := range report.Strict.Faults {
		remarks = append(remarks, "FAULT "+fault)
	}
	for _, what := range report.Strict.NotTried {
		remarks = append(remarks, "Not tried: "+what)
	}
	printRemarks(w, remarks)
}
