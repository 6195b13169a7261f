package acceptance_test

import (
	"cmp"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func appendEvents(c harness.Client, events ...object) harness.Answer {
	return c.Post("/audit/events", object{"events": events})
}

func event(action string) object {
	return object{"action": action, "entity_type": "invoice", "entity_id": "7"}
}

func exportLines(c harness.Client, query string) []string {
	return slices.Collect(strings.Lines(c.Get("/audit/export?format=ndjson" + query).Want(200).Raw))
}

func tempFile(t *testing.T, content string) string {
	file := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, []byte(content), 0o600))
	return file
}

// verifyOffline runs with no settings at all, so it has no database to ask.
func verifyOffline(t *testing.T, lines []string, flags ...string) harness.Result {
	return harness.Run(t, "partywall", nil, append([]string{"audit", "verify", "--json", tempFile(t, strings.Join(lines, ""))}, flags...)...)
}

func firstBad(t *testing.T, result harness.Result) int64 {
	return gjson.Get(result.Want(t, 1).Stdout, "first_bad_seq").Int()
}

// fiveEvents returns the Owner of a tenant whose log has five events, sealed.
func fiveEvents(t *testing.T) harness.Person {
	owner := stack.NewTenant(t)
	for i := range 4 {
		e := event("invoice.paid")
		e["before"], e["after"], e["idempotency_key"] = object{"n": i}, object{"n": i + 1}, fmt.Sprint("key", i)
		appendEvents(owner.Client, e).Want(201)
	}
	require.JSONEq(t, `{"ok": true, "events": 5, "first_bad_seq": null}`, owner.Get("/audit/verify").Want(200).Raw)
	return owner
}

func TestVerifyNamesTheFirstEventThatWasTamperedWith(t *testing.T) {
	t.Parallel()
	type tampering struct {
		sql  string
		want int64
	}
	cases := []tampering{
		{`DELETE FROM partywall.audit_log WHERE $1 AND seq = 1`, 1},
		{`DELETE FROM partywall.audit_log WHERE $1 AND seq = 3`, 3},
		{`DELETE FROM partywall.audit_log WHERE $1 AND seq >= 4`, 4},
		{`UPDATE partywall.audit_log SET seq = -seq WHERE $1 AND seq IN (2, 3); UPDATE partywall.audit_log SET seq = 5 + seq WHERE $1 AND seq < 0`, 2},
		{`UPDATE partywall.audit_log SET seq = 0 WHERE $1 AND seq = 5`, 1},
		{`INSERT INTO partywall.audit_log (tenant_id, seq, action, entity_type) SELECT tenant_id, 6, 'x', 'x' FROM partywall.audit_log WHERE $1 LIMIT 1`, 6},
	}
	// Every column, read from the catalogue, so that a new one which the hash leaves out fails here.
	changes := map[string]string{
		"uuid": "gen_random_uuid()", "text": "'operator'", "jsonb": `'{"n": 2.0}'`, "bytea": "sha256('')", "bigint": "9",
		"timestamp with time zone": "created_at + '1 microsecond'",
	}
	for column, kind := range harness.Value[map[string]string](t, stack,
		`SELECT jsonb_object_agg(column_name, data_type) FROM information_schema.columns WHERE table_name = 'audit_log'`) {
		value := cmp.Or(map[string]string{"source": "'partywall'"}[column], changes[kind])
		cases = append(cases, tampering{fmt.Sprintf(`UPDATE partywall.audit_log SET %s = %s WHERE $1 AND seq = 3`, column, value), 3})
	}

	for _, c := range cases {
		owner := fiveEvents(t)
		checkpoint := tempFile(t, owner.Get("/audit/checkpoint").Want(200).Raw)
		stack.SQL(t, strings.ReplaceAll(c.sql, "$1", "tenant_id = '"+owner.TenantID+"'"))

		verdict := owner.Get("/audit/verify").Want(200)
		assert.Equal(t, []any{false, c.want}, []any{verdict.JSON("ok").Bool(), verdict.JSON("first_bad_seq").Int()}, c.sql)
		verifyOffline(t, exportLines(owner.Client, ""), "--checkpoint", checkpoint).Want(t, 1)
		owner.NewRole()
		assert.Equal(t, c.want, owner.Get("/audit/verify").Want(200).JSON("first_bad_seq").Int(), "sealing goes on, and hides nothing: %s", c.sql)
	}
}

