package conformance_test

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var (
	fenced    = regexp.MustCompile("(?s)```(?:sql|bash)\n(.*?)```")
	parameter = regexp.MustCompile(`([ (]):([a-z_]+)`)
)

// blocks returns the code of a page under docs/, which must have so many blocks.
func blocks(t *testing.T, page string, count int) (found []string) {
	for _, match := range fenced.FindAllStringSubmatch(harness.ReadFile(t, "docs/"+page), -1) {
		found = append(found, match[1])
	}
	require.Len(t, found, count, "each block of %s needs a test", page)
	return found
}

func connect(t *testing.T, url string) *pgx.Conn {
	conn, err := pgx.Connect(t.Context(), url+"&default_query_exec_mode=exec")
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

// try sends a block one statement at a time, and returns the values of its last query, row after row. After an error it rolls back.
func try(t *testing.T, conn *pgx.Conn, block string, args pgx.NamedArgs) (values []string, sqlState string) {
	t.Helper()
	for statement := range strings.SplitSeq(strings.TrimSuffix(block, ";\n"), ";\n") {
		rows, _ := conn.Query(t.Context(), parameter.ReplaceAllString(statement, "$1@$2"), args)
		if len(rows.FieldDescriptions()) > 0 {
			values = []string{}
		}
		for rows.Next() {
			for _, value := range rows.RawValues() {
				values = append(values, string(value))
			}
		}
		if refusal, ok := errors.AsType[*pgconn.PgError](rows.Err()); ok {
			_, err := conn.Exec(t.Context(), "ROLLBACK")
			require.NoError(t, err)
			return []string{refusal.Message}, refusal.Code
		}
		require.NoError(t, rows.Err())
	}
	return values, ""
}

// send is try for a block that must succeed.
func send(t *testing.T, conn *pgx.Conn, block string, args pgx.NamedArgs) []string {
	t.Helper()
	values, sqlState := try(t, conn, block, args)
	require.Empty(t, sqlState, "%s\n%s", block, values)
	return values
}

// shell runs a block as the stack's operator, and returns what it prints.
func shell(t *testing.T, block string) string {
	partywall, err := harness.Command("partywall", nil)
	require.NoError(t, err)
	var progress strings.Builder
	cmd := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", block)
	cmd.Env = []string{"PARTYWALL_DIR=" + stack.Dir, "PSQLRC=/dev/null", "PATH=" + filepath.Dir(partywall.Path) + ":" + os.Getenv("PATH")}
	cmd.Stderr = &progress
	printed, err := cmd.Output()
	require.NoError(t, err, "%s\n%s%s", block, printed, progress.String())
	return string(printed)
}
