// Package observe logs and counts requests, under the names that Partywall's own services use.
package observe

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/partywall/partywall/pkg/api"
)

const (
	service          = "knowledge"
	statusClientLeft = 499
)

// usableID is what Partywall keeps as a request's id.
var usableID = regexp.MustCompile(`^[ -~]{1,200}$`)

// Requests watches the service's requests. No label takes a value that a client can choose.
type Requests struct {
	// Metrics answers Prometheus.
	Metrics http.Handler

	duration *prometheus.HistogramVec
	refusals prometheus.Counter
}

// NewRequests also exports the process's metrics, and the count that refusedByDatabase returns.
func NewRequests(refusedByDatabase func() uint64) *Requests {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	metrics := promauto.With(registry)
	refusedBy := func(layer string) prometheus.CounterOpts {
		return prometheus.CounterOpts{
			Name:        "unauthorized_access_attempts_total",
			Help:        "Requests refused by the routes (api), and transactions refused by the database (rls).",
			ConstLabels: prometheus.Labels{"layer": layer},
		}
	}
	metrics.NewCounterFunc(refusedBy("rls"), func() float64 { return float64(refusedByDatabase()) })
	return &Requests{
		Metrics:  promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		refusals: metrics.NewCounter(refusedBy("api")),
		duration: metrics.NewHistogramVec(prometheus.HistogramOpts{
			Name:        "partywall_http_request_duration_seconds",
			Help:        "Time taken to answer a request.",
			ConstLabels: prometheus.Labels{"service": service},
			Buckets:     prometheus.ExponentialBuckets(0.0005, 3, 10),
		}, []string{"route", "status"}),
	}
}

// Watch gives each request an id, and reports how it was answered.
func (rs *Requests) Watch(routes *http.ServeMux) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, known := time.Now(), &facts{id: r.Header.Get(api.HeaderRequestID)}
		if !usableID.MatchString(known.id) {
			known.id = rand.Text()
		}
		r = r.Clone(context.WithValue(r.Context(), factsKey{}, known))
		r.Header.Set(api.HeaderRequestID, known.id)
		w.Header().Set(api.HeaderRequestID, known.id)

		answer, status := &statusWriter{ResponseWriter: w}, http.StatusInternalServerError // unless the route returns
		defer func() { rs.report(r, status, time.Since(start)) }()
		routes.ServeHTTP(answer, r)
		status = cmp.Or(answer.status, http.StatusOK)
	})
}

// report names the route and never the path, the query or a header, where a client may have put a secret.
func (rs *Requests) report(r *http.Request, status int, took time.Duration) {
	ctx, level := r.Context(), slog.LevelInfo
	switch {
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		rs.refusals.Inc()
	case status >= http.StatusInternalServerError && ctx.Err() != nil:
		status = statusClientLeft
	case status < http.StatusBadRequest && (r.Method == http.MethodGet || r.Method == http.MethodHead):
		level = slog.LevelDebug
	}
	// For a path that it redirects, the mux gives the new path in place of a pattern.
	route := r.Pattern
	if status/100 == 3 {
		route = "/"
	}
	rs.duration.WithLabelValues(route, strconv.Itoa(status)).Observe(took.Seconds())
	slog.Log(ctx, level, "request", "service", service, "route", route, "status", status, "took", took)
}

type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = cmp.Or(w.status, status)
	w.ResponseWriter.WriteHeader(status)
}
