package client_test

import (
	"context"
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
)

func behindProxy(t *testing.T, status int, retryAfter string) *client.Client {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.NotEqual(t, "/elsewhere", r.URL.Path)
		w.Header().Set("Location", "/elsewhere")
		w.Header().Set("Retry-After", retryAfter)
		w.WriteHeader(status)
		fmt.Fprint(w, "<html>")
	}))
	t.Cleanup(proxy.Close)
	c, err := client.New(proxy.URL)
	require.NoError(t, err)
	return c
}

func TestAProxysPageIsAnErrorWithACode(t *testing.T) {
	for status, code := range map[int]api.Code{
		200: api.CodeInternal, 307: api.CodeInternal, 404: api.CodeInternal, 429: api.CodeRateLimited, 502: api.CodeUnavailable,
	} {
		c := behindProxy(t, status, "")
		_, err := c.Me(t.Context())
		for _, err := range []error{err, c.RemoveMember(t.Context(), uuid.New())} {
			var refused *api.Error
			require.ErrorAs(t, err, &refused, status)
			assert.Equal(t, code, refused.Code, status)
		}
	}
}

func TestRetryAfterIsSecondsOrADate(t *testing.T) {
	inAWeek := time.Now().Add(7 * 24 * time.Hour).UTC().Format(http.TimeFormat)
	for header, hours := range map[string]time.Duration{"7200": 2, inAWeek: 7 * 24, "-7200": 0, "soon": 0} {
		var refused *api.Error
		require.ErrorAs(t, behindProxy(t, 503, header).LeaveTenant(t.Context()), &refused)
		assert.Equal(t, hours*time.Hour, refused.RetryAfter.Round(time.Hour), header)
	}
}

func TestACallWithNoAnswerKeepsItsCause(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := behindProxy(t, 200, "").Me(ctx)
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, api.CodeUnavailable, api.CodeOf(err))
}

func TestNewRefusesWhatIsNoBaseURL(t *testing.T) {
	for _, url := range []string{"", "localhost:8000", "ftp://localhost", "http://", "http://localhost?a", "http://me:secret@localhost"} {
		_, err := client.New(url)
		require.ErrorContains(t, err, "must be like", url)
	}
}
