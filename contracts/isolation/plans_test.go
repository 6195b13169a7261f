package isolation_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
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
	stack.SQL(t, `
		INSERT INTO partywall.audit_log (tenant_id, id, action, entity_type, after)
		SELECT CASE WHEN n % 5000 = 0 THEN $1::uuid ELSE $2 END, lpad(to_hex(n), 32, '0')::uuid, 'role.updated', 'role', '{"name": "x"}'
		FROM generate_series(1, 1000000) n`, small.TenantID, large.TenantID)
	stack.SQL(t, `
		WITH made AS (INSERT INTO partywall.users (email) SELECT n || '@large.test' FROM generate_series(1, 20000) n RETURNING id)
		INSERT INTO partywall.memberships (tenant_id, user_id) SELECT $1, id FROM made`, large.TenantID)
	stack.SQL(t, `ANALYZE`)
	t.Cleanup(func() { stack.SQL(t, `TRUNCATE partywall.audit_log`) })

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
