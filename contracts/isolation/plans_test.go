package isolation_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// rowsVisited adds up what a plan's scans of a table read, kept or not.
func rowsVisited(node gjson.Result, table string) (rows int64) {
	if node.Get("Relation Name").String() == table {
		rows = node.Get("Actual Loops").Int() * (node.Get("Actual Rows").Int() + node.Get("Rows Removed by Filter").Int())
	}
	for _, child := range node.Get("Plans").Array() {
		rows += rowsVisited(child, table)
	}
	return rows
}

func TestWorkIsBoundedByTheTenantsOwnSize(t *testing.T) {
	small, large := populated(t), populated(t)
	stack.FillAuditLog(t, large.TenantID, 1_000_000, true)
	stack.SQL(t, `
		WITH made AS (INSERT INTO partywall.users (email) SELECT n || '@large.test' FROM generate_series(1, 20000) n RETURNING id)
		INSERT INTO partywall.memberships (tenant_id, user_id) SELECT $1, id FROM made`, large.TenantID)
	stack.SQL(t, `ANALYZE`)
	t.Cleanup(func() { stack.SQL(t, `TRUNCATE partywall.audit_log, partywall.audit_chains`) })
	t.Run("searching a million events", func(t *testing.T) { searchAMillionEvents(t, large) })

	for _, c := range []struct{ login, table, query string }{
		{"AUDIT_DATABASE_URL", "audit_log", `SELECT FROM partywall.audit_log WHERE tenant_id = '%s' AND action ILIKE '%%nothing%%'`},
		{"AUDIT_DATABASE_URL", "audit_log", `SELECT FROM partywall.audit_log WHERE tenant_id = '%s' AND after @> '{"name": "y"}'`},
		{"AUDIT_DATABASE_URL", "audit_log", `SELECT '%s' FROM partywall.audit_log WHERE action ILIKE '%%nothing%%' OR after @> '{"name": "y"}'`},
		{"TENANCY_DATABASE_URL", "memberships", `SELECT FROM partywall.memberships WHERE tenant_id = '%s' AND source ILIKE '%%nothing%%'`},
		{"TENANCY_DATABASE_URL", "users", `SELECT FROM partywall.memberships m JOIN partywall.users u ON u.id = m.user_id
		                                   WHERE m.tenant_id = '%s' AND u.email ILIKE '%%nothing%%'`},
	} {
		plan := connect(t, c.login).read(scopeOf(small), `EXPLAIN (ANALYZE, FORMAT JSON) `+fmt.Sprintf(c.query, small.TenantID))[0]
		visited := rowsVisited(gjson.Get(plan, "0.Plan"), c.table)
		assert.True(t, visited > 0 && visited < 300, "%s visited %d rows", c.query, visited)
	}
}

// rowsRead returns how many rows and index entries of the log one request makes the audit service read.
func rowsRead(t *testing.T, owner harness.Person, path string) int {
	const counted = `
		SELECT seq_tup_read + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes WHERE relid = t.relid)
		FROM pg_stat_user_tables t WHERE relid = 'partywall.audit_log'::regclass`
	replica := stack.Replica(t, "audit", "AUDIT_DATABASE_URL="+stack.Env["AUDIT_DATABASE_URL"]+"&application_name=measured")
	before := harness.Value[int](t, stack, counted)
	require.NotEmpty(t, owner.For(t).At(replica.URL).Get(path).Want(200).Texts("items"), path)
	// A session reports its counts as it ends.
	replica.Stop()
	require.Eventually(t, func() bool {
		return !harness.Value[bool](t, stack, `SELECT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = 'measured')`)
	}, 10*time.Second, 10*time.Millisecond)
	return harness.Value[int](t, stack, counted) - before
}

func searchAMillionEvents(t *testing.T, owner harness.Person) {
	const page = "/audit?limit=200"
	deep := owner.For(t).Get(page + "&until=2020-01-02T00:00:00Z").Want(200).Text("next_cursor")
	first := rowsRead(t, owner, page)
	require.Greater(t, first, 200)
	assert.LessOrEqual(t, rowsRead(t, owner, page+"&cursor="+deep), 2*first, "a page 900,000 events deep")
	for _, filter := range []string{
		"entity_type=rare", "entity_id=777", "action=rare.happened", "actor_user_id=" + harness.RareActor,
		"since=2020-01-03T00:00:00Z&until=2020-01-03T01:00:00Z",
	} {
		assert.Less(t, rowsRead(t, owner, page+"&"+filter), 2000, filter)
	}

	// Text is looked for event by event. Either that ends in time, or the answer says that it did not.
	if answer := owner.For(t).Get("/audit?q=nowhere"); answer.Status != 200 {
		assert.Contains(t, answer.WantInvalid("q").Raw, "gave up")
	}
}
