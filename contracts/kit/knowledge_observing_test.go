package kit_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestKnowledgeLogsAndCountsEachRequest(t *testing.T) {
	startKnowledge(t)
	private, owner := harness.NewHost().NewAddress(), stack.NewTenant(t)
	service := stack.Replica(t, "knowledge", "KNOWLEDGE_METRICS_ADDR="+private)
	member := seated(owner, owner.NewProject(), "documents:read")
	c := member.AtApplication(service.URL)

	c.Get("/documents").Want(200)
	refused := c.Post("/documents?secret", draft("secret", east)).Want(403)
	c.Get("/secret").Want(404)
	c.Get("/metrics").Want(404)
	stack.SQL(t, "CREATE POLICY closed ON knowledge.queries AS RESTRICTIVE FOR INSERT WITH CHECK (created_by_user_id <> '"+member.UserID+"')")
	c.Post("/queries", object{"text": "secret", "embedding": east}).Want(403)
	stack.SQL(t, "DROP POLICY closed ON knowledge.queries")

	for series, want := range map[string]float64{
		`partywall_http_request_duration_seconds_count{route="GET /documents",service="knowledge",status="200"}`: 1,
		`partywall_http_request_duration_seconds_count{route="/",service="knowledge",status="404"}`:              2,
		`unauthorized_access_attempts_total{layer="api"}`:                                                        2,
		`unauthorized_access_attempts_total{layer="rls"}`:                                                        1,
	} {
		assert.InDelta(t, want, harness.Metric(t, "http://"+private, series), 0, series)
	}

	service.Stop()
	var logged []gjson.Result
	for line := range strings.Lines(service.Output()) {
		if entry := gjson.Parse(line); entry.Get("msg").Str == "request" {
			logged = append(logged, entry)
		}
	}
	require.Len(t, logged, 4, "a successful read is at debug")
	assert.JSONEq(t, fmt.Sprintf(`["POST /documents", 403, %q, %q, %q]`, refused.Header.Get("X-Request-ID"), owner.TenantID, member.UserID),
		logged[0].Get("[route,status,request_id,tenant_id,user_id]").Raw)
	assert.NotEmpty(t, logged[0].Get("request_id").Str)
	assert.NotContains(t, service.Output(), "secret")
	assert.NotContains(t, service.Output(), member.Token)
}

func TestKnowledgeIsAliveButNotReadyWithoutItsDatabase(t *testing.T) {
	startKnowledge(t)
	login, address := strings.ReplaceAll(harness.Unique("probe"), "-", "_"), ok(url.Parse(stack.Env["STRICT_APP_DATABASE_URL"]))(t)
	stack.SQL(t, "CREATE ROLE "+login+" LOGIN PASSWORD 'password' IN ROLE partywall_strict_app")
	address.User = url.UserPassword(login, "password")
	service := stack.Replica(t, "knowledge", "STRICT_APP_DATABASE_URL="+address.String())
	probes := func() []int {
		return []int{harness.Status(service.URL + "/healthz"), harness.Status(service.URL + "/readyz")}
	}

	assert.Equal(t, []int{200, 200}, probes())
	stack.SQL(t, "ALTER ROLE "+login+" NOLOGIN")
	stack.SQL(t, "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE usename = $1", login)
	assert.Equal(t, []int{200, 503}, probes())
	stack.SQL(t, "ALTER ROLE "+login+" LOGIN")
	assert.Equal(t, []int{200, 200}, probes())
}
