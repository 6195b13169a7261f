package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// dropColumn is the undo of a column that Partywall added.
const dropColumn = "ALTER TABLE {relation} DROP COLUMN "

// reversal works from the schema as it is now, which migrations may have changed since, and from what was remembered.
type reversal struct {
	*run
	tables []*model.Relation
	// dropped has, for each of the tables, the columns that go.
	dropped map[*model.Relation][]string
	// unforced are the relations whose own policies would hide rows from the checks.
	unforced []*model.Relation
	// Each list needs those before it to have run.
	lift, unlink, unkey, columns, rekey, relink, rest []string
	used                                              []string
	found                                             Obstacles
}

// Revert returns the one transaction that gives tables back the schema that they had. With schemas, it also undoes
// what was done to their views, functions and shared tables, unless a table there stays protected.
func Revert(database *model.Schema, tables []*model.Relation, schemas []string) (Plan, Obstacles) {
	v := &reversal{run: &run{Database: database, stage: "revert"}, dropped: map[*model.Relation][]string{}}
	for _, table := range tables {
		if table.Protection.Stage != "" {
			v.tables = append(v.tables, table)
			v.dropped[table] = v.addedColumns(table)
		}
	}
	for _, table := range v.tables {
		v.refuseOwner(table, objections{&v.found, table})
		v.liftWall(table)
		v.restoreLinks(table)
		v.restoreKeys(table)
		v.plan.Changes = append(v.plan.Changes, Change{Table: table})
	}
	for _, r := range database.Sorted {
		if slices.Contains(schemas, r.Schema) && isDetached(database, r) {
			v.note("%s stays behind the wall that it had as a partition. To revert it too, add it with `partywall wall plan` and apply first.", r.Name)
		}
	}
	if slices.ContainsFunc(database.Sorted, func(r *model.Relation) bool {
		return r.Protection.Stage != "" && slices.Contains(schemas, r.Schema) && !slices.Contains(v.tables, r)
	}) {
		schemas = nil
	}
	// A schema that has lost all that was changed in it may be a new one under the old name.
	v.undoTheRest(slices.DeleteFunc(slices.Clone(schemas), func(schema string) bool {
		return !slices.ContainsFunc(database.Undo, func(entry model.Undo) bool { return entry.Schema == schema && entry.Relation != "" })
	}))

	var unforce, force []string
	for _, r := range v.unforced {
		unforce = append(unforce, fmt.Sprintf("ALTER TABLE %s NO FORCE ROW LEVEL SECURITY", r.Name))
		force = append(force, fmt.Sprintf("ALTER TABLE %s FORCE ROW LEVEL SECURITY", r.Name))
	}
	statements := slices.Concat(
		v.lift, unforce, v.oneTenant(), v.unlink, v.unkey, v.columns, v.rekey, v.relink, v.rest, force, []string{
			fmt.Sprintf("CALL partywall.declare_tables(ARRAY[%s]::regnamespace[], '{}', '{}')", literals(schemas)),
			fmt.Sprintf("CALL partywall.forget_wall(ARRAY[%s]::regclass[], ARRAY[%s]::bigint[])", literals(names(tables)), list(v.used)),
		})
	if len(v.tables) == 0 {
		v.add("forget the wall file", together(statements))
	} else {
		v.add("restore the schema", withShortLocks(names(slices.Concat(v.tables, v.unforced)), statements...))
	}
	v.plan.Summary = fmt.Sprintf("Gives %d tables back the schema that they had", len(v.tables))
	return v.plan, v.found
}

func (v *reversal) addedColumns(table *model.Relation) (columns []string) {
	for _, column := range []string{projectID, tenantID} {
		undo, known := v.Database.UndoOf(table.Name, "column "+column)
		switch was := table.Protection; {
		case !table.Has(column) || !known && !slices.Contains(scopeOf(was), column):
		case undo == dropColumn+column:
			columns = append(columns, column)
		case known:
		// An earlier release remembered nothing. Rows that had to be told their tenant had no column for it.
		case (table.HasDefaultTenant || was.ParentColumn != "") && !cameEarly(table, column):
			v.note("The column %s of %s is dropped. An earlier release protected the table, and seems to have added it.", column, table.Name)
			columns, v.columns = append(columns, column), append(v.columns, strings.Replace(dropColumn, "{relation}", table.Name, 1)+column)
		default:
			v.note("The column %s of %s stays, with its keys: there is no record of whether Partywall added it.", column, table.Name)
			v.columns = append(v.columns, fmt.Sprintf("ALTER TABLE %s ALTER %s DROP DEFAULT", table.Name, column))
		}
	}
	if _, known := v.Database.UndoOf(table.Name, "column "+creatorID); !known && table.Protection.Keyed() && hasAuthor(table, table.Protection) {
		v.columns = append(v.columns, fmt.Sprintf("ALTER TABLE %s ALTER %s DROP DEFAULT", table.Name, creatorID))
	}
	return columns
}

