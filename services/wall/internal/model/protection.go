package model

import (
	"reflect"
	"slices"
	"strings"
)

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
	// ParentTable and ParentKey say where ParentColumn leads, if no foreign key does.
	ParentTable string `json:"parent_table,omitempty"`
	ParentKey   string `json:"parent_key,omitempty"`
	// LeaveAuthor is set if created_by_user_id holds the application's own ids.
	LeaveAuthor bool `json:"leave_author,omitempty"`
	// OwnSecurity names the relations that had row-level security before protect, and OwnForce those that forced it.
	OwnSecurity []string `json:"own_security,omitempty"`
	OwnForce    []string `json:"own_force,omitempty"`
}

// Keyed reports whether every row has a tenant, so that keys can include it.
func (p Protection) Keyed() bool { return p.Stage == Enforce || p.Stage == Lifted }

// Equal reports whether two records say the same.
func (p Protection) Equal(other Protection) bool {
	same := slices.Equal(p.OwnSecurity, other.OwnSecurity) && slices.Equal(p.OwnForce, other.OwnForce)
	p.OwnSecurity, p.OwnForce = other.OwnSecurity, other.OwnForce
	return same && reflect.DeepEqual(p, other)
}

// Declaration is what the wall file that was last applied says of a table. One that it omits has none.
type Declaration string

// The declarations.
const (
	DeclaredTenant Declaration = "tenant"
	DeclaredShared Declaration = "shared"
)

// Record is all that Partywall's own tables say of a relation. It is zero unless [Schema.Recorded] is set.
type Record struct {
	Protection       Protection
	HasDefaultTenant bool
	Declared         Declaration
	// Noted is whether the parts of its wall are on record, which they are not if an earlier release made them.
	Noted bool
	// Drift is how an enforced table, or a partition of it, differs from what Partywall made.
	Drift []string
	// Undeclared is set on a table that is neither protected nor declared, and that lies beside declared ones or is Reached by the application.
	Undeclared, Reached bool
}

// LetsProtectIn reports whether it has the policies that a run puts there while it reads it.
func (r *Relation) LetsProtectIn() bool {
	return slices.ContainsFunc(r.Policies, func(p Policy) bool { return strings.Contains(p.Using, "partywall.protecting") })
}

// AdmitsExec reports whether its tenant policy lets a session of `partywall exec` see every row.
func (r *Relation) AdmitsExec() bool {
	return slices.ContainsFunc(r.Policies, func(p Policy) bool {
		return p.Name == Ours+"tenant" && strings.Contains(p.Using, "partywall.spans_tenants()")
	})
}

// HasOldPolicies reports whether its tenant policy is an earlier release's, which holds against mistakes but not against any SQL.
func (r *Relation) HasOldPolicies() bool {
	return slices.ContainsFunc(r.Policies, func(p Policy) bool {
		return p.Name == Ours+"tenant" && !strings.Contains(p.Using, "partywall.same_id(")
	})
}

// RefuseCrossing is the trigger function that keeps a foreign key's action within the context's tenant.
const RefuseCrossing = "partywall.refuse_crossing()"

// ChecksEveryCrossing reports whether it has that trigger in its full form. A cheaper one,
// for tables that only protected rows act on, believes the context's claim.
func (r *Relation) ChecksEveryCrossing() bool {
	return slices.ContainsFunc(r.Triggers, func(t Trigger) bool {
		return t.Function == RefuseCrossing && t.Enabled && !strings.Contains(t.Definition, "app.tenant_id")
	})
}

// Undo is one thing that a change replaced. Its SQL has {relation} for the relation.
type Undo struct {
	ID                           int64
	Schema, Relation, What, Undo string
}

// UndoOf returns what was remembered under a name, if anything.
func (s *Schema) UndoOf(relation, what string) (sql string, found bool) {
	if i := slices.IndexFunc(s.Undo, func(u Undo) bool { return u.Relation == relation && u.What == what }); i >= 0 {
		return s.Undo[i].Undo, true
	}
	return "", false
}

// HasWallFile reports whether one has been applied.
func (s *Schema) HasWallFile() bool {
	return slices.ContainsFunc(s.Sorted, func(r *Relation) bool { return r.Declared != "" })
}