func TestACheckpointExposesAChainRewrittenWhole(t *testing.T) {
	t.Parallel()
	owner := fiveEvents(t)
	signed := owner.Get("/audit/checkpoint").Want(200)
	pinned := []string{"--checkpoint", tempFile(t, signed.Raw), "--public-key", signed.Text("public_key")}
	owner.NewRole()
	verifyOffline(t, exportLines(owner.Client, ""), pinned...).Want(t, 0)
	verifyOffline(t, exportLines(owner.Client, "&after_seq=5"), append(pinned, "--after-seq", "5")...).Want(t, 0)
	assert.Contains(t, verifyOffline(t, exportLines(fiveEvents(t).Client, ""), pinned...).Want(t, 1).Stderr, owner.TenantID)

	stack.SQL(t, strings.ReplaceAll(`
		DELETE FROM partywall.audit_chains WHERE id = $1;
		UPDATE partywall.audit_log SET seq = NULL, hash = NULL, entity_id = '8' WHERE tenant_id = $1`, "$1", "'"+owner.TenantID+"'"))
	require.True(t, owner.Get("/audit/verify").JSON("ok").Bool(), "the database alone cannot tell")
	rewritten := exportLines(owner.Client, "")
	verifyOffline(t, rewritten).Want(t, 0)
	assert.EqualValues(t, 5, firstBad(t, verifyOffline(t, rewritten, pinned...)))

	forged := strings.Replace(signed.Raw, signed.Text("hash"), gjson.Get(rewritten[4], "hash").Str, 1)
	assert.Contains(t, verifyOffline(t, rewritten, "--checkpoint", tempFile(t, forged)).Want(t, 1).Stderr, "signature")
	otherKey := stack.Replica(t, "audit", "AUDIT_KEY_FILE="+tempFile(t, stack.CLI(t, "keygen").Stdout))
	pinned[1] = tempFile(t, owner.At(otherKey.URL).Get("/audit/checkpoint").Want(200).Raw)
	assert.Contains(t, verifyOffline(t, rewritten, pinned...).Want(t, 1).Stderr, "signature")
}

func TestAnExportIsCheckedOffline(t *testing.T) {
	t.Parallel()
	owner := fiveEvents(t)
	awkward := `{"é": "\u0001\b\t\"\\/<\u2028😀\u007f", "bb": [1.50, 1e3, -0.0, 12345678901234567890123, true, null, {}, []], "a": {"z": 1, "aa": 2}}`
	owner.Post("/audit/events", `{"events": [{"action": "a.b", "entity_type": "x", "after": `+awkward+`}]}`).Want(201)
	require.True(t, owner.Get("/audit/verify").JSON("ok").Bool(), "PostgreSQL and the verifier agree on the canonical form")
	lines := exportLines(owner.Client, "")
	edited := func(i int, old, replacement string) []string {
		changed := slices.Clone(lines)
		changed[i] = strings.Replace(changed[i], old, replacement, 1)
		return changed
	}

	assert.EqualValues(t, 6, gjson.Get(verifyOffline(t, lines).Want(t, 0).Stdout, "events").Int())
	verifyOffline(t, []string{"\uFEFF", strings.ReplaceAll(strings.Join(lines, "\n"), "\n", "\r\n")}).Want(t, 0)
	for want, damaged := range map[int64][][]string{
		1: {lines[1:]},
		2: {edited(1, `"action":"invoice.paid"`, `"action":"shown","ACTION":"invoice.paid"`), edited(1, `"prev_hash":"`, `"prev_hash":"00`)},
		3: {edited(2, "invoice.paid", "invoice.void"), slices.Delete(slices.Clone(lines), 2, 3), {lines[0], lines[1], lines[3], lines[2]}},
		5: {lines[:4], append(slices.Clone(lines[:4]), lines[4][:40])},
		6: {edited(5, "12345678901234567890123", "12345678901234567890124")},
	} {
		for _, file := range damaged {
			assert.Equal(t, want, firstBad(t, verifyOffline(t, file)))
		}
	}
	verifyOffline(t, nil).Want(t, 1)
	assert.Contains(t, verifyOffline(t, []string{owner.Get("/audit/export?format=csv").Raw}).Want(t, 1).Stderr, "CSV")
}

