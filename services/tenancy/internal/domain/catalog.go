package domain

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
)

// Catalog is an application's own permissions and role templates.
type Catalog struct {
	Permissions []api.Permission `json:"permissions"`
	Roles       []RoleTemplate   `json:"roles"`
}

// RoleTemplate is a role that every tenant gets. Its codes are sorted.
type RoleTemplate struct {
	Name            string   `json:"name"`
	Description     string   `json:"description"`
	SortOrder       int      `json:"sort_order"`
	PermissionCodes []string `json:"permission_codes"`
}

var codePattern = regexp.MustCompile(`^[a-z0-9_.-]{1,100}:[a-z0-9_.-]{1,100}(:own)?$`)

// IsPermissionCode reports whether code is resource:action or resource:action:own.
func IsPermissionCode(code string) bool { return codePattern.MatchString(code) }

// IsSystemRoleName reports whether a template of this name would clash in every tenant.
func IsSystemRoleName(name string) bool {
	return slices.Contains([]string{"owner", "admin", "member"}, strings.ToLower(name))
}

// The kinds of thing in a catalogue, and what can happen to one.
const (
	KindPermission = "permission"
	KindRole       = "role"

	Added   = "added"
	Changed = "changed"
	Removed = "removed"
)

// CatalogChange is one difference between two catalogues.
type CatalogChange struct {
	Change  string   `json:"change"`
	Kind    string   `json:"kind"`
	Name    string   `json:"name"`
	Details []string `json:"details"`
	// UsedBy is the number of tenants that still use something removed.
	UsedBy int `json:"used_by_tenants,omitempty"`
}

// DiffCatalogs lists what it takes to get from one catalogue to the other.
func DiffCatalogs(from, to Catalog) []CatalogChange {
	return append(
		diff(KindPermission, from.Permissions, to.Permissions, func(p api.Permission) string { return p.Code },
			func(a, b api.Permission) []string { return fieldChange("description", a.Description, b.Description) }),
		diff(KindRole, from.Roles, to.Roles, func(r RoleTemplate) string { return r.Name }, roleChanges)...)
}

func diff[T any](kind string, from, to []T, name func(T) string, details func(a, b T) []string) []CatalogChange {
	old := map[string]T{}
	for _, item := range from {
		old[strings.ToLower(name(item))] = item
	}
	changes := []CatalogChange{}
	for _, item := range to {
		was, existed := old[strings.ToLower(name(item))]
		delete(old, strings.ToLower(name(item)))
		if differences := details(was, item); !existed {
			changes = append(changes, CatalogChange{Change: Added, Kind: kind, Name: name(item), Details: differences})
		} else if len(differences) > 0 {
			changes = append(changes, CatalogChange{Change: Changed, Kind: kind, Name: name(item), Details: differences})
		}
	}
	for _, key := range slices.Sorted(maps.Keys(old)) {
		changes = append(changes, CatalogChange{Change: Removed, Kind: kind, Name: name(old[key]), Details: []string{}})
	}
	return changes
}

func roleChanges(a, b RoleTemplate) []string {
	details := fieldChange("description", a.Description, b.Description)
	if a.Name == "" {
		details = append(details, fmt.Sprintf("sort_order: %d", b.SortOrder))
	} else {
		details = slices.Concat(fieldChange("name", a.Name, b.Name), details, fieldChange("sort_order", a.SortOrder, b.SortOrder))
	}
	for _, code := range access.Union(a.PermissionCodes, b.PermissionCodes) {
		if !slices.Contains(a.PermissionCodes, code) {
			details = append(details, "+ "+code)
		} else if !slices.Contains(b.PermissionCodes, code) {
			details = append(details, "- "+code)
		}
	}
	return details
}

func fieldChange[T comparable](field string, from, to T) []string {
	if from == to {
		return []string{}
	} else if any(from) == "" {
		return []string{fmt.Sprintf("%s: %#v", field, to)}
	}
	return []string{fmt.Sprintf("%s: %#v -> %#v", field, from, to)}
}
