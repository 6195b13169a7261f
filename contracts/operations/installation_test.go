package operations

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var services = []string{"auth", "tenancy", "audit"}

func urlSetting(service string) string { return strings.ToUpper(service) + "_DATABASE_URL" }

// installation is an operator's own database, and the settings that they would write for it.
type installation struct {
	t        *testing.T
	database string
	env      []string
}

// newInstallation has an empty database, and names logins that do not exist yet.
func newInstallation(t *testing.T) installation {
	t.Helper()
	i := installation{t: t, database: identifier("db")}
	shared.SQL(t, "CREATE DATABASE "+i.database+" OWNER partywall_owner")
	i.env = []string{
		"DATABASE_URL=" + i.urlLike("DATABASE_URL"), "REDIS_URL=" + shared.Env["REDIS_URL"],
		"JWT_SECRET=" + strings.Repeat("s", 32), "BOOTSTRAP_TOKEN=" + harness.BootstrapToken, "GATEWAY_ADDR=127.0.0.1:0",
	}
	for _, service := range services {
		i.env = append(i.env, urlSetting(service)+"="+i.urlOf(i.login(service)), strings.ToUpper(service)+"_ADDR=127.0.0.1:0")
	}
	return i
}

func migrated(t *testing.T) installation {
	t.Helper()
	i := newInstallation(t)
	i.migrate("up").Want(t, 0)
	return i
}

func identifier(prefix string) string { return strings.ReplaceAll(harness.Unique(prefix), "-", "_") }

func (i installation) login(service string) string { return i.database + "_" + service }

const loginPassword = "login-password"

func (i installation) urlOf(login string) string {
	address := parse(i.t, i.urlLike("DATABASE_URL"))
	address.User = url.UserPassword(login, loginPassword)
	return address.String()
}

// urlLike returns this database's URL for the login in one of the shared stack's settings.
func (i installation) urlLike(setting string) string {
	address := parse(i.t, shared.Env[setting])
	address.Path = "/" + i.database
	return address.String()
}

func (i installation) with(overrides ...string) []string { return slices.Concat(i.env, overrides) }

func (i installation) migrate(args ...string) harness.Result {
	i.t.Helper()
	return harness.Run(i.t, "partywall", i.env, append([]string{"migrate"}, args...)...)
}

func (i installation) admin() *pgx.Conn { return connect(i.t, i.urlLike("ADMIN_DATABASE_URL")) }

func (i installation) exec(sql string) {
	i.t.Helper()
	_, err := i.admin().Exec(i.t.Context(), sql)
	require.NoError(i.t, err)
}

// hold keeps writers off a table until release is called.
func (i installation) hold(table string) (release func()) {
	i.t.Helper()
	conn := i.admin()
	_, err := conn.Exec(i.t.Context(), "BEGIN; LOCK partywall."+table+" IN SHARE MODE")
	require.NoError(i.t, err)
	return func() { require.NoError(i.t, conn.Close(i.t.Context())) }
}

func (i installation) awaitWaiting(backends int) {
	i.t.Helper()
	eventually(i.t, fmt.Sprintf("%d backends wait for a lock", backends), func() bool {
		return backends == harness.Value[int](i.t, shared,
			`SELECT count(*) FROM pg_stat_activity WHERE datname = $1 AND wait_event_type = 'Lock'`, i.database)
	})
}