func TestTheCanonicalFormIsTheDocumentedOne(t *testing.T) {
	t.Parallel()
	owner := fiveEvents(t)
	e := gjson.Parse(exportLines(owner.Client, "")[1])
	form := fmt.Sprintf(`[%q, 2, %q, %q, "application", "user", %q, %q, "invoice.paid", "invoice", "7", {"n": 0}, {"n": 1}, %q, "key0"]`,
		owner.TenantID, e.Get("id").Str, e.Get("created_at").Time().Format("2006-01-02T15:04:05.000000Z"), owner.UserID, owner.Email, e.Get("request_id").Str)
	previous, err := hex.DecodeString(e.Get("prev_hash").Str)
	require.NoError(t, err)
	assert.Equal(t, fmt.Sprintf("%x", sha256.Sum256(append(previous, form...))), e.Get("hash").Str)

	c := owner.Get("/audit/checkpoint")
	decoded := func(field string) []byte { b, _ := base64.StdEncoding.DecodeString(c.Text(field)); return b }
	statement := "partywall-checkpoint-v1 " + strings.Join(c.Texts("[tenant_id,seq,hash,created_at]"), " ")
	assert.True(t, ed25519.Verify(decoded("public_key"), []byte(statement), decoded("signature")))
}

// It runs alone, because a replica that it kills could be in the middle of another test's delivery.
func TestSealingSurvivesReplicasBeingKilled(t *testing.T) {
	owners := []harness.Person{stack.NewTenant(t), stack.NewTenant(t)}
	batch := slices.Repeat([]object{event("invoice.paid")}, 150)
	stack.Replica(t, "audit")
	for range 4 {
		doomed := stack.Replica(t, "audit")
		require.Equal(t, map[int]int{201: 4}, harness.Statuses(harness.Concurrently(4, func(i int) harness.Answer {
			return appendEvents(owners[i%2].Client, batch...)
		})))
		doomed.Kill()
	}

	for _, owner := range owners {
		// Nobody has asked for the chain, so this is the background work.
		require.Eventually(t, func() bool {
			return harness.Value[bool](t, stack, `SELECT count(seq) = count(*) FROM partywall.audit_log WHERE tenant_id = $1`, owner.TenantID)
		}, time.Minute, 20*time.Millisecond)
		assert.JSONEq(t, `{"ok": true, "events": 1201, "first_bad_seq": null}`, owner.Get("/audit/verify").Raw)
	}
	super := stack.NewSuperUser(t)
	assert.True(t, super.Get("/platform/audit/verify").Want(200).JSON("ok").Bool())
	checkpoint := tempFile(t, super.Get("/platform/audit/checkpoint").Want(200).Raw)
	verifyOffline(t, []string{super.Get("/platform/audit/export").Want(200).Raw}, "--checkpoint", checkpoint).Want(t, 0)
}

func TestChangesGoOnWhileTheAuditServiceIsDownAndAreSealedAfter(t *testing.T) {
	t.Parallel()
	own := harness.Start(t)
	owner := own.NewTenant(t)
	own.SQL(t, `ALTER ROLE partywall_audit_login NOLOGIN`)
	own.SQL(t, `SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE usename = 'partywall_audit_login'`)
	owner.NewRole()
	own.FillAuditLog(t, owner.TenantID, 4500, false)
	owner.Get("/audit/export").WantError(503, "UNAVAILABLE")

	own.SQL(t, `ALTER ROLE partywall_audit_login LOGIN`)
	require.Eventually(t, func() bool { return owner.Get("/audit").Status == 200 }, time.Minute, 20*time.Millisecond)
	lines := exportLines(owner.Client, "")
	assert.Len(t, lines, 4502)
	verifyOffline(t, lines).Want(t, 0)
}
