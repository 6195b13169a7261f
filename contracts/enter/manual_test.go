package enter_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// example returns the block of SQL on a page that has some text.
func example(t *testing.T, page, having string) string {
	for _, block := range regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(harness.ReadFile(t, page), -1) {
		if strings.Contains(block[1], having) {
			return block[1]
		}
	}
	require.Fail(t, "no such example", "%s in %s", having, page)
	return ""
}

func TestTheManualsRequestRunsOnTheManualsTable(t *testing.T) {
	own := harness.Start(t)
	own.SQL(t, `INSERT INTO partywall.permissions (code) VALUES ('notes:write')`)
	connectTo(t, own.Env["DATABASE_URL"]).run(example(t, "docs/isolation.md", "CREATE TABLE notes"))
	own.CLI(t, "lint").Want(t, 0)
	db := connectTo(t, own.Env[strictLogin])

	people := []harness.Person{own.NewTenant(t), own.NewTenant(t)}
	for _, owner := range people {
		member := owner.NewMember(owner.NewRole("notes:write", "projects:all"))
		var seen []string
		for line := range strings.Lines(example(t, "docs/enter.md", "BEGIN")) {
			if strings.Contains(line, "$1") {
				_, err := db.conn.Exec(t.Context(), line, member.Token, member.TenantID, nil)
				require.NoError(t, err)
			} else {
				seen = append(seen, db.run(line)...)
			}
		}
		assert.Equal(t, []string{"t", "Hello"}, seen)
	}

	db.as(people[0]).run(plans[0] + `; SET LOCAL x.tenant = '` + people[0].TenantID + `'`)
	assert.Len(t, db.run(`SELECT body, set_config('x.tenant', '`+people[1].TenantID+`', true) FROM notes WHERE tenant_id = current_setting('x.tenant')::uuid`), 1)
	db.run(`ROLLBACK`)
	assert.Equal(t, "2\n", own.CLI(t, "exec", "--reason", "a test", "--", "psql", "-XAtc", "SELECT count(*) FROM notes").Want(t, 0).Stdout)
}
