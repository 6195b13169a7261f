package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/tenancy"
)

type doctorCommand struct {
	reporting
	Repair bool   `help:"Make every repair that needs nobody to be chosen."`
	Tenant string `help:"Look at one tenant only: its slug, id or external id."`
}

func (c doctorCommand) Run(ctx context.Context, p Process) error {
	return p.operate(ctx, func(o operator) error {
		tenants, err := c.patients(ctx, o)
		if err != nil {
			return err
		}
		checkups, err := o.Doctor(ctx, tenants, c.Repair, p.progress("tenants"))
		left := 0
		for _, checkup := range checkups {
			left += len(checkup.Findings)
		}
		printErr := c.report(p, map[string]any{"tenants_checked": len(tenants), "tenants": checkups}, func(w io.Writer) {
			for _, checkup := range checkups {
				printCheckup(w, checkup)
			}
			if err == nil && left == 0 {
				fmt.Fprintf(w, "Tenants checked: %d. Nothing is wrong.\n", len(tenants))
			}
		})
		if err == nil && left > 0 {
			err = fmt.Errorf("findings: %d", left)
		}
		return cmp.Or(err, printErr)
	})
}

func (c doctorCommand) patients(ctx context.Context, o operator) ([]api.Tenant, error) {
	if c.Tenant == "" {
		return o.Tenants(ctx, "")
	}
	tenant, err := o.FindTenant(ctx, c.Tenant)
	return []api.Tenant{tenant}, err
}

func printCheckup(w io.Writer, checkup tenancy.Checkup) {
	slug := checkup.Tenant.Slug
	for _, id := range checkup.Repaired {
		fmt.Fprintf(w, "%s: repaired %s\n", slug, id)
	}
	for _, finding := range checkup.Findings {
		fmt.Fprintf(w, "%s: %s (%s): %s\n  %s\n", slug, finding.ID, finding.Severity, finding.Title, finding.Description)
		if finding.ID == tenancy.MissingOwner {
			fmt.Fprintf(w, "  Fix: partywall tenant add-owner %s EMAIL\n", slug)
		} else if len(finding.RepairActions) > 0 {
			fmt.Fprintf(w, "  Fix: partywall doctor --repair (%s)\n", finding.RepairActions[0].Title)
		}
	}
}
