package metrics

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"
)

const (
	busiestShown = 10
	window       = time.Minute
)

// busiest counts requests by tenant and shows only the top few. Only members' requests
// count, so it holds no more tenants than really exist and were in use in two windows.
type busiest struct {
	desc *prometheus.Desc

	mu                sync.Mutex
	began             time.Time
	current, previous map[uuid.UUID]float64
}

func newBusiest() *busiest {
	return &busiest{
		desc: prometheus.NewDesc("partywall_busiest_tenant_requests",
			"Requests in about the last minute, for the ten tenants that made the most.", []string{"tenant_id"}, nil),
		began: time.Now(), current: map[uuid.UUID]float64{},
	}
}

func (b *busiest) count(tenant uuid.UUID, now time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.advance(now)
	b.current[tenant]++
}

func (b *busiest) advance(now time.Time) {
	passed := now.Sub(b.began) / window
	if passed < 1 {
		return
	}
	if b.previous = nil; passed == 1 {
		b.previous = b.current
	}
	b.began, b.current = b.began.Add(passed*window), map[uuid.UUID]float64{}
}

// recent adds to this window's counts the share of the last one's that is under a minute old.
func (b *busiest) recent(now time.Time) map[uuid.UUID]float64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.advance(now)
	counts, share := maps.Clone(b.current), 1-max(now.Sub(b.began), 0).Seconds()/window.Seconds()
	for tenant, n := range b.previous {
		counts[tenant] += n * share
	}
	return counts
}

func (b *busiest) Describe(descs chan<- *prometheus.Desc) { descs <- b.desc }

func (b *busiest) Collect(out chan<- prometheus.Metric) {
	counts := b.recent(time.Now())
	tenants := slices.SortedFunc(maps.Keys(counts), func(x, y uuid.UUID) int { return cmp.Compare(counts[y], counts[x]) })
	for _, tenant := range tenants[:min(len(tenants), busiestShown)] {
		out <- prometheus.MustNewConstMetric(b.desc, prometheus.GaugeValue, math.Ceil(counts[tenant]), tenant.String())
	}
}
