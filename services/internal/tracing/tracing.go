// Package tracing makes OpenTelemetry spans, if a collector is configured. Work
// joins the trace of its request through the context, and outside one makes no span.
package tracing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"

	"github.com/partywall/partywall/services/internal/request"
)

const (
	scopeName    = "github.com/partywall/partywall"
	flushTimeout = 2 * time.Second
)

// Config is the standard settings that decide whether there is tracing. The SDK reads the others itself.
type Config struct {
	Endpoint       string `env:"OTEL_EXPORTER_OTLP_ENDPOINT"`
	TracesEndpoint string `env:"OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"`
	Protocol       string `env:"OTEL_EXPORTER_OTLP_PROTOCOL"`
	TracesProtocol string `env:"OTEL_EXPORTER_OTLP_TRACES_PROTOCOL"`
	Exporter       string `env:"OTEL_TRACES_EXPORTER"`
	Disabled       string `env:"OTEL_SDK_DISABLED"`
}

// Tracer starts the spans of one service's requests. A nil Tracer is tracing that is off.
type Tracer struct{ provider *sdktrace.TracerProvider }

// Open returns nil unless cfg names a collector, which need not be up. Platforms set these
// variables for every program that they run, so one that cannot be used gets a warning and no error.
func Open(ctx context.Context, service string, cfg Config) *Tracer {
	if cfg.Endpoint+cfg.TracesEndpoint == "" || cfg.Exporter == "none" || strings.EqualFold(cfg.Disabled, "true") {
		return nil
	}
	tracer, err := open(ctx, service, cfg)
	if err != nil {
		slog.WarnContext(ctx, "tracing is off", "service", service, "error", err)
	}
	return tracer
}

func open(ctx context.Context, service string, cfg Config) (*Tracer, error) {
	if protocol := cmp.Or(cfg.TracesProtocol, cfg.Protocol); protocol != "" && protocol != "http/protobuf" {
		return nil, fmt.Errorf("OTEL_EXPORTER_OTLP_PROTOCOL is %s; only http/protobuf is supported", protocol)
	}
	// The exporter would fall back on an address of its own.
	if address, err := url.Parse(cmp.Or(cfg.TracesEndpoint, cfg.Endpoint)); err != nil || address.Host == "" || !strings.HasPrefix(address.Scheme, "http") {
		return nil, errors.New("OTEL_EXPORTER_OTLP_ENDPOINT must be an address such as http://127.0.0.1:4318")
	}
	// The name comes last, because the four services may share one process and its OTEL_SERVICE_NAME.
	identity, err := resource.New(ctx, resource.WithFromEnv(), resource.WithTelemetrySDK(),
		resource.WithAttributes(attribute.String("service.name", "partywall-"+service)))
	if err != nil {
		return nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	exporter, err := otlptracehttp.New(ctx)
	if err != nil {
		return nil, err
	}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { slog.Warn("tracing failed", "error", err) }))
	return &Tracer{sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter), sdktrace.WithResource(identity))}, nil
}

// Close sends the spans that are waiting, unless the collector is slow.
func (t *Tracer) Close() {
	if t == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), flushTimeout)
	defer cancel()
	_ = t.provider.Shutdown(ctx) // The error handler has logged it.
}

// Serve starts a request's span, in the caller's trace if the headers name one. End it with [EndServing].
func (t *Tracer) Serve(ctx context.Context, header http.Header) context.Context {
	if t == nil {
		return ctx
	}
	ctx = propagation.TraceContext{}.Extract(ctx, propagation.HeaderCarrier(header))
	ctx, _ = t.provider.Tracer(scopeName).Start(ctx, "request", trace.WithSpanKind(trace.SpanKindServer))
	return ctx
}

// EndServing names the span for its route, and not its path or query, which are the client's text.
func EndServing(ctx context.Context, route string, status int) {
	span := trace.SpanFromContext(ctx)
	if !span.IsRecording() {
		return
	}
	span.SetName(cmp.Or(route, "/"))
	span.SetAttributes(attribute.String("http.route", route[strings.IndexByte(route, ' ')+1:]), attribute.Int("http.response.status_code", status))
	for name, value := range request.From(ctx).Known {
		span.SetAttributes(attribute.String("partywall."+name, value))
	}
	if status >= http.StatusInternalServerError {
		span.SetStatus(codes.Error, "")
	}
	span.End()
}

// Wait starts a span for time spent on another server, and returns the function that ends it. name must hold no data.
func Wait(ctx context.Context, name string) (end func()) {
	parent := trace.SpanFromContext(ctx)
	if !parent.IsRecording() {
		return func() {}
	}
	_, span := parent.TracerProvider().Tracer(scopeName).Start(ctx, name, trace.WithSpanKind(trace.SpanKindClient))
	return func() { span.End() }
}

// PassOn calls set with the headers that carry the context's trace to another service, if it has one.
func PassOn(ctx context.Context, set func(name, value string)) {
	if !trace.SpanContextFromContext(ctx).IsValid() {
		return
	}
	carrier := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, carrier)
	for name, value := range carrier {
		set(name, value)
	}
}

// ID returns the id of the context's trace, or "".
func ID(ctx context.Context) string {
	if span := trace.SpanContextFromContext(ctx); span.IsValid() {
		return span.TraceID().String()
	}
	return ""
}
