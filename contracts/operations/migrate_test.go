package operations

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func latest(t *testing.T) int {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(harness.Root(), "migrations", "*.up.sql"))
	require.NoError(t, err)
	return len(files)
}

func requireReport(t *testing.T, result harness.Result, status, version int) {
	t.Helper()
	require.JSONEq(t, fmt.Sprintf(`{"version": %d, "latest": %d, "dirty": false}`, version, latest(t)), result.Want(t, status).Stdout)
}

func TestMigrateReportsEachMoveAndStatusExitsOneWhenBehind(t *testing.T) {
	i, last := newInstallation(t), latest(t)

	behind := i.migrate("status", "--json")
	requireReport(t, behind, 1, 0)
	assert.Contains(t, behind.Stderr, "run `partywall migrate up`")
	assert.False(t, value[bool](t, i.admin(), `SELECT to_regnamespace('partywall') IS NOT NULL`), "status only reads")

	up := i.migrate("up", "--json")
	requireReport(t, up, 0, last)
	for _, service := range services {
		assert.Contains(t, up.Stderr, "Created the login in "+urlSetting(service))
	}
	assert.Empty(t, i.migrate("up").Want(t, 0).Stderr)
	assert.Equal(t, fmt.Sprintf("The schema is at version %d of %[1]d.\n", last), i.migrate("status").Want(t, 0).Stdout)

	requireReport(t, i.migrate("down", "--json"), 0, last-1)
	requireReport(t, i.migrate("down", "2", "--json"), 0, last-3)
	requireReport(t, i.migrate("status", "--json"), 1, last-3)
	requireReport(t, i.migrate("down", "--all", "--json"), 0, 0)
	requireReport(t, i.migrate("down", "--json"), 0, 0)
	requireReport(t, i.migrate("up", "--json"), 0, last)
}

func TestMigrateDownAsksBeforeItTouchesTenants(t *testing.T) {
	i := migrated(t)
	i.exec(`INSERT INTO partywall.tenants (slug, name) VALUES ('acme', 'Acme')`)

	assert.Contains(t, i.migrate("down").Want(t, 2).Stderr, "--yes")
	i.migrate("status").Want(t, 0)
	requireReport(t, i.migrate("down", "--yes", "--json"), 0, latest(t)-1)
}

func TestMigrateForceClearsADirtyFlag(t *testing.T) {
	i, last := migrated(t), latest(t)
	i.migrate("down").Want(t, 0)
	i.exec(`UPDATE partywall.schema_migrations SET version = version + 1, dirty = true`)

	for _, verb := range []string{"status", "up", "down"} {
		assert.Contains(t, i.migrate(verb).Want(t, 1).Stderr, fmt.Sprintf("`partywall migrate force %d`", last-1), verb)
	}
	assert.Contains(t, i.migrate("status", "--json").Stdout, `"dirty": true`)
	requireReport(t, i.migrate("force", strconv.Itoa(last-1), "--json"), 0, last-1)
	requireReport(t, i.migrate("up", "--json"), 0, last)
}

func TestAStoppedMigrateLeavesNothingWaitingInTheDatabase(t *testing.T) {
	i := migrated(t)
	i.migrate("down").Want(t, 0)
	release := i.hold("schema_migrations")

	for _, signal := range []os.Signal{os.Interrupt, os.Kill} {
		process := spawn(t, command(t, "partywall", i.env, "migrate", "up"), "")
		i.awaitWaiting(1)
		requireReport(t, i.migrate("status", "--json"), 1, latest(t)-1)
		require.NoError(t, process.Cmd.Process.Signal(signal))
		i.awaitWaiting(0)
		if status := process.Wait(); signal == os.Interrupt {
			assert.Equal(t, 1, status)
			assert.Contains(t, process.Output(), "interrupted")
		}
	}
	release()
	requireReport(t, i.migrate("up", "--json"), 0, latest(t))
}

func TestAWrongCallExitsTwoAndChangesNothing(t *testing.T) {
	i := migrated(t)
	for _, call := range []string{"", "sideways", "up --quickly", "down 0", "down some", "force", "force 9999", "force -- -1"} {
		result := i.migrate(strings.Fields(call)...).Want(t, 2)
		assert.Empty(t, result.Stdout, call)
		assert.Contains(t, result.Stderr, "partywall: ", call)
	}
	i.migrate("status").Want(t, 0)

	nowhere := harness.Run(t, "partywall", []string{"PARTYWALL_DIR=" + t.TempDir()}, "migrate", "status").Want(t, 2)
	assert.Contains(t, nowhere.Stderr, "DATABASE_URL is not set")
	assert.Contains(t, i.migrate("--help").Want(t, 0).Stdout, "force")
}

func TestMigrateNamesABadDatabaseURLWithoutItsPassword(t *testing.T) {
	i := newInstallation(t)
	for _, address := range []string{i.urlOf("nobody_at_all"), "postgres://kim:" + loginPassword + "@127.0.0.1:port/db"} {
		for _, verb := range []string{"up", "status"} {
			result := harness.Run(t, "partywall", []string{"DATABASE_URL=" + address}, "migrate", verb).Want(t, 1)
			assert.Contains(t, result.Stderr, "DATABASE_URL: ")
			assert.NotContains(t, result.Stderr, loginPassword)
		}
	}
}
