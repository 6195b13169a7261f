package harness

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// ServerPassword is that of every login on the servers that the harness starts.
const ServerPassword = "harness-server-password"

// OldestPostgres returns the folder of PostgreSQL 15's programs.
func OldestPostgres() string {
	return cmp.Or(os.Getenv("POSTGRES_15_BIN"), "/usr/lib/postgresql/15/bin")
}

// NewestPostgres returns the folder of PostgreSQL 18's server, which it has `partywall dev` fetch.
func NewestPostgres(t testing.TB) string {
	dev, err := StartIn(t.TempDir(), "POSTGRES_BIN=fetch")
	require.NoError(t, err)
	defer dev.Stop()
	return Value[string](t, dev, `SELECT setting FROM pg_config WHERE name = 'BINDIR'`)
}

// Postgres is a server that has only its superuser, as an operator would find it.
type Postgres struct {
	*Process
	Address string

	t           testing.TB
	bin         string
	host        Host
	certificate *Certificate
	args        []string
	// password is that of every login, if it is not ServerPassword.
	password string
}

// StartPostgres starts the server in bin on a new cluster. With a certificate it offers TLS.
func StartPostgres(t testing.TB, bin string, host Host, certificate *Certificate) *Postgres {
	t.Helper()
	dir := sharedDir(t)
	data, password := filepath.Join(dir, "data"), filepath.Join(dir, "password")
	require.NoError(t, os.WriteFile(password, []byte(ServerPassword), 0o600))
	giveToServer(t, dir, password)
	output, err := asServer(filepath.Join(bin, "initdb"), "--pgdata", data, "--username", "postgres", "--pwfile", password,
		"--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C.UTF-8", "--no-sync").CombinedOutput()
	require.NoError(t, err, "%s", output)
	return startOn(t, data, bin, host, certificate)
}

// startOn starts a server on a cluster's data, at a new address.
func startOn(t testing.TB, data, bin string, host Host, certificate *Certificate) *Postgres {
	p := &Postgres{Address: host.NewAddress(), t: t, bin: bin, host: host, certificate: certificate}
	_, port, _ := net.SplitHostPort(p.Address)
	// Tests crash the server and never the machine, so nothing needs to reach the disk.
	p.args = []string{filepath.Join(bin, "postgres"), "-D", data, "-h", string(host), "-p", port, "-k", "", "-F", "--max_connections=300"}
	if certificate != nil {
		p.args = append(p.args, "--ssl=on", "--ssl_cert_file="+certificate.File, "--ssl_key_file="+certificate.KeyFile)
	}
	p.Start()
	t.Cleanup(p.Crash)
	return p
}

// Start starts the server again on the same data and address.
func (p *Postgres) Start() {
	var err error
	p.Process, err = Spawn(asServer(p.args...), Printed("database system is ready to accept"))
	require.NoError(p.t, err)
}

// Crash ends the server with no checkpoint, so that its next start is a recovery.
func (p *Postgres) Crash() { p.end(syscall.SIGQUIT) }

// URL returns the address of the database partywall for a login.
func (p *Postgres) URL(login string) string {
	return fmt.Sprintf("postgres://%s:%s@%s/partywall", login, cmp.Or(p.password, ServerPassword), p.Address)
}

// Client returns a command for one of PostgreSQL's client programs, which connects as login unless told otherwise.
func (p *Postgres) Client(login, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(p.t.Context(), filepath.Join(OldestPostgres(), program), args...)
	host, port, _ := net.SplitHostPort(p.Address)
	cmd.Env = []string{"PGHOST=" + host, "PGPORT=" + port, "PGUSER=" + login, "PGPASSWORD=" + ServerPassword, "OWNER_PASSWORD=" + ServerPassword}
	cmd.Dir = Root()
	return cmd
}

// CreateOwner makes the database and its owner as the docs say, and returns the settings that `partywall migrate up` needs.
func (p *Postgres) CreateOwner() map[string]string {
	output, err := p.Client("postgres", "psql", "--file", "deploy/postgres/owner.sql").CombinedOutput()
	require.NoError(p.t, err, "%s", output)
	return p.URLs()
}

// URLs returns those settings.
func (p *Postgres) URLs() map[string]string {
	urls := map[string]string{"DATABASE_URL": p.URL("partywall_owner"), "ADMIN_DATABASE_URL": p.URL("postgres")}
	for _, account := range []string{"auth", "tenancy", "audit", "app", "strict_app", "jobs"} {
		urls[strings.ToUpper(account)+"_DATABASE_URL"] = p.URL("pw_" + account)
	}
	return urls
}

// nobody runs the servers that refuse to run as root.
const nobody = 65534

func asServer(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), args[0], args[1:]...)
	if cmd.Dir = "/"; os.Geteuid() == 0 {
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return cmd
}

func giveToServer(t testing.TB, paths ...string) {
	for _, path := range paths {
		if os.Geteuid() == 0 {
			require.NoError(t, os.Chown(path, nobody, nobody))
		}
	}
}
