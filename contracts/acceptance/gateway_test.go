package acceptance_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/partywall/partywall/pkg/api"
)

func TestProbesAndDocument(t *testing.T) {
	t.Parallel()
	anyone := stack.Anonymous(t)
	anyone.Get("/healthz").Want(200)
	anyone.Get("/readyz").Want(200)
	assert.Equal(t, api.OpenAPI(), anyone.Get("/openapi.yaml").Want(200).Raw)
}

func TestGatewayIsReadyOnlyWithAllThreeServices(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	for _, service := range []string{"auth", "tenancy", "audit"} {
		replica := stack.Replica(t, service)
		gateway := owner.At(stack.Replica(t, "gateway", strings.ToUpper(service)+"_URL="+replica.URL).URL)
		gateway.Get("/readyz").Want(200)
		replica.Stop()

		down := gateway.Get("/readyz").WantError(503, "UNAVAILABLE")
		assert.Contains(t, down.Text("error.message"), service)
		assert.NotEmpty(t, down.Header.Get("Retry-After"))
		gateway.Get(map[string]string{"auth": "/auth/me", "tenancy": "/roles", "audit": "/audit"}[service]).WantError(503, "UNAVAILABLE")
		gateway.Get("/healthz").Want(200)
	}
}

func TestUnknownAndPrivateRoutesAnswerInJSON(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	private := "/internal/users/" + owner.UserID + "/tenants"
	for _, path := range []string{"/nothing/here", "/roles/a/b", "/metrics", private, "/roles/.." + private, "/roles/%2e%2e" + private, "/" + private} {
		owner.Get(path).WantError(404, "NOT_FOUND")
	}
	assert.Equal(t, "GET, POST", owner.Delete("/roles").WantError(405, "METHOD_NOT_ALLOWED").Header.Get("Allow"))
	assert.Contains(t, owner.At(stack.Env["AUTH_URL"]).Get("/metrics").Want(200).Raw, `route="POST /auth/bootstrap"`)
}

func TestRequestIDIsEchoedOrMadeAndReachesTheAuditLog(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	assert.Equal(t, []string{"trace-7"}, owner.With("X-Request-ID", "trace-7").Post("/roles", object{"name": "A"}).Header.Values("X-Request-ID"))
	made := owner.With("X-Request-ID", strings.Repeat("long ", 50)+"id").Post("/roles", object{"name": "B"}).Header.Get("X-Request-ID")

	assert.NotContains(t, made, " ")
	assert.Equal(t, []string{made, "trace-7"}, owner.Get("/audit?action=role.created").Texts("items.#.request_id"))
	assert.NotEmpty(t, owner.Get("/nothing/here").Header.Get("X-Request-ID"))
}

func TestGatewayPassesOnNoHeaderThatAClientCouldLieWith(t *testing.T) {
	t.Parallel()
	received := make(chan http.Header, 1)
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		received <- r.Header
		w.WriteHeader(http.StatusTeapot)
	}))
	defer echo.Close()
	send := func(settings ...string) http.Header {
		client := stack.Anonymous(t).At(stack.Replica(t, "gateway", append(settings, "AUTH_URL="+echo.URL)...).URL).Bearing("kept")
		for _, name := range []string{"X-Partywall-User", "X_Partywall_User", "X-Real-IP", "Forwarded", "X-Forwarded-Host"} {
			client = client.With(name, "forged")
		}
		client.With("X-Forwarded-For", "192.0.2.1, 192.0.2.2").Get("/auth/echo").Want(http.StatusTeapot)
		return <-received
	}

	header := send()
	assert.ElementsMatch(t, []string{"Authorization", "User-Agent", "X-Request-Id", "X-Forwarded-For"}, slices.Collect(maps.Keys(header)))
	assert.Equal(t, "127.0.0.1", header.Get("X-Forwarded-For"))
	assert.Equal(t, "192.0.2.2", send("TRUSTED_PROXIES=127.0.0.1").Get("X-Forwarded-For"), "only the hop that a trusted proxy wrote")
}

func TestCORSAllowsOnlyTheListedOrigins(t *testing.T) {
	t.Parallel()
	allowed := func(url, origin string) string {
		return stack.Anonymous(t).At(url).With("Origin", origin).With("Access-Control-Request-Method", "PATCH").
			With("Access-Control-Request-Headers", "authorization,x-tenant-id").
			Do(http.MethodOptions, "/roles", nil).Header.Get("Access-Control-Allow-Origin")
	}
	assert.Equal(t, "https://console.example.test", allowed(stack.Env["PARTYWALL_URL"], "https://console.example.test"))
	assert.Empty(t, allowed(stack.Env["PARTYWALL_URL"], "https://other.example.test"))
	assert.Empty(t, allowed(stack.Replica(t, "gateway").URL, "https://console.example.test"), "none by default")
}
