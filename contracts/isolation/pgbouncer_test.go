package isolation_test

import (
	"context"
	"encoding/base64"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestTenantsInterleavedThroughPgBouncerSeeOnlyTheirOwn(t *testing.T) {
	replica := stack.Replica(t, "tenancy", "REDIS_URL=", "TENANCY_DATABASE_URL="+harness.PgBouncer(t, stack.Env["TENANCY_DATABASE_URL"]))
	owners := []harness.Person{populated(t), populated(t), populated(t)}
	// Its key is no time, which fails inside the transaction.
	badCursor := base64.RawURLEncoding.EncodeToString([]byte(`{"s":"-created_at","k":"soon","u":"x"}`))

	harness.Concurrently(9, func(worker int) harness.Answer {
		owner := owners[worker%len(owners)]
		pooled := owner.At(replica.URL)
		members, tenants := owner.Get("/members").Raw, owner.Get("/tenants").Raw
		for i := range 25 {
			assert.Equal(t, members, pooled.Get("/members").Raw)
			assert.Equal(t, 422, pooled.Get("/members?cursor="+badCursor).Status)
			assert.Equal(t, tenants, pooled.Get("/tenants").Raw)
			assert.Equal(t, 409, pooled.Post("/roles", harness.Object{"name": "Owner"}).Status)
			assert.Equal(t, 403, pooled.In(owners[(worker+1)%len(owners)].TenantID).Get("/members").Status)
			abandon(t, pooled, time.Duration(i)*200*time.Microsecond)
		}
		return harness.Answer{}
	})
}

// abandon hangs up on a request partway through.
func abandon(t *testing.T, c harness.Client, after time.Duration) {
	ctx, cancel := context.WithTimeout(t.Context(), after)
	defer cancel()
	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, c.URL+"/members", nil)
	request.Header = c.Header
	if answer, err := http.DefaultClient.Do(request); err == nil {
		_ = answer.Body.Close()
	}
}
