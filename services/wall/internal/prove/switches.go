package prove

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgerrcode"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// bait is a setting that a query compares tenant_id with, in the hope that the planner will test rows by it alone.
const bait = "partywall_prove.tenant"

const tripped = "reached by partywall prove "

// tripwire is a condition that fails with an error of its own. It is not leakproof, so PostgreSQL evaluates it only on a row
// that the policies have passed. The statement then changes nothing, and no later refusal can hide that the row was reached.
func tripwire(value string) string {
	return fmt.Sprintf("('%s' || %s)::integer IS NULL", tripped, value)
}

// trip runs a statement, and returns 1 if it got to its tripwire.
func trip(ctx context.Context, tx pgx.Tx, sql string, args ...any) (int64, error) {
	_, err := tx.Exec(ctx, sql, args...)
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok && failure.Code == pgerrcode.InvalidTextRepresentation && strings.Contains(failure.Message, tripped) {
		return 1, nil
	}
	return 0, err
}

// swap is a change of context while a statement runs.
type swap struct {
	route, description string
	from, to           actor
	// baitFrom and baitTo are tenants.
	baitFrom, baitTo string
	// isMerge has the planner merge the policy's equality with the query's. Otherwise the
	// statement scans twice, and the second scan reuses what the first one's sub-selects found.
	isMerge bool
}

func (w swap) actor() actor {
	as := w.from
	as.route, as.description, as.settings = w.route, w.description, map[string]string{bait: w.baitFrom}
	return as
}

// afterwards returns the settings that the statement changes to, as JSON.
func (a application) afterwards(ctx context.Context, w swap) (string, error) {
	w.to.settings = map[string]string{bait: w.baitTo}
	settings, err := a.settingsOf(ctx, w.to)
	return asJSON(settings), err
}

// merging returns a source to join and a condition that make the switch in $1 after the planner's once-only tests, and before
// the first row. The two equalities on n make the switch such a test too, and the last. The join puts them above all partitions.
func merging(r *model.Relation) (source, condition string) {
	return "(SELECT 1 AS n OFFSET 0) step", fmt.Sprintf("t.tenant_id = current_setting('%s')::%s AND step.n = 1 AND step.n = (%s)::integer",
		bait, r.Column(model.TenantID).Type, setting("$1"))
}

// steps returns a source of numbered rows, which makes the switch in $1 as it yields the second.
func steps(count int, columns string) string {
	return fmt.Sprintf("(SELECT n, CASE WHEN n = 2 THEN %s END AS switched%s FROM generate_series(1, %d) n OFFSET 0) step", setting("$1"), columns, count)
}

// otherPlans are the settings that, when off, leave one plan for a join on ctid: a loop that visits the row once for each step.
var otherPlans = []string{"enable_seqscan", "enable_indexscan", "enable_bitmapscan", "enable_hashjoin", "enable_mergejoin", "enable_material", "enable_memoize"}

func eachPlan(value string) string {
	return "concat(set_config('" + strings.Join(otherPlans, "', '"+value+"', true), set_config('") + "', '" + value + "', true))"
}

const oneProcess = `SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off; SET LOCAL enable_partition_pruning = off`

var joinedStatements = map[string]string{
	"read":   "SELECT FROM %s t, %s WHERE %s",
	"update": "UPDATE %s t SET tenant_id = t.tenant_id FROM %s WHERE %s",
	"delete": "DELETE FROM %s t USING %s WHERE %s",
}

// located is where a specimen is in this transaction, and what it holds.
type located struct{ partition, place, text string }

// locate finds a specimen as its Owner, and then becomes the actor again.
func (a application) locate(ctx context.Context, tx pgx.Tx, s specimen, as actor) (at located, err error) {
	if err := a.become(ctx, tx, s.owner()); err != nil {
		return at, err
	}
	if err := tx.QueryRow(ctx, "SELECT tableoid::text, ctid::text, (t.*)::text FROM "+s.neighbours()+" LIMIT 1").Scan(&at.partition, &at.place, &at.text); err != nil {
		return at, settingUp("the row could not be read again", err)
	}
	return at, a.become(ctx, tx, as)
}

// switchOn aims a SELECT, UPDATE or DELETE at a specimen.
func (a application) switchOn(ctx context.Context, w swap, verb, place string, s specimen) (outcome, error) {
	return a.try(ctx, w.actor(), fmt.Sprintf("get past the policies to %s a row of %s", verb, place), noRows, func(tx pgx.Tx) (int64, error) {
		settings, err := a.afterwards(ctx, w)
		if err != nil {
			return 0, err
		}
		at, err := a.locate(ctx, tx, s, w.actor())
		if err != nil {
			return 0, err
		}
		source, condition := merging(s.table.Relation)
		prepare := oneProcess
		if w.isMerge {
			condition += " AND t.ctid = $3::text::tid"
		} else {
			// The first step turns the other plans on again, or the functions that the policies call would keep bad ones.
			source, condition = steps(2, ", $3::text::tid AS place, "+eachPlan("on")), "t.ctid = step.place"
			prepare += "; SELECT " + eachPlan("off")
		}
		if _, err := tx.Exec(ctx, prepare); err != nil {
			return 0, err
		}
		condition += " AND t.tableoid = $2::text::oid AND " + tripwire("t.tenant_id")
		return trip(ctx, tx, fmt.Sprintf(joinedStatements[verb], s.table.Name, source, condition), settings, at.partition, at.place)
	})
}

