package metrics

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOnlyTheTenBusiestTenantsOfTheLastMinuteAreShown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		registry, b := prometheus.NewRegistry(), newBusiest()
		registry.MustRegister(b)
		shown := func() (counts []float64) {
			families, err := registry.Gather()
			require.NoError(t, err)
			for _, family := range families {
				for _, metric := range family.GetMetric() {
					counts = append(counts, metric.GetGauge().GetValue())
				}
			}
			return counts
		}
		for tenant := range byte(50) {
			for range 2 * tenant {
				b.count(uuid.UUID{tenant}, time.Now())
			}
		}
		assert.Equal(t, []float64{80, 82, 84, 86, 88, 90, 92, 94, 96, 98}, shown())

		time.Sleep(90 * time.Second)
		assert.Equal(t, []float64{40, 41, 42, 43, 44, 45, 46, 47, 48, 49}, shown())
		time.Sleep(30 * time.Second)
		assert.Empty(t, shown())
	})
}
