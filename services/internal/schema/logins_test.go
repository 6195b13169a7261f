package schema_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/internal/testdb"
)

// login returns the database's URL for another user, and that user's name, which is unique on the server.
func login(t *testing.T, db *testdb.Database, name, password string) (address, user string) {
	t.Helper()
	parsed, err := url.Parse(db.URLs["DATABASE_URL"])
	require.NoError(t, err)
	user = name + parsed.Path
	parsed.User = url.UserPassword(user, password)
	return parsed.String(), user
}

func TestALoginIsCreatedOnceAndKeepsItsPassword(t *testing.T) {
	db := testdb.New(t)
	m := migrator(t, db)
	first, _ := login(t, db, `Odd "name"`, `it's 100% \ odd`)
	second, _ := login(t, db, `Odd "name"`, "another")

	created, err := m.EnsureLogins(t.Context(), map[string]string{"AUTH_DATABASE_URL": first})
	require.NoError(t, err)
	assert.Equal(t, []string{"auth"}, created)
	created, err = m.EnsureLogins(t.Context(), map[string]string{"AUTH_DATABASE_URL": second})
	require.NoError(t, err)
	assert.Empty(t, created)

	db.URLs["AUTH_DATABASE_URL"] = first
	require.NoError(t, db.As("auth").Ping(t.Context()))
}

func TestOneLoginIsNeverGivenTwoRoles(t *testing.T) {
	db := testdb.New(t)
	shared, user := login(t, db, "shared", "secret")

	_, err := migrator(t, db).EnsureLogins(t.Context(), map[string]string{"AUTH_DATABASE_URL": shared, "TENANCY_DATABASE_URL": shared})
	require.ErrorContains(t, err, "TENANCY_DATABASE_URL: the login "+user+" already has the role partywall_auth")
	assert.False(t, testdb.Value[bool](db, `SELECT pg_has_role($1::name, 'partywall_tenancy', 'MEMBER')`, user))
}
