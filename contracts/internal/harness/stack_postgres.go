package harness

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"
)

// Postgres returns the server of a stack from [Start], to give it a standby or settings. It is `dev` that starts and stops it.
func (s *Stack) Postgres(t testing.TB) *Postgres {
	t.Helper()
	admin, err := url.Parse(s.Env["ADMIN_DATABASE_URL"])
	require.NoError(t, err)
	password, _ := admin.User.Password()
	bin := Value[string](t, s, `SELECT setting FROM pg_config WHERE name = 'BINDIR'`)
	return &Postgres{Address: admin.Host, t: t, bin: bin, host: NewHost(), password: password}
}

// Via returns a URL with another host and port, such as a standby's or a proxy's.
func Via(t testing.TB, address, original string) string {
	t.Helper()
	changed, err := url.Parse(original)
	require.NoError(t, err)
	changed.Host = address
	return changed.String()
}
