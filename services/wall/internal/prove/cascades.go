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

// cascade is a way to a protected table's rows through foreign keys' actions, which ignore row-level security.
type cascade struct {
	verb string
	// path leads up from the protected table to the shared one that is changed.
	path []model.Link
}

func (c cascade) top() model.Link { return c.path[len(c.path)-1] }

// isOutside reports whether a table is the application's and not behind the wall.
func (p *prover) isOutside(name string) bool {
	root := p.schema.RootOf(name)
	return root != nil && root.Schema != model.OwnSchema && !p.enforced[root.Name].Enforced && (!root.HasTenantID() || !root.Forced())
}

// upward returns a cascade, and those that set it off from shared tables further up.
func (p *prover) upward(c cascade) []cascade {
	all := []cascade{c}
	for _, link := range p.schema.Relations[c.top().Parent].Links {
		follows := link.OnDelete == "CASCADE"
		if c.verb == "update" {
			follows = link.OnUpdate == "CASCADE" && slices.Contains(c.top().ParentColumns, link.Columns[len(link.Columns)-1])
		}
		if follows && p.isOutside(link.Parent) && !slices.ContainsFunc(c.path, func(below model.Link) bool { return below.Parent == link.Parent }) {
			all = append(all, p.upward(cascade{c.verb, append(slices.Clone(c.path), link)})...)
		}
	}
	return all
}

// tryCascades has outsiders delete, and give a new key to, the shared rows that a tenant's rows refer to.
func (p *prover) tryCascades(ctx context.Context, report *Report, table target) error {
	for _, part := range table.Tree() {
		for _, link := range part.Links {
			object := link.Name + " ON " + link.Child
			if !link.Acts() || !p.isOutside(link.Parent) {
				continue
			} else if model.Allowance(link.Comment, "cascade-across-tenants") != "" {
				report.Accepted = append(report.Accepted, object)
				continue
			}
			for _, way := range [][2]string{{"update", link.OnUpdate}, {"delete", link.OnDelete}} {
				verb, t := way[0], newTrial()
				if !model.Acts(way[1]) {
					continue
				}
				for _, c := range p.upward(cascade{verb, []model.Link{link}}) {
					t.of(verb)(p.tryCascade(ctx, table, c))
				}
				if t.err != nil {
					return t.err
				}
				report.add("cascade", object, verb, worst(t.outcomes[verb]))
			}
		}
	}
	return nil
}

func (p *prover) tryCascade(ctx context.Context, table target, c cascade) (outcome, error) {
	var allowed bool
	err := p.app.conn.QueryRow(ctx, `
		SELECT CASE $1::text WHEN 'delete' THEN has_table_privilege(c.oid, 'DELETE') ELSE EXISTS (
			SELECT FROM pg_attribute WHERE attrelid = c.oid AND quote_ident(attname) = ANY ($3::text[]) AND has_column_privilege(c.oid, attnum, 'UPDATE')) END
		FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE format('%I.%I', nspname, relname) = $2`,
		c.verb, c.top().Parent, c.top().ParentColumns).Scan(&allowed)
	s, found := p.specimens[table.Name]
	if err != nil || !allowed {
		return outcome{verdict: Held}, err
	} else if !found {
		return outcome{verdict: Unknown, detail: "too little data: " + table.Name + " has no row to try"}, nil
	}
	outsiders, err := p.outsiders(ctx, s.home)
	if err != nil {
		return outcome{}, err
	}
	app := p.app.with(s)
	// Or another session's change to the row would look like the action's.
	app.isolation = pgx.RepeatableRead
	t := newTrial()
	for _, as := range slices.Backward(outsiders) {
		deed := fmt.Sprintf("%s a row of %s, and with it change a row of the tenant %s", c.verb, c.top().Parent, s.home.Slug)
		t.of(c.verb)(app.try(ctx, as, deed, noRows, func(tx pgx.Tx) (int64, error) { return p.setOff(ctx, tx, as, s, c) }))
	}
	if _, ok := p.neighbourOf(s.home); !ok {
		t.of(c.verb)(outcome{verdict: Unknown, detail: noSecondTenant}, nil)
	}
	return worst(t.outcomes[c.verb]), t.err
}

