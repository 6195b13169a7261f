package harness

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// PgBouncer starts a transaction-mode PgBouncer with two server connections in front of one login, and returns
// the URL that goes through it. Each of settings is a further line of its configuration.
func PgBouncer(t testing.TB, databaseURL string, settings ...string) string {
	t.Helper()
	target, err := url.Parse(databaseURL)
	require.NoError(t, err)
	password, _ := target.User.Password()
	dir := sharedDir(t)
	port, config := FreePort(t), filepath.Join(dir, "pgbouncer.ini")
	require.NoError(t, os.WriteFile(config, fmt.Appendf(nil, `
[databases]
* = host=%[1]s port=%[2]s user=%[3]s password=%[4]s
[pgbouncer]
listen_addr = %[1]s
listen_port = %[5]d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
%[6]s
`, target.Hostname(), target.Port(), target.User.Username(), password, port, strings.Join(settings, "\n")), 0o600))
	giveToServer(t, dir, config)

	binary, err := exec.LookPath("pgbouncer")
	if err != nil {
		binary = "/usr/sbin/pgbouncer"
	}
	process, err := Spawn(asServer(binary, config), Printed("process up"))
	require.NoError(t, err)
	t.Cleanup(process.Kill)
	target.Host = fmt.Sprintf("%s:%d", target.Hostname(), port)
	return target.String()
}
