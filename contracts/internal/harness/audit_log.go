package harness

import (
	"fmt"
	"testing"
)

// RareActor is the actor of the rare events of [Stack.FillAuditLog].
const RareActor = "00000000-0000-4000-8000-000000000001"

// FillAuditLog adds made-up events, one a second from the start of 2020. One in
// 50,000 is rare in its action, entity type and actor. With numbered they have a
// seq but no true hash, which spares a test that only searches the work of sealing.
func (s *Stack) FillAuditLog(t testing.TB, tenant string, events int, numbered bool) {
	t.Helper()
	// Building the indexes afterwards is several times faster than keeping them up.
	s.SQL(t, fmt.Sprintf(`
		DO $$ DECLARE rebuild text; BEGIN
			LOCK partywall.audit_log;
			SET LOCAL maintenance_work_mem = '256MB';
			SELECT string_agg(indexdef, ';') INTO rebuild FROM pg_indexes WHERE indexname LIKE 'audit_log_by_%%';
			EXECUTE (SELECT 'DROP INDEX ' || string_agg('partywall.' || indexname, ',') FROM pg_indexes WHERE indexname LIKE 'audit_log_by_%%');
			INSERT INTO partywall.audit_log (tenant_id, id, created_at, seq, actor_user_id, action, entity_type, entity_id, after)
			SELECT '%[1]s', lpad(to_hex(n), 32, '0')::uuid, '2020-01-01Z'::timestamptz + n * interval '1 second', CASE WHEN %[3]t THEN 1000 + n END,
			       CASE WHEN rare THEN '%[4]s'::uuid ELSE '%[1]s' END, kind || '.happened', kind, n, jsonb_build_object('name', 'Document ' || n)
			FROM generate_series(1, %[2]d) n, LATERAL (SELECT n %% 50000 = 1 AS rare) r,
			     LATERAL (SELECT CASE WHEN rare THEN 'rare' ELSE 'common' END AS kind) k;
			EXECUTE rebuild;
		END $$`, tenant, events, numbered, RareActor))
}
