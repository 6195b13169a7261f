package middleware_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/scope"
)

// ask sends one request to an application that has standIn for its Partywall.
func ask(ctx context.Context, t *testing.T, standIn http.HandlerFunc) *httptest.ResponseRecorder {
	server := httptest.NewServer(standIn)
	defer server.Close()
	partywall, err := client.New(server.URL)
	require.NoError(t, err)
	request, answer := httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer pw_key")
	middleware.HTTP(partywall, middleware.Member())(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, scope.FromContext(r.Context()).TenantID)
	})).ServeHTTP(answer, request)
	return answer
}

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "7")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func TestTheTenantComesFromTheAnswerAndNeedsNoHeader(t *testing.T) {
	tenant := uuid.NewString()
	answer := ask(t.Context(), t, answering(200, fmt.Sprintf(`{"user_id": %q, "tenant_id": %q}`, uuid.New(), tenant)))
	assert.Equal(t, tenant, answer.Body.String())
}

func TestWithoutAVerdictItFailsClosed(t *testing.T) {
	for name, standIn := range map[string]http.HandlerFunc{
		"a fault":           answering(500, `{"error": {"code": "INTERNAL", "message": "private"}}`),
		"a wrong path":      answering(404, `{"error": {"code": "NOT_FOUND", "message": "private"}}`),
		"a proxy's refusal": answering(401, "private"),
		"a page":            answering(200, "<html>"),
		"an empty object":   answering(200, "{}"),
		"a hang-up":         func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"silence":           func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
		answer := ask(ctx, t, standIn)
		cancel()
		assert.Equal(t, 503, answer.Code, name)
		assert.NotEmpty(t, answer.Header().Get("Retry-After"), name)
		assert.JSONEq(t, `{"error": {"code": "UNAVAILABLE", "message": "Access cannot be checked at the moment"}}`, answer.Body.String(), name)
	}
}

func TestRetryAfterReachesTheCaller(t *testing.T) {
	for _, code := range []api.Code{api.CodeRateLimited, api.CodeUnavailable} {
		answer := ask(t.Context(), t, answering(code.Status(), fmt.Sprintf(`{"error": {"code": %q}}`, code)))
		assert.Equal(t, code.Status(), answer.Code)
		assert.Equal(t, "7", answer.Header().Get("Retry-After"))
	}
}

func TestAnEndpointWithoutHeadersNamesTheMissingOption(t *testing.T) {
	_, err := middleware.Endpoint(nil, middleware.Member())(nil)(t.Context(), nil)
	require.ErrorContains(t, err, "HTTPToContext")
}

func TestWriteErrorHidesAnUnknownError(t *testing.T) {
	answer := httptest.NewRecorder()
	middleware.WriteError(t.Context(), errors.New("private"), answer)
	assert.Equal(t, 500, answer.Code)
	assert.NotContains(t, answer.Body.String(), "private")
}
