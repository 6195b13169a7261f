// Package metrics holds what a service tells Prometheus. No label takes a value that a client can choose.
package metrics

import (
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/partywall/partywall/services/internal/request"
)

// Registry is one service's metrics.
type Registry struct {
	*prometheus.Registry
	duration *prometheus.HistogramVec
	// refusals and busiest are nil in a service that decides nothing about access.
	refusals prometheus.Counter
	busiest  *busiest
}

// New returns a registry that has the process's metrics and those of requests.
func New(service string) *Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return &Registry{Registry: registry, duration: promauto.With(registry).NewHistogramVec(prometheus.HistogramOpts{
		Name:        "partywall_http_request_duration_seconds",
		Help:        "Time taken to answer a request.",
		ConstLabels: prometheus.Labels{"service": service},
		Buckets:     prometheus.ExponentialBuckets(0.0005, 3, 10),
	}, []string{"route", "status"})}
}

// Handler serves the metrics.
func (r *Registry) Handler() http.Handler { return promhttp.HandlerFor(r, promhttp.HandlerOpts{}) }

// WatchAccess adds the metrics of a service that admits callers. Call it before the first request.
func (r *Registry) WatchAccess(refusedByDatabase func() uint64) {
	in := func(layer string) prometheus.CounterOpts {
		return prometheus.CounterOpts{
			Name:        "unauthorized_access_attempts_total",
			Help:        "Refusals: api is answers of 401 and 403, rls is statements that a policy or a missing grant stopped.",
			ConstLabels: prometheus.Labels{"layer": layer},
		}
	}
	r.refusals = promauto.With(r).NewCounter(in("api"))
	promauto.With(r).NewCounterFunc(in("rls"), func() float64 { return float64(refusedByDatabase()) })
	r.busiest = newBusiest()
	r.MustRegister(r.busiest)
}

// Answered counts a request. route must be a pattern of the route table.
func (r *Registry) Answered(route string, status int, start time.Time, took time.Duration, facts *request.Facts) {
	r.duration.WithLabelValues(route, strconv.Itoa(status)).Observe(took.Seconds())
	if r.refusals == nil {
		return
	}
	if status == http.StatusUnauthorized || status == http.StatusForbidden {
		r.refusals.Inc()
	}
	if facts.Member {
		r.busiest.count(facts.TenantID, start)
	}
}
