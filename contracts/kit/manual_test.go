package kit_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// manualSQL returns the first block of SQL in docs/enter.md that has a text.
func manualSQL(t *testing.T, text string) string {
	for _, block := range regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(harness.ReadFile(t, "docs/enter.md"), -1) {
		if strings.Contains(block[1], text) {
			return block[1]
		}
	}
	require.FailNow(t, "docs/enter.md has no SQL with "+text)
	return ""
}

// The request is one statement a line. $1 is the credential, $2 the tenant and $3 the project.
func TestTheManualsPlainSQLDoesTheSame(t *testing.T) {
	ctx, strict := t.Context(), ok(pgx.Connect(t.Context(), stack.Env["STRICT_APP_DATABASE_URL"]))(t)
	defer strict.Close(ctx)
	stack.SQL(t, `DROP TABLE IF EXISTS notes`)
	ok(poolOf(t, stack.Env["DATABASE_URL"]).Exec(ctx, manualSQL(t, "CREATE TABLE notes")))(t)

	for range 2 {
		owner := stack.NewTenant(t)
		project, seen := owner.NewProject(), int64(0)
		for line := range strings.Lines(strings.ReplaceAll(manualSQL(t, "INSERT INTO notes"), "<project id>", project)) {
			tag := ok(strict.Exec(ctx, line, []any{owner.Token, owner.TenantID, project}[:strings.Count(line, "$")]...))(t)
			if strings.Contains(line, "FROM notes") {
				seen = tag.RowsAffected()
			}
		}
		assert.EqualValues(t, 1, seen, "its own note, and not the other tenant's")
	}
	assert.Len(t, stored(t), 2)
}
