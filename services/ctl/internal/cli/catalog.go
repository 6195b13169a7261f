package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/partywall/partywall/services/tenancy"
)

// clashesShown keeps the text readable; --json has them all.
const clashesShown = 20

type catalogCommand struct {
	Apply catalogApply `cmd:"" help:"Make the permissions and role templates those of a YAML file, in every tenant."`
}

type catalogApply struct {
	reporting
	File   string `arg:"" help:"The catalogue, or - for standard input."`
	DryRun bool   `help:"Show what would change, and change nothing."`
	Force  bool   `help:"Remove permissions and roles that the file leaves out even if they are in use."`
}

func (c catalogApply) Run(ctx context.Context, p Process) error {
	content, err := p.readFile(c.File)
	if err != nil {
		return err
	}
	return p.operate(ctx, func(o operator) error {
		catalog, err := o.ParseCatalog(ctx, content)
		if err != nil {
			return fmt.Errorf("nothing was changed, because of %s:\n%w", c.File, err)
		}
		report, err := o.ApplyCatalog(ctx, catalog, tenancy.CatalogOptions{DryRun: c.DryRun, Force: c.Force, Progress: p.progress("tenants")})
		if report.Changes == nil {
			return err
		}
		return cmp.Or(err, c.report(p, report, func(w io.Writer) { c.print(w, report) }))
	})
}

func (c catalogApply) print(w io.Writer, report tenancy.CatalogReport) {
	for _, change := range report.Changes {
		fmt.Fprintf(w, "%s %s %s\n", map[string]string{"added": "+", "changed": "~", "removed": "-"}[change.Change], change.Kind, change.Name)
		for _, detail := range change.Details {
			fmt.Fprintf(w, "    %s\n", detail)
		}
		if change.UsedBy > 0 {
			fmt.Fprintf(w, "    in use in tenants: %d\n", change.UsedBy)
		}
	}
	for i, clash := range report.Clashes {
		if i == clashesShown {
			fmt.Fprintf(w, "! and %d more clashes; --json lists them all\n", len(report.Clashes)-i)
			break
		}
		fmt.Fprintf(w, "! clash: tenant %s has its own role %q, which is left as it is\n", clash.Tenant, clash.Role)
	}
	if len(report.Changes) == 0 {
		fmt.Fprintln(w, "No changes to the catalogue.")
	}
	if c.DryRun {
		fmt.Fprintln(w, "Dry run: nothing was changed.")
	} else if report.Applied {
		fmt.Fprintf(w, "Tenants updated: %d of %d.\n", report.TenantsChanged, report.Tenants)
	}
}

// readFile reads a file that the user named; "-" is standard input.
func (p Process) readFile(name string) ([]byte, error) {
	if name == "-" {
		return io.ReadAll(p.Stdin)
	}
	content, err := os.ReadFile(name)
	if err != nil {
		return nil, wrongCallError{err}
	}
	return content, nil
}
