package plan

import (
	"fmt"
	"maps"
	"slices"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// Whole is what a wall file says, with its names resolved.
type Whole struct {
	// Schemas are those that it speaks for.
	Schemas []string
	// Tables are the tenants', with parents before their children.
	Tables []Ask
	Shared []Shared
	// Tenants is nil unless a table's rows are to become tenants.
	Tenants *Adoption
	// TenantKeys asks for foreign keys to Partywall's tenants and projects.
	TenantKeys bool
}

// Ask is one of the tenants' tables.
type Ask struct {
	Table *model.Relation
	Request
}

// ParentOf returns the table that an ask's parent column leads to, or nil.
func ParentOf(database *model.Schema, ask Ask) *model.Relation {
	if link := parentLink(database, ask.Table, model.Protection{ParentColumn: ask.ParentColumn, ParentTable: ask.ParentTable, ParentKey: ask.ParentKey}); link != nil {
		return database.RootOf(link.Parent)
	}
	return nil
}

// Shared is a table that all tenants use.
type Shared struct {
	Table    *model.Relation
	Writable bool
}

// Adoption makes a tenant of each row of the application's own table of organisations.
type Adoption struct {
	Table *model.Relation
	// Key, Name and Slug are columns. The last two may be "".
	Key, Name, Slug string
	// Owner is the email of the new tenants' first Owner.
	Owner string
	// Existing has, by the rows' keys, the slugs of the tenants that there are already.
	Existing map[string]string
}

func (p *planner) adoption() *Adoption {
	if p.whole != nil && p.whole.Tenants != nil && p.whole.Tenants.Table == p.Relation {
		return p.whole.Tenants
	}
	return nil
}

// tenantOf returns the expression that finds or makes the tenant of a row t.
func (a *Adoption) tenantOf(table *model.Relation) string {
	text := func(column string) string {
		if column == "" {
			return "NULL"
		}
		return "t." + column + "::text"
	}
	existing := "NULL"
	if len(a.Existing) > 0 {
		existing = "CASE " + text(a.Key)
		for _, key := range slices.Sorted(maps.Keys(a.Existing)) {
			existing += fmt.Sprintf(" WHEN %s THEN %s", literal(key), literal(a.Existing[key]))
		}
		existing += " END"
	}
	return fmt.Sprintf("partywall.adopt_tenant(%s)", list([]string{literal(table.Name), text(a.Key), text(a.Name), text(a.Slug), literal(a.Owner), existing}))
}

// Apply returns the plan that brings every table to what a wall file says. With
// obstacles it must not be run, but its Changes and Notes still tell what it would do.
func Apply(database *model.Schema, whole Whole, options Options) (Plan, Obstacles) {
	r := &run{Database: database, Options: options, whole: &whole}
	var unfit Obstacles
	for _, ask := range whole.Tables {
		if problem := ask.Table.Unfit(); problem != "" {
			objections{&unfit, ask.Table}.add("%s %s; declare it shared if its rows are no tenant's", ask.Table.Name, problem)
		} else {
			r.include(ask.Table, ask.Request)
		}
	}
	r.leaveOutSettled()
	r.findWork()
	found := slices.Concat(unfit, r.obstacles())

	r.stage = model.Expand
	r.declare()
	r.write()
	r.share(&found)
	r.noteStrays()
	if options.Until == model.Enforce {
		r.wallViews(&found)
		r.secureDefiners()
	}
	r.plan.Summary = fmt.Sprintf("Takes %d tables to the stage %q", len(r.tables), options.Until)
	return r.plan, found
}

// leaveOutSettled drops the tables that are as they should be, so that a repeat takes no lock.
func (r *run) leaveOutSettled() {
	r.links = r.findLinks()
	r.keys = r.findKeys()
	r.tables = slices.DeleteFunc(r.tables, func(p *planner) bool {
		settled := p.Protection.Equal(r.protectionOf(p.Relation)) && len(p.Drift) == 0 && len(p.unfinished()) == 0 && len(p.nullable()) == 0 &&
			!p.lacksTenantKey() && p.dropTenantKey() == nil &&
			len(grant(p.Relation, writing))+len(p.Holders("TRUNCATE"))+len(p.keepKeys())+len(p.linkIndexes(standingIndexes(p.Relation))) == 0 &&
			!slices.ContainsFunc(p.Tree(), func(part *model.Relation) bool { return !part.Noted || part.LetsProtectIn() || part.HasOldPolicies() })
		if settled {
			delete(r.byTable, p.Relation)
		}
		return settled
	})
}

// Unfinished returns what a migration has added to an enforced table, that the next run will make part of its wall.
func Unfinished(database *model.Schema, table *model.Relation) []string {
	r := &run{Database: database}
	p := r.include(table, Request{})
	r.links = r.findLinks()
	r.keys = r.findKeys()
	found := p.unfinished()
	if column := table.Protection.ParentColumn; column != "" && p.parent == nil {
		found = append(found, fmt.Sprintf("%s has lost the foreign key to its parent; add it again, or change the table's parent", column))
	}
	return found
}

func (p *planner) unfinished() (found []string) {
	for _, k := range p.keys {
		if k.table == p.Relation && k.neededBy(p.replaceable()) == nil {
			found = append(found, fmt.Sprintf("the key %s is unique across tenants", k.Name))
		}
	}
	for _, l := range p.replaceable() {
		if l.child == p.Relation {
			found = append(found, fmt.Sprintf("the foreign key %s can point at another tenant's row", l.Name))
		}
	}
	if p.Noted && p.parent != nil && p.presentFillArguments()["fill_from_parent"] != p.parentUnderExec() {
		found = append(found, "its parent has been renamed, so new rows under `exec` cannot find their tenant")
	}
	if p.Noted && p.isActedOnFromOutside() && !p.ChecksEveryCrossing() {
		found = append(found, "a shared table's foreign key action can change its rows")
	}
	return found
}

// declare comes first, so that a run which stops midway leaves a record of what is still to do.
func (r *run) declare() {
	wanted := map[*model.Relation]model.Declaration{}
	var tenants, shared []string
	for _, ask := range r.whole.Tables {
		wanted[ask.Table], tenants = model.DeclaredTenant, append(tenants, ask.Table.Name)
	}
	for _, s := range r.whole.Shared {
		wanted[s.Table], shared = model.DeclaredShared, append(shared, s.Table.Name)
	}
	if slices.ContainsFunc(r.Database.Sorted, func(table *model.Relation) bool {
		return slices.Contains(r.whole.Schemas, table.Schema) && table.Declared != wanted[table]
	}) {
		r.add("record what the file declares", fmt.Sprintf(
			"CALL partywall.declare_tables(ARRAY[%s]::regnamespace[],\n    tenants => ARRAY[%s]::regclass[],\n    shared => ARRAY[%s]::regclass[])",
			literals(r.whole.Schemas), literals(tenants), literals(shared)))
	}
}

// noteStrays names the tables that are not shared out with the organisations.
func (r *run) noteStrays() {
	if r.whole.Tenants == nil {
		return
	}
	for _, p := range r.tables {
		switch {
		case p.adoption() != nil || p.Empty || len(p.nullable()) == 0:
		case p.parent == nil:
			r.note("No parent leads from %s to %s, so its rows go to %s.", p.Name, r.whole.Tenants.Table.Name, p.DefaultTenant)
		case !p.Column(p.want.ParentColumn).NotNull:
			r.note("Rows of %s whose %s is null go to %s.", p.Name, p.want.ParentColumn, p.DefaultTenant)
		}
	}
}

// share lets the application use the shared tables. It takes no right away.
func (r *run) share(all *Obstacles) {
	var statements []string
	for _, s := range r.whole.Shared {
		found, privileges := objections{all, s.Table}, reading
		if s.Writable {
			privileges = writing
		}
		if s.Table.Protection.Stage != "" {
			found.add("%s is declared shared, but has had tenant_id since an earlier run; first take that back with `partywall wall revert FILE --table %[1]s --yes`", s.Table.Name)
		} else if s.Table.HasTenantID() && !s.Table.RowSecurity {
			r.note("%s is declared shared and has a column tenant_id. Every tenant reads all of it.", s.Table.Name)
		}
		for _, fk := range outgoing(s.Table) {
			if parent := r.Database.RootOf(fk.Parent); parent != nil && r.protectionOf(parent).Stage != "" && model.Allowance(s.Table.Comment, model.NoTenantColumn) == "" {
				found.add("%s is declared shared, but its rows belong to tenants through %s; make it the tenant's, or %s shared too", s.Table.Name, list(fk.Columns), parent.Name)
			}
		}
		if s.Table.Owned && (s.Table.AppUsesSchema || s.Table.CanGrantSchema) && r.Until == model.Enforce {
			statements = append(statements, grant(s.Table, privileges)...)
		}
	}
	if len(statements) > 0 {
		r.add("let the application use the shared tables", together(statements))
	}
}
