package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/wall"
)

type lintCommand struct {
	reporting
	StrictLogin bool `help:"The application uses the strict login, so fail on what undoes it. Implied if STRICT_APP_DATABASE_URL is set and APP_DATABASE_URL is not."`
}

func (c lintCommand) Run(ctx context.Context, p Process) error {
	settings, err := p.operatorSettings()
	if err != nil {
		return err
	}
	var logins wall.Logins
	for setting, login := range map[string]*string{"APP_DATABASE_URL": &logins.App, "STRICT_APP_DATABASE_URL": &logins.Strict} {
		if url := settings[setting]; url != "" {
			config, err := pgx.ParseConfig(url)
			if err != nil {
				return fmt.Errorf("%s: %w", setting, err)
			}
			*login = config.User
		}
	}
	logins.StrictInUse = c.StrictLogin || logins.Strict != "" && (logins.App == "" || logins.App == logins.Strict)
	report, err := wall.Lint(ctx, settings["DATABASE_URL"], logins)
	if err != nil {
		return fmt.Errorf("DATABASE_URL: %w", err)
	}
	if err := c.report(p, report, func(w io.Writer) { printLint(w, report) }); err != nil {
		return err
	}
	if len(report.Findings) > 0 {
		return fmt.Errorf("findings: %d", len(report.Findings))
	}
	return nil
}

func printLint(w io.Writer, report wall.LintReport) {
	for _, finding := range report.Findings {
		fmt.Fprintf(w, "%s: %s\n", finding.Object, finding.Rule)
		printLintFix(w, finding)
	}
	printLintNotes(w, report.Notes)
	for _, finding := range report.Accepted {
		fmt.Fprintf(w, "%s: accepted %s (%s)\n", finding.Object, finding.Rule, finding.Reason)
	}
	for _, what := range report.NotChecked {
		fmt.Fprintf(w, "Not checked: %s\n", what)
	}
	switch {
	case len(report.Findings) > 0:
	case len(report.Notes)+len(report.NotChecked) > 0:
		fmt.Fprintf(w, "Tables checked: %d. No findings, but read the above: it does not fail the run.\n", report.TablesChecked)
	default:
		fmt.Fprintf(w, "Tables checked: %d. Nothing is wrong.\n", report.TablesChecked)
	}
}

// printLintNotes says once what is the same for many objects.
func printLintNotes(w io.Writer, notes []wall.LintFinding) {
	for i, note := range notes {
		fmt.Fprintf(w, "%s: note %s\n", note.Object, note.Rule)
		if i+1 == len(notes) || notes[i+1].Problem != note.Problem || notes[i+1].Fix != note.Fix {
			printLintFix(w, note)
		}
	}
}

func printLintFix(w io.Writer, finding wall.LintFinding) {
	fmt.Fprintf(w, "  %s\n  Fix: %s\n\n", finding.Problem, strings.ReplaceAll(finding.Text, ";\n", ";\n       "))
}
