package lint

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// demands is what a table's policies ask of a member of its tenant.
type demands struct {
	project     bool
	read, write string
}

var permissionTest = regexp.MustCompile(`partywall\.app_(?:has_permission|project_ids)\('([^']+)'`)

func demandsOf(r *relation) (d demands) {
	for _, p := range r.Policies {
		d.project = d.project || strings.Contains(p.Using, "partywall.app_project_ids(")
		// A permission's :own form comes last.
		for _, match := range permissionTest.FindAllStringSubmatch(p.Using, -1) {
			if p.Command == "r" || p.Command == "*" {
				d.read = match[1]
			}
			if p.Command == "d" || p.Command == "*" {
				d.write = match[1]
			}
		}
	}
	return d
}

// changeable holds the tables whose rows the application can delete, and those it can update, directly.
type changeable struct{ deletes, updates map[*relation]bool }

// setsOff reports whether the application can set off a foreign key's action, in the parent or further up.
func (c *catalogue) setsOff(key model.Link, can changeable, seen map[*relation]bool) bool {
	parent := c.Relations[key.Parent]
	if parent == nil || seen[parent] {
		return false
	}
	seen[parent] = true
	if model.Acts(key.OnDelete) && can.deletes[parent] || model.Acts(key.OnUpdate) && can.updates[parent] {
		return true
	}
	return slices.ContainsFunc(parent.Links, func(above model.Link) bool {
		if above.OnDelete != "CASCADE" || !model.Acts(key.OnDelete) {
			above.OnDelete = ""
		}
		if !model.Acts(key.OnUpdate) || !slices.ContainsFunc(above.Columns, func(name string) bool { return slices.Contains(key.ParentColumns, name) }) {
			above.OnUpdate = ""
		}
		return above.Acts() && c.setsOff(above, can, seen)
	})
}

// cascades finds the foreign keys whose actions, which ignore policies, change rows that whoever set them off could not.
func (c *catalogue) cascades() (found []Finding) {
	can := changeable{c.reachedWith("DELETE"), c.reachedWith("UPDATE")}
	for _, r := range c.Sorted {
		for _, key := range r.Links {
			table, parent := c.RootOf(r.Name), c.Relations[key.Parent]
			if !c.scoped(table) || !table.RowSecurity || table.Schema == ownSchema || parent == nil || parent.Schema == ownSchema || !key.Acts() {
				continue
			}
			faults := c.cascadeAcrossTenants(table, parent, key)
			// Of two fixes that rewrite one key, the second would undo the first. So it waits for the next run.
			rewritten := faults != nil && !c.protected(table) || c.lacksTenant(key) && model.Allowance(key.Comment, foreignKeyWithoutTenant) == ""
			if !rewritten {
				faults = append(faults, c.cascadePastRights(table, parent, key)...)
			}
			for _, finding := range faults {
				finding.Object, finding.comment = key.Name+" ON "+r.Name, key.Comment
				if !c.setsOff(key, can, map[*relation]bool{}) {
					finding.Problem, finding.note = finding.Problem+" The application has no right that sets it off.", true
				}
				found = append(found, finding)
			}
		}
	}
	return found
}

func (c *catalogue) cascadeAcrossTenants(table, parent *relation, key model.Link) []Finding {
	if c.walled[parent] || table.ChecksEveryCrossing() || c.Relations[key.Child].ChecksEveryCrossing() {
		return nil
	}
	finding := Finding{Rule: "cascade-across-tenants",
		Problem: fmt.Sprintf("Its action ignores policies, so one tenant's change to the shared table %s changes every tenant's rows here.", parent.Name)}
	switch {
	case c.protected(table):
		finding.Fix = c.repair(table)
	case table.Column(tenantID).BaseType == "uuid" && slices.ContainsFunc(c.Routines, func(f model.Routine) bool { return f.Name == model.RefuseCrossing }) &&
		slices.ContainsFunc(table.Policies, func(p model.Policy) bool { return strings.Contains(p.Using, "partywall.app_") }):
		finding.Fix = sqlFix(fmt.Sprintf(
			"CREATE OR REPLACE TRIGGER partywall_no_crossing AFTER UPDATE OR DELETE ON %s FOR EACH ROW WHEN (pg_trigger_depth() > 0) EXECUTE FUNCTION %s", table.Name, model.RefuseCrossing))
	default:
		key.OnUpdate, key.OnDelete = "NO ACTION", "NO ACTION"
		finding.Problem, finding.Fix = finding.Problem+" After the fix, a row that others refer to cannot be deleted or given a new key.", c.redefine(key)
	}
	return []Finding{finding}
}

func (c *catalogue) cascadePastRights(table, parent *relation, key model.Link) []Finding {
	// ON UPDATE CASCADE only keeps a row with its parent.
	clears := strings.HasPrefix(key.OnUpdate, "SET")
	if !model.Acts(key.OnDelete) && !clears {
		return nil
	}
	below, above := demandsOf(table), demandsOf(parent)
	whole, isOwn := strings.CutSuffix(below.write, ":own")
	if !isOwn || !strings.Contains(whole, ":") {
		whole = below.write
	}
	finding := Finding{Rule: "cascade-past-rights"}
	var whose string
	switch {
	case below.project && (!above.project || !key.Pairs(model.ProjectID, model.ProjectID)):
		whose = "in projects that they do not reach"
	case whole != above.write && whole != "":
		// Whoever may delete the parent may be meant to delete its children with it.
		whose, finding.note = "without the permission "+whole, above.write != ""
	case below.read != above.read && below.read != "" && above.write == "":
		whose, finding.note = "that they may not read without "+below.read, true
	default:
		return nil
	}
	if key.OnDelete = "NO ACTION"; clears {
		key.OnUpdate = "NO ACTION"
	}
	finding.Fix = c.redefine(key)
	finding.Problem = fmt.Sprintf("Its action ignores policies, so whoever may delete a row of %s changes rows here %s. "+
		"After the fix, the application must delete or detach these rows first.", parent.Name, whose)
	return []Finding{finding}
}

// redefine gives a foreign key other actions. Its rows have passed already, and an owner could not check them again, so it reads none.
func (c *catalogue) redefine(key model.Link) Fix {
	key.Cleared = nil
	statements := []string{fmt.Sprintf("ALTER TABLE %s DROP CONSTRAINT %s, ADD CONSTRAINT %[2]s %s", key.Child, key.Name, key.Definition())}
	if key.Comment != "" {
		statements = append(statements, fmt.Sprintf("COMMENT ON CONSTRAINT %s ON %s IS %s", key.Name, key.Child, literal(key.Comment)))
	}
	if c.Relations[key.Child].Partitioned() {
		// A partitioned table takes no key that is NOT VALID.
		return commandFix("exec", "--reason", "drop a foreign key's action", "--", "psql", "-X", "-c", strings.Join(statements, "; "))
	}
	statements[0] += " NOT VALID"
	return sqlFix(statements...)
}
