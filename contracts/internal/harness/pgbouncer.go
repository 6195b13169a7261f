package harness

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// FreePort returns a loopback port that nothing listens on.
func FreePort(t testing.TB) int {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return int(netip.MustParseAddrPort(listener.Addr().String()).Port())
}

// PgBouncer starts a transaction-mode PgBouncer with two server connections in
// front of one login, and returns the URL that goes through it.
func PgBouncer(t testing.TB, databaseURL string) string {
	t.Helper()
	target, err := url.Parse(databaseURL)
	require.NoError(t, err)
	password, _ := target.User.Password()
	port, config := FreePort(t), filepath.Join(t.TempDir(), "pgbouncer.ini")
	require.NoError(t, os.WriteFile(config, fmt.Appendf(nil, `
[databases]
* = host=%s port=%s user=%s password=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
`, target.Hostname(), target.Port(), target.User.Username(), password, port), 0o600))

	binary, err := exec.LookPath("pgbouncer")
	if err != nil {
		binary = "/usr/sbin/pgbouncer"
	}
	cmd := exec.CommandContext(context.Background(), binary, config)
	if os.Geteuid() == 0 {
		cmd.Args = append(cmd.Args, "--user", "nobody")
	}
	process, err := Spawn(cmd, func(p *Process) bool { return strings.Contains(p.Output(), "process up") })
	require.NoError(t, err)
	t.Cleanup(process.Kill)
	target.Host = fmt.Sprintf("127.0.0.1:%d", port)
	return target.String()
}
