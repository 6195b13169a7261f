package acceptance_test

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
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

// Checks take a shorter way through the gateway than other requests, unless they are long.
var waysThrough = map[string][2]string{
	"any request": {"/roles", "{}"}, "a check": {"/authz/check", "{}"}, "a long check": {"/authz/check", strings.Repeat(" ", 5000) + "{}"},
}

func TestGatewayPassesOnNoHeaderThatAClientCouldLieWith(t *testing.T) {
	t.Parallel()
	received := make(chan http.Header, 1)
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		received <- r.Header
		w.WriteHeader(http.StatusTeapot)
	}))
	defer echo.Close()
	for trusted, address := range map[string]string{"": "127.0.0.1", "127.0.0.1": "192.0.2.2"} {
		client := stack.Anonymous(t).AtApplication(stack.Replica(t, "gateway", "TRUSTED_PROXIES="+trusted, "TENANCY_URL="+echo.URL).URL).Bearing("kept")
		for _, name := range []string{"X-Partywall-User", "X_Partywall_User", "X-Real-IP", "Forwarded", "X-Forwarded-Host"} {
			client = client.With(name, "forged")
		}
		for name, way := range waysThrough {
			client.With("X-Forwarded-For", "192.0.2.1, 192.0.2.2").Post(way[0], way[1]).Want(http.StatusTeapot)
			header := <-received
			assert.ElementsMatch(t, []string{"Authorization", "User-Agent", "X-Request-Id", "X-Forwarded-For", "Content-Type", "Content-Length"},
				slices.Collect(maps.Keys(header)), name)
			assert.Equal(t, address, header.Get("X-Forwarded-For"), "%s: only a hop that a trusted proxy wrote counts", name)
		}
	}
}

func TestGatewayLeavesAQuestionAndItsAnswerAsTheyAre(t *testing.T) {
	t.Parallel()
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		size, _ := strconv.Atoi(r.URL.Query().Get("size"))
		w.Header()["X-Partywall-Projects"] = []string{strings.Repeat("p", size)}
		w.Header().Set("X-Request-ID", r.Header.Get("X-Request-ID"))
		w.Header()["Tenants"] = r.Header["X-Tenant-Id"]
		w.Header().Set("Target", r.RequestURI)
	}))
	defer echo.Close()
	gateway := stack.Replica(t, "gateway", "TENANCY_URL="+echo.URL+"/under/").URL

	for query, size := range map[string]int{"#permission=a:b": 0, "permission=%zz;&&": 0, "size=37": 37, "size=100000": 100_000} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, gateway+"/authz/forward", nil)
		require.NoError(t, err)
		request.URL.RawQuery, request.Header["X-Tenant-Id"] = query, []string{"one", "two"}
		answer, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		require.NoError(t, answer.Body.Close())

		assert.Equal(t, "/under/authz/forward?"+query, answer.Header.Get("Target"))
		assert.Equal(t, []string{"one", "two"}, answer.Header["Tenants"])
		assert.Equal(t, []string{strings.Repeat("p", size)}, answer.Header["X-Partywall-Projects"])
		assert.Len(t, answer.Header["X-Request-Id"], 1)
		assert.Empty(t, answer.Header["Content-Type"])
	}
}

func TestTheFirstCheckAfterTenancyRestartsIsAnswered(t *testing.T) {
	t.Parallel()
	address := fmt.Sprintf("TENANCY_ADDR=127.0.0.1:%d", harness.FreePort(t))
	tenancy := stack.Replica(t, "tenancy", address)
	owner := stack.NewTenant(t).At(stack.Replica(t, "gateway", "TENANCY_URL="+tenancy.URL).URL)
	var callers sync.WaitGroup
	for range 32 {
		callers.Go(func() { owner.Post("/authz/check", object{"permission": "audit:read", "explain": true}) })
	}
	callers.Wait()

	tenancy.Kill()
	stack.Replica(t, "tenancy", address)
	assert.True(t, owner.Can("audit:read"))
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

func TestQuestionsBeyondTheGatewaysShortWayAreStillAnswered(t *testing.T) {
	t.Parallel()
	const n = 600
	var arrived sync.WaitGroup
	arrived.Add(n)
	slow := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		arrived.Done()
		arrived.Wait()
		_, _ = w.Write(body)
	}))
	t.Cleanup(func() { _ = slow.Config.Close() }) // Close would wait for the handlers, which a failure leaves waiting.
	client := stack.Anonymous(t).AtApplication(stack.Replica(t, "gateway", "TENANCY_URL="+slow.URL).URL)
	for i, answer := range harness.Concurrently(n, func(i int) harness.Answer { return client.Post("/authz/check", i) }) {
		require.Equal(t, strconv.Itoa(i), answer.Raw)
	}
}