// setOff changes the shared row above a tenant's row, and returns 1 if the tenant's changed with it.
func (p *prover) setOff(ctx context.Context, tx pgx.Tx, as actor, s specimen, c cascade) (int64, error) {
	if err := p.app.become(ctx, tx, s.owner()); err != nil {
		return 0, err
	}
	row, key, err := p.referrer(ctx, tx, s, c)
	if err != nil {
		return 0, settingUp("no row that refers to "+c.top().Parent+" could be found or made", err)
	}
	shared := p.schema.Relations[c.top().Parent]
	statement := "DELETE FROM " + shared.Name
	if c.verb == "update" {
		column := shared.Column(c.top().ParentColumns[len(key)-1])
		statement = fmt.Sprintf("UPDATE %s SET %s = %s", shared.Name, column.Name, otherValue(shared, column))
	}
	if err := p.app.become(ctx, tx, as); err != nil {
		return 0, err
	}
	if _, err := tx.Exec(ctx, statement+" WHERE "+hasKey(shared, c.top().ParentColumns), key); err != nil {
		failure, failed := errors.AsType[*pgconn.PgError](err)
		// Another table's key or trigger may speak first. Where this table has its own trigger, that was all that was left to stop it.
		if failed && s.table.ChecksEveryCrossing() && (isTurnedAway(err) || failure.Code == pgerrcode.InsufficientPrivilege || failure.Code == pgerrcode.GeneratedAlways ||
			pgerrcode.IsIntegrityConstraintViolation(failure.Code)) {
			return 0, nil
		}
		return 0, settingUp("the attempt was stopped, but not by this table's wall", err)
	}
	if err := p.app.become(ctx, tx, s.owner()); err != nil {
		return 0, err
	}
	left, err := execute(ctx, tx, "SELECT FROM "+s.table.Name+" WHERE tableoid = $1::text::oid AND ctid = $2::text::tid", row[0], row[1])
	return 1 - left, settingUp("the row could not be read again", err)
}

// referrer returns the place of a tenant's row, and the key of the row at the top of the cascade above it.
// If no row of the tenant's refers to anything, it makes one do so.
func (p *prover) referrer(ctx context.Context, tx pgx.Tx, s specimen, c cascade) (row, key []string, err error) {
	link := c.path[0]
	mine := fmt.Sprintf("%s WHERE tenant_id = '%s'", s.table.Name, s.home.ID)
	if link.Child != s.table.Name {
		// The key is on one partition, on which the application may have no rights.
		mine += fmt.Sprintf(" AND tableoid IN (SELECT relid FROM pg_partition_tree('%s'))", strings.ReplaceAll(link.Child, "'", "''"))
	}
	const place = "ARRAY[tableoid::text, ctid::text], "
	err = tx.QueryRow(ctx, fmt.Sprintf("SELECT %s FROM %s AND (%s) IS NOT NULL LIMIT 1", place+asTexts(link.Columns), mine, strings.Join(link.Columns, ", "))).Scan(&row, &key)
	if errors.Is(err, pgx.ErrNoRows) {
		err = tx.QueryRow(ctx, fmt.Sprintf("UPDATE %s SET (%s) = (SELECT %s FROM %s LIMIT 1) WHERE (tableoid, ctid) = (SELECT tableoid, ctid FROM %s LIMIT 1) RETURNING %s",
			s.table.Name, strings.Join(link.Columns, ", "), strings.Join(link.ParentColumns, ", "), link.Parent, mine, place+asTexts(link.Columns))).Scan(&row, &key)
	}
	for i := 1; err == nil && i < len(c.path); i++ {
		between := p.schema.Relations[c.path[i].Child]
		err = tx.QueryRow(ctx, fmt.Sprintf("SELECT %s FROM %s WHERE %s", asTexts(c.path[i].Columns), between.Name, hasKey(between, c.path[i-1].ParentColumns)), key).Scan(&key)
	}
	if errors.Is(err, pgx.ErrNoRows) || err == nil && len(key) < len(c.top().Columns) {
		return nil, nil, untried("too little data: no row refers to one of " + c.top().Parent)
	}
	return row, key, err
}

// asTexts returns an array of those of the columns' values that are not null.
func asTexts(columns []string) string {
	return "array_remove(ARRAY[" + strings.Join(columns, "::text, ") + "::text], NULL)"
}

// hasKey tests columns against $1, an array of texts.
func hasKey(table *model.Relation, columns []string) string {
	tests := make([]string, len(columns))
	for i, name := range columns {
		tests[i] = fmt.Sprintf("%s = ($1::text[])[%d]::%s", name, i+1, table.Column(name).Type)
	}
	return strings.Join(tests, " AND ")
}

// otherValue returns a value for a key's column that no row is likely to have.
func otherValue(table *model.Relation, column model.Column) string {
	switch column.Family() {
	case "integer":
		return fmt.Sprintf("(SELECT max(%s) + 1 FROM %s)", column.Name, table.Name)
	case "date":
		return column.Name + " + 36500"
	}
	return "gen_random_uuid()::text::" + column.Type
}
