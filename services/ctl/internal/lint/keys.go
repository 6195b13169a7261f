package lint

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

const uniqueWithoutTenant = "unique-without-tenant"

type index struct {
	Name, Definition, Comment string
	// Constraint names the primary key, unique or exclusion constraint that the index serves.
	Constraint, ConstraintDefinition string
	// Columns holds the key's columns and expressions, without those of INCLUDE.
	Columns                             []string
	Unique, Exclusion, Valid, Inherited bool
	// Referable is set if a foreign key can point at it.
	Referable bool
}

type foreignKey struct {
	Name, Table, Parent, Index, Comment string
	Columns, ParentColumns              []string
	// OnDelete and OnUpdate hold pg_constraint's codes.
	OnDelete, OnUpdate string
	// Cleared holds the columns that ON DELETE SET NULL or SET DEFAULT changes.
	Cleared                     []string
	Valid, Deferrable, Deferred bool
}

func (k foreignKey) pairs(column, parentColumn string) bool {
	at := slices.Index(k.Columns, column)
	return at >= 0 && k.ParentColumns[at] == parentColumn
}

// spansTenants reports whether one tenant's value in an index can block another's.
// Keys that are generated rather than chosen tell a tenant nothing.
func (r *relation) spansTenants(i index) bool {
	chosen := func(name string) bool { return r.Columns[name].Type != "uuid" && !r.Columns[name].Serial }
	return r.hasTenantID() && !r.sealed() && (i.Unique || i.Exclusion) && !i.Inherited &&
		!slices.Contains(i.Columns, tenantID) && (i.Exclusion || slices.ContainsFunc(i.Columns, chosen))
}

func (c *catalogue) uniqueKeysWithoutTenant() (found []Finding) {
	for _, r := range c.relations {
		for _, i := range r.Indexes {
			if r.spansTenants(i) {
				found = append(found, Finding{
					Rule: uniqueWithoutTenant, Object: i.Name, Fix: c.rebuildIndex(r, i), comment: i.Comment,
					Problem: fmt.Sprintf("The key (%s) of %s is checked across tenants, so one tenant can block, and discover, another's values.", list(i.Columns), r.Name),
				})
			}
		}
	}
	return found
}

// rebuildIndex puts tenant_id first in an index, and in the foreign keys that depend on it.
func (c *catalogue) rebuildIndex(r *relation, i index) Fix {
	var dependents []foreignKey
	for _, other := range c.relations {
		for _, key := range other.ForeignKeys {
			if key.Index != i.Name {
				continue
			}
			if !c.canCarryTenant(key) {
				return protectFix(key.Table, "--from-parent", key.Columns[0])
			}
			dependents = append(dependents, key)
		}
	}
	if i.Constraint == "" {
		head, tail, _ := strings.Cut(i.Definition, " "+r.Name+" USING ")
		return c.relink(dependents, "DROP INDEX "+i.Name,
			strings.TrimSuffix(head, " ONLY")+" "+r.Name+" USING "+strings.Replace(tail, "(", "(tenant_id, ", 1))
	}
	var statements []string
	lead := "(tenant_id, "
	if i.Exclusion {
		statements, lead = []string{"CREATE EXTENSION IF NOT EXISTS btree_gist"}, "(tenant_id WITH =, "
	}
	return c.relink(dependents, append(statements, fmt.Sprintf("ALTER TABLE %s DROP CONSTRAINT %s, ADD CONSTRAINT %[2]s %s",
		r.Name, i.Constraint, strings.Replace(i.ConstraintDefinition, "(", lead, 1)))...)
}

func (c *catalogue) canCarryTenant(key foreignKey) bool {
	return c.Relations[key.Table].Columns[tenantID].Type == c.Relations[key.Parent].Columns[tenantID].Type &&
		!slices.Contains(key.Columns, tenantID) && !slices.Contains(key.ParentColumns, tenantID)
}

// relink drops foreign keys, runs statements, and adds the keys again with
// tenant_id, in one transaction. It lifts FORCE meanwhile: bound by the policies,
// the owner would see no rows, and a key that rows break would pass as valid.
func (c *catalogue) relink(keys []foreignKey, statements ...string) Fix {
	var before, after, force []string
	for _, key := range keys {
		for _, r := range slices.Concat(c.withParts(c.Relations[key.Table]), c.withParts(c.Relations[key.Parent])) {
			// A table that ought to be forced counts too, as its own fix may be applied first.
			excused := !r.RLS && c.isPart(r) || allowance(r.Comment, rlsNotForced) != ""
			if r.Forced || !excused {
				before = append(before, "ALTER TABLE "+r.Name+" NO FORCE ROW LEVEL SECURITY")
				force = append(force, "ALTER TABLE "+r.Name+" FORCE ROW LEVEL SECURITY")
			}
		}
		before = append(before, fmt.Sprintf("ALTER TABLE %s DROP CONSTRAINT %s", key.Table, key.Name))
		after = append(after, key.addWithTenant())
	}
	return sqlFix(slices.Concat([]string{"BEGIN"}, distinct(before), statements, after, distinct(force), []string{"COMMIT"})...)
}

