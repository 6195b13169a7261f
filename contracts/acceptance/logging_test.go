package acceptance_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// checkLogs reads all that the services logged during the tests, and shows what was not routine if any failed.
func checkLogs(t testing.TB) {
	secrets := regexp.MustCompile(strings.Join([]string{
		`eyJ[\w-]{10}`, `pw_[A-Z0-9]{10}`, `whsec_`, `token=`, `\$argon2`, `PRIVATE KEY`,
		harness.Password, harness.ServerPassword, harness.BootstrapToken, stack.Env["JWT_SECRET"],
	}, "|"))
	failed := t.Failed()
	for line := range strings.Lines(stack.Output()) {
		assert.True(t, gjson.Valid(line), "a line of the log is not JSON: %s", line)
		assert.Empty(t, secrets.FindString(line), "a secret is in the log: %s", line)
		if failed && gjson.Get(line, "msg").Str != "request" {
			t.Log(strings.TrimSpace(line))
		}
	}
}

// logLines returns the lines about one request.
func logLines(output, requestID string) (lines []gjson.Result) {
	for line := range strings.Lines(output) {
		if gjson.Get(line, "request_id").Str == requestID {
			lines = append(lines, gjson.Parse(line))
		}
	}
	return lines
}

func TestChangesAndFailuresAreLoggedWithWhoAskedAndWhere(t *testing.T) {
	t.Parallel()
	owner, tenancy := stack.NewTenant(t), stack.Replica(t, "tenancy")
	project := owner.NewProject()
	as := func(requestID string) harness.Client {
		return owner.At(tenancy.URL).Within(project).With("X-Request-ID", requestID)
	}
	as("a change").NewRole()
	as("a failure").Get("/roles/" + uuid.NewString() + "?secret=in-the-query").Want(404)
	as("a read").Get("/roles").Want(200)
	as("a check").Can("roles:read")
	tenancy.Stop()

	for requestID, want := range map[string]string{"a change": "POST /roles 201", "a failure": "GET /roles/{id} 404"} {
		lines := logLines(tenancy.Output(), requestID)
		require.Len(t, lines, 1)
		text := func(field string) string { return lines[0].Get(field).String() }
		assert.Equal(t, []string{"tenancy", want, owner.TenantID, project, owner.UserID},
			[]string{text("service"), text("route") + " " + text("status"), text("tenant_id"), text("project_id"), text("user_id")})
	}
	assert.Empty(t, append(logLines(tenancy.Output(), "a read"), logLines(tenancy.Output(), "a check")...), "those are for the level debug")
	assert.NotContains(t, tenancy.Output(), "in-the-query")
}
