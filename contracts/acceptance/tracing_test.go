package acceptance_test

import (
	"cmp"
	"encoding/hex"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"github.com/partywall/partywall/contracts/internal/harness"
)

type span struct {
	*tracepb.Span
	service string
}

// startCollector returns the setting that sends spans to it, and a function that returns them by their ids.
func startCollector(t *testing.T) (setting string, received func() map[string]span) {
	var mu sync.Mutex
	spans := map[string]span{}
	collector := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		var sent tracepb.TracesData
		assert.NoError(t, cmp.Or(err, proto.Unmarshal(body, &sent)))
		assert.Equal(t, "/v1/traces", r.URL.Path)
		mu.Lock()
		defer mu.Unlock()
		for _, source := range sent.GetResourceSpans() {
			service := regexp.MustCompile(`partywall-(\w+)`).FindStringSubmatch(source.GetResource().String())[1]
			for _, s := range source.GetScopeSpans()[0].GetSpans() {
				spans[hex.EncodeToString(s.GetSpanId())] = span{s, service}
			}
		}
	}))
	t.Cleanup(collector.Close)
	return "OTEL_EXPORTER_OTLP_ENDPOINT=" + collector.URL, func() map[string]span {
		mu.Lock()
		defer mu.Unlock()
		return maps.Clone(spans)
	}
}

func TestOneTraceFollowsARequestAcrossTheServices(t *testing.T) {
	t.Parallel()
	const traceID, callersSpan = "4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"
	collector, received := startCollector(t)
	auth := stack.Replica(t, "auth", collector)
	tenancy := stack.Replica(t, "tenancy", collector, "AUTH_URL="+auth.URL)
	gateway := stack.Replica(t, "gateway", collector, "TENANCY_URL="+tenancy.URL)
	switchedOff := stack.Replica(t, "audit", collector, "OTEL_SDK_DISABLED=true")

	owner := stack.NewTenant(t)
	traced := owner.At(gateway.URL).With("Traceparent", "00-"+traceID+"-"+callersSpan+"-01").With("X-Request-ID", "traced")
	traced.Post("/members", object{"email": harness.NewEmail(), "password": harness.Password, "role_id": owner.RoleID("Member")}).Want(201)
	traced.Can("roles:read")
	traced.Get("/healthz").Want(200)
	traced.At(switchedOff.URL).Get("/audit").Want(200)
	for _, replica := range []harness.Replica{gateway, tenancy, auth, switchedOff} {
		replica.Stop()
	}

	spans := received()
	var paths []string
	for _, s := range spans {
		assert.Equal(t, traceID, hex.EncodeToString(s.GetTraceId()))
		assert.NotRegexp(t, `eyJ|@example|`+harness.Password, s.String())
		path := s.service + " " + s.GetName()
		for parent := hex.EncodeToString(s.GetParentSpanId()); parent != callersSpan; parent = hex.EncodeToString(spans[parent].GetParentSpanId()) {
			require.Contains(t, spans, parent)
			path = spans[parent].service + " " + spans[parent].GetName() + " > " + path
		}
		paths = append(paths, path)
		if s.GetName() == "POST /members" {
			assert.Contains(t, s.String(), owner.TenantID)
		}
	}
	assert.Subset(t, paths, []string{
		"gateway /members > tenancy POST /members > auth POST /internal/accounts > auth postgres: statement",
		"gateway /members > tenancy POST /members > tenancy postgres: transaction",
		"gateway POST /authz/check > tenancy POST /authz/check",
	})
	assert.NotRegexp(t, "healthz|audit", paths)
	assert.Equal(t, traceID, logLines(tenancy.Output(), "traced")[0].Get("trace_id").Str)
}

func TestTracingThatCannotWorkIsNamedAndStopsNothing(t *testing.T) {
	t.Parallel()
	for name, settings := range map[string][]string{
		"OTEL_EXPORTER_OTLP_ENDPOINT": {"OTEL_EXPORTER_OTLP_ENDPOINT=127.0.0.1:1"},
		"OTEL_EXPORTER_OTLP_PROTOCOL": {"OTEL_EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:1", "OTEL_EXPORTER_OTLP_PROTOCOL=grpc"},
	} {
		assert.Regexp(t, "tracing is off.*"+name, stack.Replica(t, "gateway", settings...).Output())
	}
}
