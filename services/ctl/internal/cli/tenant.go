package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/tenancy"
)

type tenantCommand struct {
	List     tenantList     `cmd:"" help:"List tenants."`
	Show     tenantShow     `cmd:"" help:"Look a tenant up."`
	Create   tenantCreate   `cmd:"" help:"Create a tenant, with its roles and default project."`
	AddOwner tenantAddOwner `cmd:"" help:"Make an account an Owner of a tenant."`
	Archive  tenantArchive  `cmd:"" help:"Close a tenant. Nothing is deleted."`
	Restore  tenantRestore  `cmd:"" help:"Open an archived tenant again."`
}

type tenantList struct {
	reporting
	Search string `arg:"" optional:"" help:"Text to look for in names, slugs and external ids."`
}

func (c tenantList) Run(ctx context.Context, p Process) error {
	return query(ctx, p, c.reporting, func(o operator) ([]api.Tenant, error) { return o.Tenants(ctx, c.Search) }, printTenants)
}

func printTenants(w io.Writer, tenants []api.Tenant) {
	fmt.Fprintln(w, "SLUG\tNAME\tSTATUS\tID\tEXTERNAL ID")
	for _, t := range tenants {
		external := "-"
		if t.ExternalID != nil {
			external = strconv.Quote(*t.ExternalID) // A tenant wrote it, so it must not reach the terminal raw.
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", t.Slug, t.Name, t.Status, t.ID, external)
	}
}

func printTenant(w io.Writer, tenant api.Tenant) { printTenants(w, []api.Tenant{tenant}) }

type oneTenant struct {
	reporting
	Tenant string `arg:"" help:"The tenant's slug, id or external id."`
}

type tenantShow struct{ oneTenant }

func (c tenantShow) Run(ctx context.Context, p Process) error {
	return query(ctx, p, c.reporting, func(o operator) (api.Tenant, error) { return o.FindTenant(ctx, c.Tenant) }, printTenant)
}

type tenantCreate struct {
	reporting
	Slug        string `arg:"" help:"Lower-case letters, digits and hyphens."`
	Owner       string `required:"" placeholder:"EMAIL" help:"The account that will own it."`
	Name        string `help:"Its name (default: the slug)."`
	Description string `help:"What it is."`
	ExternalID  string `help:"Its id in another system, such as an identity provider."`
}

func (c tenantCreate) Run(ctx context.Context, p Process) error {
	fields := api.TenantFields{Slug: &c.Slug, Name: new(cmp.Or(c.Name, c.Slug)), Description: &c.Description, ExternalID: &c.ExternalID}
	return query(ctx, p, c.reporting, func(o operator) (api.Tenant, error) { return o.CreateTenant(ctx, fields, c.Owner) }, printTenant)
}

type tenantAddOwner struct {
	oneTenant
	Email  string `arg:"" help:"The account's email."`
	Reason string `help:"Why, for the tenant's audit log."`
}

func (c tenantAddOwner) Run(ctx context.Context, p Process) error {
	return query(ctx, p, c.reporting, func(o operator) (tenancy.Joined, error) { return o.AddOwner(ctx, c.Tenant, c.Email, c.Reason) },
		func(w io.Writer, joined tenancy.Joined) {
			fmt.Fprintf(w, "%s is an Owner of %s.\n", joined.Email, c.Tenant)
		})
}

func (c oneTenant) setStatus(ctx context.Context, p Process, status api.Status) error {
	return query(ctx, p, c.reporting, func(o operator) (api.Tenant, error) { return o.SetTenantStatus(ctx, c.Tenant, status) }, printTenant)
}

type tenantArchive struct{ oneTenant }

func (c tenantArchive) Run(ctx context.Context, p Process) error {
	return c.setStatus(ctx, p, api.StatusArchived)
}

type tenantRestore struct{ oneTenant }

func (c tenantRestore) Run(ctx context.Context, p Process) error {
	return c.setStatus(ctx, p, api.StatusActive)
}