// cameEarly reports whether a column is older than the table's key or its parent column, and so not one that protect added.
func cameEarly(table *model.Relation, column string) bool {
	at := slices.IndexFunc(table.Columns, func(c model.Column) bool { return c.Name == column })
	return slices.ContainsFunc(table.Columns[at:], func(c model.Column) bool {
		return c.Name != tenantID && c.Name != projectID &&
			(c.Name == table.Protection.ParentColumn || slices.Contains(table.PrimaryKey().Columns, c.Name))
	})
}

func (v *reversal) liftWall(table *model.Relation) {
	if table.Protection.Stage == model.Enforce {
		v.lift = append(v.lift, liftPolicies(table)...)
	}
	for _, r := range table.Tree() {
		if table.Protection.Stage != model.Enforce {
			v.lift = append(v.lift, dropPolicies(r)...)
		}
		// A partition's go with its table's, apart from that on TRUNCATE.
		for _, trigger := range r.Triggers {
			if strings.HasPrefix(trigger.Name, ours) {
				v.lift = append(v.lift, fmt.Sprintf("DROP TRIGGER IF EXISTS %s ON %s", trigger.Name, r.Name))
			}
		}
		if _, forced := ownSecurity(table); slices.Contains(forced, r.Name) {
			v.unforced = append(v.unforced, r)
		}
	}
	if slices.Contains(table.Constraints, filledCheck) {
		v.unlink = append(v.unlink, fmt.Sprintf("ALTER TABLE %s DROP CONSTRAINT %s", table.Name, filledCheck))
	}
}

// oneTenant comes once the policies are off, so that it sees every row and none can be added.
func (v *reversal) oneTenant() []string {
	var selects []string
	for _, table := range v.tables {
		if table.Has(tenantID) {
			selects = append(selects, fmt.Sprintf("SELECT tenant_id, %s AS name, count(*) AS rows FROM %s WHERE tenant_id IS NOT NULL GROUP BY 1", literal(table.Name), table.Name))
		}
	}
	if len(selects) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("CALL partywall.refuse_rows(%s, %s)", literal("a second tenant has rows, which would be mixed with the first's. Tenants with rows"), literal(
		"SELECT tenant_id, tables FROM (SELECT tenant_id, jsonb_object_agg(name, rows) AS tables, count(*) OVER () AS tenants FROM (\n    "+
			strings.Join(selects, "\n    UNION ALL ")+") used GROUP BY 1) per_tenant WHERE tenants > 1"))}
}

// undoTheRest runs what was remembered, the latest first.
func (v *reversal) undoTheRest(schemas []string) {
	mine := map[string]bool{}
	for _, table := range v.tables {
		for _, r := range table.Tree() {
			mine[r.Name] = true
		}
		for _, i := range table.Indexes {
			mine[table.Schema+"."+i.Name] = true
		}
	}
	// A view may be in a schema that the file does not speak for.
	staysWalled := func(table *model.Relation) bool {
		root := v.Database.RootOf(table.Name)
		return root.Protection.Stage != "" && !slices.Contains(v.tables, root)
	}
	for _, view := range v.Database.Sorted {
		if len(schemas) > 0 && !view.IsTable() && !slices.Contains(schemas, view.Schema) {
			sources := v.Database.Sources(view)
			mine[view.Name] = !slices.ContainsFunc(sources, staysWalled) && slices.ContainsFunc(sources, func(table *model.Relation) bool { return mine[table.Name] })
		}
	}
	for _, entry := range slices.Backward(v.Database.Undo) {
		if !mine[entry.Relation] && !slices.Contains(schemas, entry.Schema) {
			continue
		}
		v.used = append(v.used, fmt.Sprint(entry.ID))
		kind, subject, _ := strings.Cut(entry.What, " ")
		routine, isRoutine := strings.CutPrefix(subject, "of ")
		switch sql := strings.ReplaceAll(entry.Undo, "{relation}", entry.Relation); {
		case kind == "key" || kind == "link":
		case kind == "column":
			if table := v.Database.Relations[entry.Relation]; table != nil && table.Has(subject) {
				v.columns = append(v.columns, sql)
			}
		case kind == "comment" && !hasIndex(v.Database.Relations[entry.Relation], strings.TrimPrefix(subject, "on ")):
		case isRoutine && !slices.ContainsFunc(v.Database.Routines, func(f model.Routine) bool { return f.Name == routine }):
		default:
			v.rest = append(v.rest, sql)
		}
	}
}

func hasIndex(table *model.Relation, name string) bool {
	return table != nil && table.Index(name).Name != ""
}