func (k foreignKey) addWithTenant() string {
	statement := fmt.Sprintf("ALTER TABLE %s ADD CONSTRAINT %s FOREIGN KEY (tenant_id, %s) REFERENCES %s (tenant_id, %s)",
		k.Table, k.Name, list(k.Columns), k.Parent, list(k.ParentColumns))
	// ON UPDATE SET NULL and SET DEFAULT take no column list and would clear tenant_id, so they are not kept.
	statement += map[string]string{"r": " ON UPDATE RESTRICT", "c": " ON UPDATE CASCADE"}[k.OnUpdate]
	statement += map[string]string{
		"r": " ON DELETE RESTRICT", "c": " ON DELETE CASCADE",
		"n": " ON DELETE SET NULL (" + list(k.Cleared) + ")", "d": " ON DELETE SET DEFAULT (" + list(k.Cleared) + ")",
	}[k.OnDelete]
	if k.Deferrable {
		statement += " DEFERRABLE"
	}
	if k.Deferred {
		statement += " INITIALLY DEFERRED"
	}
	return statement
}

func (c *catalogue) foreignKeysWithoutTenant() (found []Finding) {
	for _, r := range c.relations {
		for _, key := range r.ForeignKeys {
			if !r.hasTenantID() || !c.Relations[key.Parent].hasTenantID() || key.pairs(tenantID, tenantID) ||
				slices.ContainsFunc(r.ForeignKeys, key.coveredBy) {
				continue
			}
			found = append(found, Finding{
				Rule: "foreign-key-without-tenant", Object: key.Name + " ON " + r.Name, Fix: c.rebuildForeignKey(key), comment: key.Comment,
				Problem: "Key checks ignore policies, so a row can point at another tenant's row in " + key.Parent + ".",
			})
		}
	}
	return found
}

// coveredBy reports whether another key makes the same link and includes the tenant.
func (k foreignKey) coveredBy(other foreignKey) bool {
	for at, name := range k.Columns {
		if !other.pairs(name, k.ParentColumns[at]) {
			return false
		}
	}
	return other.Parent == k.Parent && other.Valid && other.pairs(tenantID, tenantID)
}

func (c *catalogue) rebuildForeignKey(key foreignKey) Fix {
	if !c.canCarryTenant(key) {
		return protectFix(key.Table)
	}
	parent := c.Relations[key.Parent]
	wanted := append([]string{tenantID}, key.ParentColumns...)
	for _, i := range parent.Indexes {
		if i.Name == key.Index && parent.spansTenants(i) && allowance(i.Comment, uniqueWithoutTenant) == "" {
			return c.rebuildIndex(parent, i)
		}
	}
	for _, i := range parent.Indexes {
		if i.Referable && slices.Equal(slices.Sorted(slices.Values(i.Columns)), slices.Sorted(slices.Values(wanted))) {
			return c.relink([]foreignKey{key})
		}
	}
	return c.relink([]foreignKey{key},
		fmt.Sprintf("CREATE UNIQUE INDEX IF NOT EXISTS %s ON %s (%s)", indexName(parent, wanted), parent.Name, list(wanted)))
}

// indexName is the same for every fix that needs the index, so that only the first builds it.
func indexName(r *relation, columns []string) string {
	const longest = 63
	name := r.BareName + "_" + strings.ReplaceAll(strings.Join(columns, "_"), `"`, "") + "_key"
	if len(name) > longest {
		name = fmt.Sprintf("%s_%08x", strings.ToValidUTF8(name[:longest-9], ""), crc32.ChecksumIEEE([]byte(name)))
	}
	return pgx.Identifier{name}.Sanitize()
}

func (c *catalogue) missingTenantIndexes() (found []Finding) {
	for _, r := range c.relations {
		if !r.hasTenantID() || r.sealed() || c.isPart(r) || c.hasTenantIndex(r) {
			continue
		}
		create := "CREATE INDEX CONCURRENTLY"
		if r.Kind == partitionedTable {
			create = "CREATE INDEX"
		}
		found = append(found, Finding{
			Rule: "no-tenant-index", Object: r.Name, Fix: sqlFix(create + " ON " + r.Name + " (tenant_id)"), comment: r.Comment,
			Problem: "No valid index starts with tenant_id, so one tenant's queries scan every tenant's rows.",
		})
	}
	return found
}

func (c *catalogue) hasTenantIndex(r *relation) bool {
	if r.Kind == foreignTable || slices.ContainsFunc(r.Indexes, func(i index) bool { return i.Valid && i.Columns[0] == tenantID }) {
		return true
	}
	return r.Kind == partitionedTable && len(r.Parts) > 0 &&
		!slices.ContainsFunc(c.named(r.Parts), func(part *relation) bool { return !c.hasTenantIndex(part) })
}
