package cli_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/ctl/internal/cli"
	"github.com/partywall/partywall/services/internal/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func command(t *testing.T, settings map[string]string, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = cli.Run(t.Context(), append([]string{"lint"}, args...), cli.Process{Settings: settings, Stdout: &out, Stderr: &errs})
	return status, out.String(), errs.String()
}

func TestWhatUndoesTheStrictLoginFailsOnlyOnceItIsInUse(t *testing.T) {
	db := testdb.New(t)
	db.Exec(`GRANT CREATE ON SCHEMA public TO PUBLIC`)
	status, stdout, _ := command(t, db.URLs)
	assert.Equal(t, 0, status)
	assert.Contains(t, stdout, "SCHEMA public: note strict-login-creates\n")

	status, stdout, _ = command(t, db.URLs, "--strict-login")
	assert.Equal(t, 1, status)
	assert.Contains(t, stdout, "SCHEMA public: strict-login-creates\n")

	settings := map[string]string{"DATABASE_URL": db.URLs["DATABASE_URL"], "STRICT_APP_DATABASE_URL": db.URLs["STRICT_APP_DATABASE_URL"]}
	status, _, _ = command(t, settings)
	assert.Equal(t, 1, status, "it is the application's only login")

	for _, other := range []string{"APP_DATABASE_URL", "JOBS_DATABASE_URL", "DATABASE_URL"} {
		settings["APP_DATABASE_URL"], settings["STRICT_APP_DATABASE_URL"] = db.URLs["APP_DATABASE_URL"], db.URLs[other]
		status, stdout, _ = command(t, settings)
		assert.Equal(t, 1, status, other)
		assert.Contains(t, stdout, ": login-not-strict\n", other)
	}

	settings["STRICT_APP_DATABASE_URL"] = "postgres://a:b:c"
	_, _, stderr := command(t, settings)
	assert.Contains(t, stderr, "STRICT_APP_DATABASE_URL: ")
}

func TestTheCommandExitsOneOnFindings(t *testing.T) {
	db := testdb.New(t)
	db.Exec(`ALTER ROLE partywall_strict_app_login IN DATABASE ` + testdb.Value[string](db, `SELECT current_database()::text`) + ` SET track_activities = off`)
	db.Exec(`CREATE TABLE docs (tenant_id uuid PRIMARY KEY); ALTER TABLE docs ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY`)
	status, stdout, _ := command(t, db.URLs)
	assert.Equal(t, 0, status)
	assert.Contains(t, stdout, "Nothing is wrong.")
	_, stdout, _ = command(t, db.URLs, "--json")
	assert.Contains(t, stdout, `"findings": []`)

	db.Exec(`GRANT TRUNCATE ON docs TO PUBLIC`)
	status, stdout, _ = command(t, db.URLs)
	assert.Equal(t, 1, status)
	assert.Contains(t, stdout, "public.docs: truncate-grant\n")
	assert.Contains(t, stdout, "Fix: REVOKE TRUNCATE ON public.docs FROM PUBLIC;\n")

	status, stdout, _ = command(t, db.URLs, "--json")
	assert.Equal(t, 1, status)
	var report struct{ Findings []map[string]string }
	require.NoError(t, json.Unmarshal([]byte(stdout), &report))
	assert.Equal(t, []map[string]string{{
		"rule": "truncate-grant", "object": "public.docs", "fix": "REVOKE TRUNCATE ON public.docs FROM PUBLIC;", "fix_kind": "sql",
		"problem": "TRUNCATE ignores policies and empties the table for every tenant. It is granted to PUBLIC.",
	}}, report.Findings)
}

func TestReadableDataIsNeverPassedInSilence(t *testing.T) {
	db := testdb.New(t)
	db.Exec(`CREATE TABLE visits (account_id int); CREATE TABLE history (what text); GRANT SELECT ON visits, history TO partywall_app`)
	status, stdout, _ := command(t, db.URLs)
	assert.Equal(t, 0, status)
	assert.Contains(t, stdout, "public.history: note undeclared-table\npublic.visits: note undeclared-table\n  The application reaches it")
	assert.NotContains(t, stdout, "Nothing is wrong")

	_, stdout, _ = command(t, db.URLs, "--json")
	var report struct{ Notes []map[string]string }
	require.NoError(t, json.Unmarshal([]byte(stdout), &report))
	assert.Len(t, slices.DeleteFunc(report.Notes, func(note map[string]string) bool { return note["rule"] != "undeclared-table" }), 2)
}

func TestALoginThatCannotReadTheRecordsIsToldWhatWasNotChecked(t *testing.T) {
	status, stdout, _ := command(t, map[string]string{"DATABASE_URL": testdb.New(t).URLs["APP_DATABASE_URL"]})
	assert.Equal(t, 0, status)
	assert.Contains(t, stdout, "Not checked: Drift, and which tables the wall file declares")
	assert.NotContains(t, stdout, "Nothing is wrong")
}

func TestAnApplicationThatConnectsAsTheOwnerIsFound(t *testing.T) {
	url := testdb.New(t).URLs["DATABASE_URL"]
	status, stdout, _ := command(t, map[string]string{"DATABASE_URL": url, "APP_DATABASE_URL": url})
	assert.Equal(t, 1, status)
	assert.Contains(t, stdout, "APP_DATABASE_URL names the owner")
	assert.NotContains(t, stdout, "REVOKE", "the owner needs its roles")
}

func TestADatabaseWithoutPartywallIsAnError(t *testing.T) {
	status, stdout, stderr := command(t, testdb.Empty(t).URLs)
	assert.Equal(t, 1, status)
	assert.Empty(t, stdout)
	assert.Contains(t, stderr, "partywall migrate up")
}
