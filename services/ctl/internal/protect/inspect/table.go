// Package inspect reads what protecting a table depends on from PostgreSQL's catalogue.
// Every name in its types is quoted for SQL, and a relation's has its schema.
package inspect

import "slices"

// Stage is how far a table has come.
type Stage string

// The stages in order. A table that protect has not seen has none.
const (
	Expand   Stage = "expand"
	Backfill Stage = "backfill"
	Enforce  Stage = "enforce"
	// Lifted is a table after unprotect. Its columns and keys are still those of Enforce.
	Lifted Stage = "lifted"
)

// Protection is what protect has recorded of a table.
type Protection struct {
	Stage        Stage  `json:"stage"`
	ByProject    bool   `json:"by_project"`
	Read         string `json:"read_permission,omitempty"`
	Write        string `json:"write_permission,omitempty"`
	ParentColumn string `json:"parent_column,omitempty"`
	// OwnSecurity names the relations that had row-level security before protect, and OwnForce those that forced it.
	OwnSecurity []string `json:"own_security,omitempty"`
	OwnForce    []string `json:"own_force,omitempty"`
}

// Keyed reports whether every row has a tenant, so that keys can include it.
func (p Protection) Keyed() bool { return p.Stage == Enforce || p.Stage == Lifted }

// Table is a table, or whatever else the user named.
type Table struct {
	Relation
	Protection Protection
	// Unfit says what it is, if it is not a table that can be protected.
	Unfit      string
	Partitions []Relation
	Columns    []Column
	Indexes    []Index
	// Links are the foreign keys from it and to it.
	Links     []Link
	Sequences []Sequence
	// FillTriggers has the argument of each partywall_fill_… trigger, by the name of its function.
	FillTriggers map[string]string
	// Oddities are what protect cannot carry over, each named.
	Oddities []string
	// Outsiders are the logins that can use it but are not in partywall_app.
	Outsiders []string
	// AppOwners are the logins in partywall_app, other than this one, that have its owner's rights.
	AppOwners []string
}

// Relation is a table or one of its partitions.
type Relation struct {
	Name, Schema, Owner string
	Partitioned         bool
	RowSecurity         bool
	// Forced is whether row-level security is on and binds the owner too.
	Forced bool
	// Owned, CanCreate and CanGrantSchema are the rights of the session.
	Owned, CanCreate, CanGrantSchema bool
	AppUsesSchema                    bool
	Policies                         []Policy
	// Truncaters are the roles, other than the owner, that were granted TRUNCATE.
	Truncaters []string
	// Built has the names of its indexes, and whether each is valid.
	Built       map[string]bool
	Constraints []string
}

// Policy is a row-level security policy.
type Policy struct {
	Name       string
	Permissive bool
	// Binds is whether it is restrictive and applies to the session.
	Binds bool
}

// Column is a table's column.
type Column struct {
	Name, Type string
	NotNull    bool
	// Computed is a generated column, which cannot be written.
	Computed bool
	// Minted is a serial, an identity or a generated UUID, which no tenant chooses.
	Minted bool
}

// Index is a valid B-tree index.
type Index struct {
	Name string
	// Columns are its key columns, with "" for an expression.
	Columns                  []string
	Unique, Primary, Partial bool
	Deferrable               bool
	ReplicaIdentity          bool
	// Tail is its definition after "USING btree (".
	Tail string
	// Constraint is the definition of the constraint that it serves, if any.
	Constraint string
	// UsedBy are the foreign keys that depend on it.
	UsedBy []LinkName
	// Views are those whose GROUP BY relies on it.
	Views []string
	// Global is whether a comment says that it is unique across tenants on purpose.
	Global bool
}

// LinkName identifies a foreign key.
type LinkName struct{ Child, Name string }

// Link is a foreign key.
type Link struct {
	LinkName
	Parent                 string
	Columns, ParentColumns []string
	// Cleared are the columns that ON DELETE SET NULL or SET DEFAULT names.
	Cleared            []string
	OnUpdate, OnDelete string
	// Timing is "", or the clause that makes it deferrable.
	Timing           string
	MatchFull, Valid bool
}

// Sequence is one that a column draws on.
type Sequence struct {
	Name                string
	AppUses, CanBeGiven bool
}

// Column returns the column of that name, if there is one.
func (t *Table) Column(name string) (Column, bool) {
	if i := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name }); i >= 0 {
		return t.Columns[i], true
	}
	return Column{}, false
}

// Has reports whether the table has a column.
func (t *Table) Has(column string) bool {
	_, found := t.Column(column)
	return found
}

// Tree returns the table and all its partitions.
func (t *Table) Tree() []Relation { return append([]Relation{t.Relation}, t.Partitions...) }

// Leaves returns the relations that hold the table's rows.
func (t *Table) Leaves() []Relation {
	return slices.DeleteFunc(t.Tree(), func(r Relation) bool { return r.Partitioned })
}

// PrimaryKey returns the primary key, which has no columns if there is none.
func (t *Table) PrimaryKey() Index {
	if i := slices.IndexFunc(t.Indexes, func(i Index) bool { return i.Primary }); i >= 0 {
		return t.Indexes[i]
	}
	return Index{}
}
