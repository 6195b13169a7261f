package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/ctl/internal/protect/inspect"
)

// link is a foreign key that must gain the scope, because key checks ignore row-level security.
type link struct {
	inspect.Link
	child, parent *inspect.Table
	// scope is the columns that must agree in child and parent; own and theirs are the rest of the key.
	scope, own, theirs []string
}

func newLink(fk inspect.Link, scope []string) link {
	l := link{Link: fk, scope: scope}
	for i, column := range fk.Columns {
		if column != fk.ParentColumns[i] || !slices.Contains(scope, column) {
			l.own, l.theirs = append(l.own, column), append(l.theirs, fk.ParentColumns[i])
		}
	}
	return l
}

// parentLink returns the shortest foreign key that, apart from the scope, starts with a column.
func parentLink(table *inspect.Table, column string) (shortest *inspect.Link) {
	length := 0
	for _, fk := range table.Links {
		own := newLink(fk, []string{tenantID, projectID}).own
		if fk.Child == table.Name && slices.Index(own, column) == 0 && (shortest == nil || len(own) < length) {
			shortest, length = &fk, len(own)
		}
	}
	return shortest
}

// matching tests whether the row p is the one that a row names, leaving the scope aside.
func (l link) matching(row string) string {
	tests := make([]string, len(l.own))
	for i, column := range l.own {
		tests[i] = fmt.Sprintf("p.%s = %s.%s", l.theirs[i], row, column)
	}
	return strings.Join(tests, " AND ")
}

// protectionOf returns a table's record, as it will be in the case of the one being protected.
func (p *planner) protectionOf(table *inspect.Table) inspect.Protection {
	if table != p.Table {
		return table.Protection
	}
	outcome := p.plan.Outcome
	outcome.Stage = inspect.Enforce
	return outcome
}

func (p *planner) findLinks() (links []link) {
	for _, fk := range p.Links {
		child, parent := p.Tables[fk.Child], p.Tables[fk.Parent]
		below, above := p.protectionOf(child), p.protectionOf(parent)
		if below.Stage == "" || above.Stage == "" {
			continue
		}
		// Only the link to the row's parent binds the project. Others may cross projects.
		scope := []string{tenantID}
		if from := parentLink(child, below.ParentColumn); from != nil && from.Name == fk.Name && below.ByProject && above.ByProject {
			scope = append(scope, projectID)
		}
		if l := newLink(fk, scope); len(l.own)+len(scope) > len(fk.Columns) {
			l.child, l.parent = child, parent
			links = append(links, l)
		}
	}
	return links
}

// replaceable returns the links whose other end is ready. The rest are replaced when it is enforced.
func (p *planner) replaceable() []link {
	return slices.DeleteFunc(slices.Clone(p.links), func(l link) bool {
		return !p.protectionOf(l.child).Keyed() || !p.protectionOf(l.parent).Keyed()
	})
}

func (l link) definition() string {
	sql := fmt.Sprintf("FOREIGN KEY (%s) REFERENCES %s (%s)", list(slices.Concat(l.scope, l.own)), l.Parent, list(slices.Concat(l.scope, l.theirs)))
	if l.OnUpdate != "NO ACTION" {
		sql += " ON UPDATE " + l.OnUpdate
	}
	if l.OnDelete != "NO ACTION" {
		sql += " ON DELETE " + l.OnDelete
	}
	if strings.HasPrefix(l.OnDelete, "SET") {
		cleared := l.Cleared
		if len(cleared) == 0 {
			cleared = l.own
		}
		sql += " (" + list(cleared) + ")"
	}
	return strings.TrimSpace(sql + " " + l.Timing)
}

// draft names the new foreign key on one leaf, while the old one still stands.
func (l link) draft(leaf inspect.Relation) string { return nameFor(leaf.Name, l.Name, l.definition()) }

// draftLinks adds the new foreign keys leaf by leaf, because a partitioned table takes none that is NOT VALID.
func (p *planner) draftLinks() {
	for _, l := range p.replaceable() {
		for _, leaf := range l.child.Leaves() {
			if !slices.Contains(leaf.Constraints, l.draft(leaf)) {
				p.add(fmt.Sprintf("add the tenant to the foreign key %s of %s", l.Name, leaf.Name), withShortLocks([]string{leaf.Name, l.Parent},
					fmt.Sprintf("ALTER TABLE %s ADD CONSTRAINT %s %s NOT VALID", leaf.Name, l.draft(leaf), l.definition())))
			}
			p.add(fmt.Sprintf("validate it in %s", leaf.Name),
				inSight([]string{leaf.Name, l.Parent}, fmt.Sprintf("ALTER TABLE %s VALIDATE CONSTRAINT %s", leaf.Name, l.draft(leaf))))
		}
	}
}

// swap puts the new foreign key in the place of the old, under the name that the application knows.
func (l link) swap() []string {
	drop := fmt.Sprintf("ALTER TABLE %s DROP CONSTRAINT %s", l.Child, l.Name)
	if l.child.Partitioned {
		// It adopts the leaves' validated keys, and reads no row.
		return []string{drop, fmt.Sprintf("ALTER TABLE %s ADD CONSTRAINT %s %s", l.Child, l.Name, l.definition())}
	}
	return []string{drop, fmt.Sprintf("ALTER TABLE %s RENAME CONSTRAINT %s TO %s", l.Child, l.draft(l.child.Relation), l.Name)}
}

// crossings selects the rows that the new foreign key would refuse.
func (l link) crossings() string {
	shown := each("c.%s", identifying(l.child, l.own...))
	on := l.matching("c")
	if len(l.Columns) > len(l.own) {
		on += " AND p.tenant_id = c.tenant_id"
	}
	return fmt.Sprintf("SELECT %s, %s FROM %s c JOIN %s p ON %s WHERE %s", list(shown), list(each("c.%[1]s, p.%[1]s AS parent_%[1]s", l.scope)),
		l.Child, l.Parent, on, strings.Join(each("c.%[1]s <> p.%[1]s", l.scope), " OR "))
}

// identifying returns the columns by which a report names a row, followed by others.
func identifying(table *inspect.Table, others ...string) []string {
	columns := slices.DeleteFunc(slices.Clone(table.PrimaryKey().Columns), func(c string) bool { return c == tenantID || slices.Contains(others, c) })
	if len(table.PrimaryKey().Columns) == 0 {
		columns = []string{"ctid"}
	}
	return append(columns, others...)
}
