package rest

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"path"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/requestid"
)

const readyTimeout = 2 * time.Second

var requestIDHeader = http.CanonicalHeaderKey(api.HeaderRequestID)

// Router serves a route table. It gives every request an id, a metric and a
// log line, and every failure the API's error shape.
type Router struct {
	service  string
	mux      *http.ServeMux
	duration *prometheus.HistogramVec
}

// NewRouter returns a router that answers /healthz, and /readyz by asking ready.
func NewRouter(service string, metrics prometheus.Registerer, ready func(context.Context) error, routes ...Route) *Router {
	router := &Router{
		service: service,
		mux:     http.NewServeMux(),
		duration: promauto.With(metrics).NewHistogramVec(prometheus.HistogramOpts{
			Name:        "partywall_http_request_duration_seconds",
			Help:        "Time taken to answer a request.",
			ConstLabels: prometheus.Labels{"service": service},
			Buckets:     prometheus.ExponentialBuckets(0.0005, 3, 10),
		}, []string{"route", "status"}),
	}
	routes = append(routes,
		probe("GET /healthz", func(context.Context) error { return nil }),
		probe("GET /readyz", ready),
		Route{"/", http.HandlerFunc(router.unknown)})
	for _, route := range routes {
		router.mux.Handle(route.Pattern, route.Handler)
	}
	return router
}

// NewMetrics returns a registry with the process's own metrics, and the route that serves it.
func NewMetrics() (*prometheus.Registry, Route) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry, Route{"GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{})}
}

func probe(pattern string, check func(context.Context) error) Route {
	return OK(pattern, Anyone, func(ctx context.Context, _, _ None) (map[string]string, error) {
		ctx, cancel := context.WithTimeout(ctx, readyTimeout)
		defer cancel()
		return map[string]string{"status": "ok"}, check(ctx)
	})
}

func (rt *Router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	start := time.Now()
	id := requestid.Choose(r.Header.Get(requestIDHeader))
	w.Header()[requestIDHeader] = []string{id}
	ctx := requestid.With(r.Context(), id)
	r = r.WithContext(ctx)
	answer := &statusWriter{ResponseWriter: w, extended: start}

	defer func() {
		if cause := recover(); cause == http.ErrAbortHandler { //nolint:errorlint // net/http compares it so
			panic(cause)
		} else if cause != nil {
			WriteError(ctx, fmt.Errorf("panic: %v\n%s", cause, debug.Stack()), answer)
		}
		took := time.Since(start)
		rt.duration.WithLabelValues(r.Pattern, strconv.Itoa(answer.status)).Observe(took.Seconds())
		slog.LogAttrs(ctx, slog.LevelDebug, "request", slog.String("service", rt.service), slog.String("request_id", id),
			slog.String("route", r.Pattern), slog.Int("status", answer.status), slog.Duration("took", took))
	}()

	// ServeMux would redirect, and a path such as /auth/../internal must not be passed on.
	if !isCanonical(r.URL.Path) {
		WriteError(ctx, errNoRoute, answer)
		return
	}
	rt.mux.ServeHTTP(answer, r)
}

// isCanonical allows one slash at the end, which people type after a page's name.
func isCanonical(p string) bool {
	return strings.HasPrefix(p, "/") && p != "//" && (p == path.Clean(p) || p == path.Clean(p)+"/")
}

var errNoRoute = api.Errorf(api.CodeNotFound, "No such route; /openapi.yaml lists them")

func (rt *Router) unknown(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := rt.mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		WriteError(r.Context(), errNoRoute, w)
		return
	}
	allow := strings.Join(allowed, ", ")
	w.Header().Set("Allow", allow)
	WriteError(r.Context(), api.Errorf(api.CodeMethodNotAllowed, "This route takes %s", allow), w)
}

type statusWriter struct {
	http.ResponseWriter
	status int
	// extended is when the connection's write deadline was last set.
	extended time.Time
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

// Write makes the write timeout one on progress, so that a long answer which keeps moving is not cut off.
func (w *statusWriter) Write(p []byte) (int, error) {
	if now := time.Now(); now.Sub(w.extended) > time.Second {
		w.extended = now
		_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(now.Add(daemon.WriteTimeout)) // Then the old one stands.
	}
	if w.status == 0 {
		w.status = http.StatusOK
	}
	return w.ResponseWriter.Write(p)
}

// Unwrap lets [http.ResponseController] reach the connection.
func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
