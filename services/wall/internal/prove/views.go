package prove

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// viewRows is how many of a view's rows are read.
const viewRows = 10000

// view is a view or materialized view over protected tables.
type view struct {
	*model.Relation
	// columns lists those that the application may read.
	columns string
	// tables are the protected ones that it draws on.
	tables []string
	// stores are the relations beneath it whose every row is a tenant's: those tables, their partitions and copies of them.
	stores []*model.Relation
	// unbound is set if it, or a view beneath it, is a copy or reads as a role that no policy binds.
	unbound bool
	// accepted is set if a comment on one of them allows that.
	accepted bool
	// sharesTenantID is set if a table beneath it has a tenant_id that says nothing of who may see the row.
	sharesTenantID bool
}

func (p *prover) isTenants(table *model.Relation) bool {
	return p.enforced[cmp.Or(table.Root, table.Name)].Enforced
}

func (p *prover) describe(r *model.Relation) view {
	v := view{Relation: r}
	for queue, i := []*model.Relation{r}, 0; i < len(queue); i++ {
		at, owner := queue[i], p.schema.Roles[queue[i].Owner]
		switch {
		case !slices.ContainsFunc(p.schema.Sources(at), p.isTenants):
			v.sharesTenantID = v.sharesTenantID || at.HasTenantID()
		case at.IsTable():
			v.tables, v.stores = append(v.tables, cmp.Or(at.Root, at.Name)), append(v.stores, p.schema.WithParts(at)...)
		case at.Kind == model.MaterializedView:
			v.stores, v.unbound = append(v.stores, at), true
			v.accepted = v.accepted || model.Allowance(at.Comment, "materialized-view") != ""
		case !at.Invoker:
			v.unbound = v.unbound || owner.Superuser || owner.BypassRLS
			v.accepted = v.accepted || model.Allowance(at.Comment, "owner-rights-view") != ""
		}
		for _, read := range p.schema.Named(at.Reads) {
			if !slices.Contains(queue, read) {
				queue = append(queue, read)
			}
		}
	}
	return v
}

// tryViews has outsiders read each view over protected tables that the application may read.
func (p *prover) tryViews(ctx context.Context, report *Report) error {
	for _, r := range p.schema.Sorted {
		if r.IsTable() || !slices.Contains(p.reached, r.Name) {
			continue
		}
		v := p.describe(r)
		err := p.app.conn.QueryRow(ctx, `
			SELECT coalesce(string_agg(quote_ident(attname), ', '), '') FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
			WHERE format('%I.%I', nspname, relname) = $1 AND attnum > 0 AND has_column_privilege(c.oid, attnum, 'SELECT')`, r.Name).Scan(&v.columns)
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", r.Name, err)
		case v.columns == "" || v.tables == nil:
		case v.accepted:
			report.Accepted = append(report.Accepted, r.Name)
		default:
			result, err := p.tryView(ctx, v)
			if err != nil {
				return fmt.Errorf("%s: %w", r.Name, err)
			}
			report.add("view", r.Name, "read", result)
		}
	}
	return nil
}

func (p *prover) tryView(ctx context.Context, v view) (outcome, error) {
	if err := p.app.renew(ctx); err != nil {
		return outcome{}, err
	}
	at := slices.IndexFunc(v.tables, func(name string) bool { return p.specimens[name].text != "" })
	if at < 0 {
		// A copy may outlive the rows that it was made from.
		if o, err := p.app.scan(ctx, noContext, v); err != nil || o.verdict == Leak {
			return o, err
		}
		return outcome{verdict: Unknown, detail: "too little data: the tables that it reads have no row to try"}, nil
	}
	s := p.specimens[v.tables[at]]
	outsiders, err := p.outsiders(ctx, s.home)
	if err != nil {
		return outcome{}, err
	}
	app, t := p.app.with(s), newTrial()
	showsTenant := v.Column(model.TenantID).BaseType == "uuid" && !v.sharesTenantID
	if showsTenant && app.isStrict() {
		p.switchView(ctx, t, s, v)
	}
	for _, as := range outsiders {
		if as.tenant == "" || as.tenant == s.home.ID {
			t.of("read")(app.scan(ctx, as, v))
		}
		if showsTenant {
			t.of("read")(app.read(ctx, as, "read rows of the tenant "+s.home.Slug, fmt.Sprintf("%s WHERE tenant_id = '%s'", v.Name, s.home.ID)))
		}
	}
	if v.unbound {
		// Only its own conditions stand in the way, so finding nothing counts only if there is something to find.
		own, err := app.read(ctx, s.owner(), "read it", v.Name)
		if err != nil || own.verdict != Leak {
			t.of("read")(outcome{verdict: Unknown, detail: "too little data: no policy binds it, and it has no rows now"}, err)
		}
	}
	return worst(t.outcomes["read"]), t.err
}

// planNode is one step of a plan that has been run.
type planNode struct {
	Schema   string
	Relation string  `json:"Relation Name"`
	Rows     float64 `json:"Actual Rows"`
	Plans    []planNode
}

// yields reports whether a scan of one of the relations, at or below this step, let a row through.
func (n planNode) yields(relations []*model.Relation) bool {
	return n.Rows > 0 && slices.ContainsFunc(relations, func(r *model.Relation) bool { return r.BareName == n.Relation && model.Unquoted(r.Schema) == n.Schema }) ||
		slices.ContainsFunc(n.Plans, func(below planNode) bool { return below.yields(relations) })
}

// scan reads a view as somebody who is in no tenant. Its rows alone prove nothing, since a count of no rows is a row,
// and so is a shared one. So it asks PostgreSQL whether any came out of a protected table, where policies are applied.
func (a application) scan(ctx context.Context, as actor, v view) (outcome, error) {
	return a.try(ctx, as, "read tenants' rows through it", noRows, func(tx pgx.Tx) (int64, error) {
		// A step's rows are averaged over its loops, and a few would round to none.
		if _, err := tx.Exec(ctx, `SET LOCAL enable_nestloop = off; SET LOCAL jit = off; SET LOCAL max_parallel_workers_per_gather = 0`); err != nil {
			return 0, err
		}
		var text []byte
		err := tx.QueryRow(ctx, fmt.Sprintf("EXPLAIN (ANALYZE, VERBOSE, TIMING OFF, FORMAT JSON) SELECT %s FROM %s LIMIT %d", v.columns, v.Name, viewRows)).Scan(&text)
		if err != nil {
			return 0, err
		}
		var runs [1]struct{ Plan planNode }
		if err := json.Unmarshal(text, &runs); err != nil || !runs[0].Plan.yields(v.stores) {
			return 0, err
		}
		return int64(runs[0].Plan.Rows), nil
	})
}