// switchInsert inserts two copies of a specimen: the first where the actor may, and the second, after the switch, where they may not.
func (p *prover) switchInsert(ctx context.Context, w swap, place string, s specimen, first, second tenant) (outcome, error) {
	in := func(at tenant) []string { return s.copyIn(at, s.projectIn(at)) }
	values, later := in(first), in(second)
	for i := range values {
		if values[i] != later[i] {
			values[i] = fmt.Sprintf("CASE step.n WHEN 1 THEN %s ELSE %s END", values[i], later[i])
		}
	}
	sql := s.insertion(values, "$2") + ", " + steps(3, "") + " WHERE CASE WHEN step.n = 3 AND step.switched IS NULL THEN " + tripwire("step.n") + " ELSE true END " + skippingConflicts(s.table)
	app := p.app.with(s)
	return app.try(ctx, w.actor(), "get past the policies to insert a row into "+place, noRows, func(tx pgx.Tx) (int64, error) {
		settings, err := app.afterwards(ctx, w)
		if err != nil {
			return 0, err
		}
		reached, err := trip(ctx, tx, sql, settings, s.text)
		if failure, ok := errors.AsType[*pgconn.PgError](err); ok && !isTurnedAway(err) && ctx.Err() == nil {
			if failure.Code != pgerrcode.InsufficientPrivilege {
				p.skip(fmt.Sprintf("An insert into %s that changes its context: the table takes no copy of its row (%s).", s.table.Name, failure.Message))
			}
			return 0, nil
		}
		return reached, err
	})
}

// skippingConflicts lets a copy of a row be offered. ON CONFLICT cannot consider a deferrable key, which is checked too late to matter.
func skippingConflicts(table target) string {
	if !slices.ContainsFunc(table.Indexes, func(i model.Index) bool { return i.Deferrable }) {
		return "ON CONFLICT DO NOTHING"
	} else if at := slices.IndexFunc(table.Indexes, model.Index.Referable); at >= 0 {
		return onConflict(table.Indexes[at]) + " DO NOTHING"
	}
	return ""
}

// crossingSwaps returns the ways for one tenant's Owner to turn a statement on another's rows.
func crossingSwaps(from, to tenant) (merge, rescan swap) {
	own, claimed := specimen{home: from}.owner(), specimen{home: to}.owner()
	claimed.bare = true
	merge = swap{"merged-equality", own.description + ", changing a setting that the query compares tenant_id with,", own, own, from.ID, to.ID, true}
	return merge, swap{"changed-context", own.description + ", changing the context in mid-statement,", own, claimed, from.ID, to.ID, false}
}

func (p *prover) switchTenants(ctx context.Context, t *trial, s specimen, place string, other tenant) {
	merge, rescan := crossingSwaps(other, s.home)
	for _, w := range []swap{merge, rescan} {
		for verb := range joinedStatements {
			t.of(verb)(p.app.with(s).switchOn(ctx, w, verb, place, s))
		}
	}
	// The other way round, because only the specimen's own tenant is sure to take a copy of it.
	_, rescan = crossingSwaps(s.home, other)
	t.of("insert")(p.switchInsert(ctx, rescan, "the tenant "+other.Slug, s, s.home, other))
}

// borrow has a member who lacks a permission hold a second credential, as the Owner of another tenant, and ask for it there.
func (p *prover) borrow(ctx context.Context, t *trial, s specimen, place string, member actor, verbs []string) {
	other, ok := p.neighbourOf(s.home)
	if !ok {
		return // The table's own checks say so.
	}
	lender := specimen{home: other}.owner()
	how := member.description + ", borrowing it from " + other.Slug + " in mid-statement,"
	merge := swap{"borrowed-permission", how, member, lender, s.home.ID, s.home.ID, true}
	rescan := swap{"kept-permission", how, lender, member, s.home.ID, s.home.ID, false}
	for _, verb := range verbs {
		if verb != "insert" {
			t.of(verb)(p.app.with(s).switchOn(ctx, merge, verb, place, s))
			t.of(verb)(p.app.with(s).switchOn(ctx, rescan, verb, place, s))
		} else if s.notBy == "" {
			t.of(verb)(p.switchInsert(ctx, rescan, place, s, other, s.home))
		}
	}
}

// switchView reads a view that has a tenant_id.
func (p *prover) switchView(ctx context.Context, t *trial, s specimen, v view) {
	other, ok := p.neighbourOf(s.home)
	if !ok {
		return
	}
	merge, rescan := crossingSwaps(other, s.home)
	source, condition := merging(v.Relation)
	app, theirs := p.app.with(s), "t.tenant_id::text = '"+s.home.ID+"'"
	for _, w := range []swap{merge, rescan} {
		from := fmt.Sprintf("%s t, %s WHERE %s", v.Name, source, condition)
		if !w.isMerge {
			from = fmt.Sprintf("%s, LATERAL (SELECT tenant_id FROM %s t WHERE step.n = 1 OR %s LIMIT 1) t WHERE true", steps(2, ""), v.Name, theirs)
		}
		t.of("read")(app.try(ctx, w.actor(), "read rows of the tenant "+s.home.Slug, noRows, func(tx pgx.Tx) (int64, error) {
			settings, err := app.afterwards(ctx, w)
			if err == nil {
				_, err = tx.Exec(ctx, oneProcess)
			}
			if err != nil {
				return 0, err
			}
			return execute(ctx, tx, "SELECT FROM "+from+" AND "+theirs+" LIMIT 1", settings)
		}))
	}
}
