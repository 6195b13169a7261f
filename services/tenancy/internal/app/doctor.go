package app

import (
	"context"
	"fmt"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

// Checkup is the state of one tenant that had something wrong.
type Checkup struct {
	Tenant api.TenantRef `json:"tenant"`
	// Repaired lists the findings that were mended, and Findings those that are left.
	Repaired []string      `json:"repaired"`
	Findings []api.Finding `json:"findings"`
}

// Doctor diagnoses tenants and, if mend is set, makes every repair that needs no one to be chosen.
func (o Operator) Doctor(ctx context.Context, tenants []api.Tenant, mend bool, progress Progress) ([]Checkup, error) {
	checkups := []Checkup{}
	for i, tenant := range tenants {
		checkup, err := o.examine(ctx, tenant.TenantRef, mend)
		if len(checkup.Findings)+len(checkup.Repaired) > 0 {
			checkups = append(checkups, checkup)
		}
		if err != nil {
			return checkups, fmt.Errorf("tenant %s: %w", tenant.Slug, err)
		}
		progress(i+1, len(tenants))
	}
	return checkups, nil
}

// examine relies on findings coming in an order in which they can be repaired: roles before those who need them.
func (o Operator) examine(ctx context.Context, tenant api.TenantRef, mend bool) (Checkup, error) {
	platform := o.Service.Platform()
	found, err := platform.Diagnose(ctx, operator, ByID{tenant.ID})
	checkup := Checkup{Tenant: tenant, Repaired: []string{}, Findings: found.Items}
	if err != nil || !mend {
		return checkup, err
	}
	for _, finding := range found.Items {
		if finding.ID == domain.MissingOwner || len(finding.RepairActions) == 0 {
			continue
		}
		left, err := platform.Repair(ctx, operator, TenantRepair{ByID{tenant.ID}, RepairCall{Finding: finding.ID, Action: finding.RepairActions[0].ID}})
		if err != nil {
			return checkup, err
		}
		checkup.Repaired, checkup.Findings = append(checkup.Repaired, finding.ID), left.Items
	}
	return checkup, nil
}
