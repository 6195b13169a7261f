package catalogfile

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"permissions: [{code: 'doc:read', description: Read}]\nroles:\n  - {name: Reader, sort_order: 5, permissions: ['doc:read:own', 'audit:read']}",
		"permissions: &all [{code: 'a:b'}]\nroles: [&r {name: A, permissions: *all}, *r]", "&a [*a]", "roles: [{<<: {name: Owner}}]\n---\n", "\t",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		catalog, err := Parse(content, []string{"audit:read"})
		if err != nil {
			return
		}
		known := access.Permissions{"audit:read"}
		for _, permission := range catalog.Permissions {
			require.True(t, domain.IsPermissionCode(permission.Code), permission.Code)
			require.NotContains(t, known, permission.Code)
			known = append(known, permission.Code)
		}
		for _, role := range catalog.Roles {
			require.False(t, role.Name == "" || domain.IsSystemRoleName(role.Name), role.Name)
			require.Empty(t, known.Lacks(role.PermissionCodes))
		}
	})
}
