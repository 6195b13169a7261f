package metrics

import (
	"context"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

const readTimeout = 2 * time.Second

// Gauge describes one value that [Registry.ReadAtScrape] gets.
type Gauge = prometheus.GaugeOpts

// ReadAtScrape adds gauges whose values read returns, in the same order. While it
// fails they are left out, because an old value would pass for a healthy one.
func (r *Registry) ReadAtScrape(read func(context.Context) ([]float64, error), gauges ...Gauge) {
	c := readGauges{read: read}
	for _, gauge := range gauges {
		c.descs = append(c.descs, prometheus.NewDesc(gauge.Name, gauge.Help, nil, gauge.ConstLabels))
	}
	r.MustRegister(c)
}

type readGauges struct {
	read  func(context.Context) ([]float64, error)
	descs []*prometheus.Desc
}

func (g readGauges) Describe(descs chan<- *prometheus.Desc) {
	for _, desc := range g.descs {
		descs <- desc
	}
}

func (g readGauges) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	values, err := g.read(ctx)
	if err != nil {
		slog.WarnContext(ctx, "some metrics could not be read", "error", err)
		return
	}
	for i, desc := range g.descs {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, values[i])
	}
}
