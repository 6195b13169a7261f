package kit_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestExecReachesEveryTenantsKnowledgeAndTheOwnerAloneNone(t *testing.T) {
	as := startKnowledge(t)
	for range 2 {
		tenant := as(stack.NewTenant(t))
		upload(tenant, "text", east)
		ask(tenant, "why?")
	}
	owner := ok(pgx.Connect(t.Context(), stack.Env["DATABASE_URL"]))(t)
	defer owner.Close(t.Context())
	exec := func(sql string) harness.Result {
		return stack.CLI(t, "exec", "--reason", "a test", "--", "psql", "-XqAt", "-v", "ON_ERROR_STOP=1", "-c", sql)
	}
	for _, table := range knowledgeTables {
		count := "SELECT count(*) FROM knowledge." + table
		seen := exec(count).Want(t, 0)
		assert.Equal(t, fmt.Sprintln(harness.Value[int](t, stack, count)), seen.Stdout, table)
		assert.NotContains(t, seen.Stderr, "may hide rows")
		_, err := owner.Exec(t.Context(), count)
		require.ErrorContains(t, err, "its owner has set no tenant", table)
	}
	exec(`WITH gone AS (DELETE FROM knowledge.sources RETURNING *) INSERT INTO knowledge.sources TABLE gone`).Want(t, 0)

	assert.NotContains(t, stack.CLI(t, "wall", "status").Want(t, 0).Stdout, "earlier release")
	_, err := owner.Exec(t.Context(), `DROP TRIGGER partywall_no_crossing ON knowledge.chunks`)
	assert.ErrorContains(t, err, "guard refuses")
}

func TestAnotherApplicationsWallFileLeavesKnowledgeAlone(t *testing.T) {
	fresh, file := harness.Start(t), filepath.Join(t.TempDir(), "wall.yaml")
	fresh.CLI(t, "catalog", "apply", harness.Root()+"/services/knowledge/catalog.yaml").Want(t, 0)
	harness.Run(t, "partywall-knowledge", fresh.Environ("EMBEDDING_DIMENSIONS=3"), "migrate").Want(t, 0)
	fresh.SQL(t, `CREATE TABLE notes (id serial PRIMARY KEY); ALTER TABLE notes OWNER TO partywall_owner`)

	fresh.CLI(t, "wall", "plan", "--default-tenant", fresh.NewTenant(t).TenantSlug, "--out", file).Want(t, 0)
	assert.NotContains(t, string(ok(os.ReadFile(file))(t)), "knowledge")
	fresh.CLI(t, "wall", "apply", file).Want(t, 0)
	fresh.CLI(t, "wall", "status").Want(t, 0)
	fresh.CLI(t, "wall", "revert", file, "--yes").Want(t, 0)
	assert.Regexp(t, `^TABLE +STATE\n(knowledge\.\w+ +protected\n){6}$`, fresh.CLI(t, "wall", "status").Want(t, 0).Stdout)

	// A file that does list it must not take its columns for Partywall's.
	fresh.CLI(t, "wall", "plan", "--schema", "knowledge", "--out", file).Want(t, 0)
	fresh.CLI(t, "wall", "apply", file).Want(t, 0)
	assert.NotRegexp(t, `knowledge\.\w+ DROP COLUMN`, fresh.CLI(t, "wall", "revert", file, "--sql").Want(t, 0).Stdout)
}

func TestKnowledgeSaysWhatToDoAboutAnOlderPartywall(t *testing.T) {
	stack.SQL(t, `ALTER FUNCTION partywall.login_kind RENAME TO not_there_yet`)
	defer stack.SQL(t, `ALTER FUNCTION partywall.not_there_yet RENAME TO login_kind`)
	refusal := harness.Run(t, "partywall-knowledge", stack.Environ("EMBEDDING_DIMENSIONS=3"), "migrate").Want(t, 1)
	assert.Regexp(t, `older than this build needs: upgrade Partywall.*partywall migrate up`, refusal.Stderr)
}
