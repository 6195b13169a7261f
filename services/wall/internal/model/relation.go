package model

import (
	"regexp"
	"slices"
	"strings"
)

// The values of pg_class.relkind that matter here.
const (
	PlainTable       = "r"
	PartitionedTable = "p"
	ForeignTable     = "f"
	View             = "v"
	MaterializedView = "m"
)

// Relation is a table, a partition or a view.
type Relation struct {
	Name, Schema, BareName, Kind, Owner, Comment string
	// Force has no effect without RowSecurity.
	RowSecurity, Force, Typed bool
	// Rows is the planner's estimate, or -1 if it has none.
	Rows float64

	// Owned, CanCreate and CanGrantSchema are the rights of the session.
	Owned, CanCreate, CanGrantSchema bool
	AppUsesSchema                    bool
	// Outsiders are the logins that can use it but are not in partywall_app.
	Outsiders []string
	// AppOwners are the logins in partywall_app, other than this one, that have its owner's rights.
	AppOwners []string
	Grants    []Grant

	// Parents and Parts link partitions, and inheriting tables, to the next table up and down.
	Parents, Parts []string
	// Root is the table at the top, if this is a partition. A root has Partitions, at every depth.
	Root       string
	Partitions []*Relation `json:"-"`

	// Query is a view's, and Reads the relations that it names.
	Query string
	Reads []string
	// Invoker and Barrier are its options security_invoker and security_barrier.
	Invoker, Barrier bool

	Columns []Column
	Indexes []Index
	// Links are the foreign keys from it, and Referrers those to it.
	Links, Referrers         []Link
	Policies                 []Policy
	Triggers                 []Trigger
	Sequences                []Sequence
	Constraints, UpdateRules []string

	Record
	// Empty is whether it is known to have no rows. Only [FindEmpty] looks.
	Empty bool
}

// Column is a relation's column.
type Column struct {
	// BaseType has no length, and is what a domain is made of.
	Name, Type, BaseType, Default string
	NotNull, Identity             bool
	// Computed is a generated column, which cannot be written.
	Computed bool
}

// Serial reports whether the column draws on a sequence.
func (c Column) Serial() bool {
	return c.Identity || !c.Computed && strings.HasPrefix(c.Default, "nextval(")
}

var newUUID = regexp.MustCompile(`(gen_random_uuid|uuid_generate_v[147]\w*|uuidv[47])\(\)$`)

// Minted is true of a serial, an identity or a generated UUID, which no tenant chooses.
func (c Column) Minted() bool { return c.Serial() || !c.Computed && newUUID.MatchString(c.Default) }

// Grant is one privilege on a relation or, if Column is set, on one column.
type Grant struct {
	Grantee, Grantor, Privilege, Column string
	Grantable                           bool
}

// Policy is a row-level security policy.
type Policy struct {
	// Command holds pg_policy's code; "*" is ALL.
	Name, Command, Using, Check, Comment string
	Roles                                []string
	Permissive                           bool
	// Binds is whether it is restrictive and hides rows from the session.
	Binds bool
}

// Trigger is one that somebody made, rather than a foreign key's.
type Trigger struct {
	// Argument is set if it has just one.
	Name, Function, Definition, Argument string
	Enabled                              bool
}

// Sequence is one that a column draws on.
type Sequence struct {
	Name string
	// Serial is set if it belongs to a serial column.
	Serial, AppUses, CanBeGiven bool
}

// IsTable is false for both kinds of view.
func (r *Relation) IsTable() bool { return r.Kind != View && r.Kind != MaterializedView }

// Partitioned reports whether its rows are in its partitions.
func (r *Relation) Partitioned() bool { return r.Kind == PartitionedTable }

// Forced reports whether row-level security is on and binds the owner too.
func (r *Relation) Forced() bool { return r.RowSecurity && r.Force }

// Column returns the column of that name, or the zero Column.
func (r *Relation) Column(name string) Column {
	if i := slices.IndexFunc(r.Columns, func(c Column) bool { return c.Name == name }); i >= 0 {
		return r.Columns[i]
	}
	return Column{}
}

// Has reports whether it has a column.
func (r *Relation) Has(column string) bool { return r.Column(column).Name != "" }

// Spelled returns a column's name as the catalogue quotes it, whether or not the user did.
func (r *Relation) Spelled(column string) string {
	if quoted := `"` + strings.ReplaceAll(column, `"`, `""`) + `"`; r.Has(quoted) {
		return quoted
	}
	return column
}

// HasTenantID reports whether it is a table with that column.
func (r *Relation) HasTenantID() bool { return r.IsTable() && r.Has(TenantID) }

// Tree returns the table and all its partitions.
func (r *Relation) Tree() []*Relation { return append([]*Relation{r}, r.Partitions...) }

// Leaves returns the relations that hold the table's rows.
func (r *Relation) Leaves() []*Relation { return slices.DeleteFunc(r.Tree(), (*Relation).Partitioned) }

// Holders returns the roles, other than the owner, that were granted a privilege.
func (r *Relation) Holders(privilege string) (roles []string) {
	for _, g := range r.Grants {
		if g.Privilege == privilege {
			roles = append(roles, g.Grantee)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(roles)))
}

// Unfit says what it is, if it is not a table that can be protected.
func (r *Relation) Unfit() string {
	switch {
	case r.Schema == OwnSchema || r.Schema == "information_schema" || strings.HasPrefix(r.Schema, "pg_"):
		return "is not one of the application's tables"
	case r.Kind == View:
		return "is a view; protect the tables that it reads"
	case r.Kind == MaterializedView:
		return "is a materialized view, which cannot have row-level security"
	case r.Kind == ForeignTable:
		return "is a foreign table, which cannot have row-level security"
	case r.Kind != PlainTable && r.Kind != PartitionedTable:
		return "is not a table"
	case r.Root != "":
		return "is a partition; name " + r.Root
	case r.Typed:
		return "is a typed table, which cannot take a column"
	case r.Kind == PlainTable && len(r.Parents)+len(r.Parts) > 0:
		return "uses table inheritance, which keys do not follow"
	}
	return ""
}
