package faults_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var services = []string{"auth", "tenancy", "audit", "gateway"}

// cluster is two replicas of each service, behind load balancers that go by /readyz, on PostgreSQL 15 with a synchronous
// standby and a Redis with a replica. The first replicas find Redis's master through a Sentinel, the second through a proxy.
type cluster struct {
	*harness.Stack
	t        *testing.T
	replicas map[string]*[2]replica

	postgres, successor *harness.Postgres
	sentinel            *harness.Redis
	master, standby     *harness.Redis
	toPostgres, toRedis *wire
	// primary and proxied are where toPostgres and toRedis send new connections.
	primary, proxied atomic.Pointer[string]
	strict           atomic.Pointer[strictPools]
}

// strictPools are an application's connections.
type strictPools struct{ primary, standby *pgxpool.Pool }

type replica struct {
	*harness.Process
	service, url string
	env          []string
	ready        atomic.Bool
}

func newCluster(t *testing.T) *cluster {
	host := harness.NewHost()
	c := &cluster{t: t, replicas: map[string]*[2]replica{}, postgres: harness.StartPostgres(t, harness.OldestPostgres(), host, nil)}
	c.master, c.standby = harness.StartRedis(t, host, nil), harness.StartRedis(t, host, nil)
	c.follow()
	c.sentinel = harness.StartSentinel(t, host, nil, c.master)
	c.lead(c.postgres)
	c.toPostgres = newWire(t, host, func() string { return *c.primary.Load() })
	c.toRedis = newWire(t, host, func() string { return *c.proxied.Load() })

	env := c.postgres.CreateOwner()
	env["ADMIN_DATABASE_URL"] = strings.Replace(env["ADMIN_DATABASE_URL"], c.postgres.Address,
		newWire(t, host, func() string { return *c.primary.Load() }).Address, 1)
	for _, service := range services {
		pair, name := &[2]replica{}, strings.ToUpper(service)
		c.replicas[service] = pair
		env[name+"_URL"] = "http://" + newWire(t, host, balance(pair)).Address
		if direct := env[name+"_DATABASE_URL"]; direct != "" {
			env[name+"_DATABASE_URL"] = strings.Replace(direct, c.postgres.Address, c.toPostgres.Address, 1)
		}
	}
	env["PARTYWALL_URL"], env["JWT_SECRET"], env["BOOTSTRAP_TOKEN"] = env["GATEWAY_URL"], rand.Text()+rand.Text(), harness.BootstrapToken
	c.Stack = harness.Adopt(t, env)
	c.CLI(t, "migrate", "up").Want(t, 0)

	for _, service := range services {
		for i, redisURL := range []string{c.sentinel.URL, strings.Replace(c.master.URL, c.master.Address, c.toRedis.Address, 1)} {
			r, address := &c.replicas[service][i], host.NewAddress()
			r.service, r.url = service, "http://"+address
			r.env = c.Environ(strings.ToUpper(service)+"_ADDR="+address, "REDIS_URL="+redisURL,
				"SHUTDOWN_DELAY_SECONDS=5", "ACCESS_TOKEN_TTL_SECONDS=604800", "LOG_LEVEL=warn")
			c.start(r)
			go r.probe(t.Context())
			t.Cleanup(func() { r.Kill() })
		}
	}
	c.awaitReady()
	return c
}

// balance takes turns, and passes over a replica that is not ready unless neither is.
func balance(pair *[2]replica) func() string {
	var turn atomic.Int64
	return func() string {
		i := turn.Add(1) % 2
		if !pair[i].ready.Load() && pair[1-i].ready.Load() {
			i = 1 - i
		}
		return strings.TrimPrefix(pair[i].url, "http://")
	}
}

func (r *replica) probe(ctx context.Context) {
	for ; ctx.Err() == nil; time.Sleep(200 * time.Millisecond) {
		r.ready.Store(harness.Status(r.url+"/readyz") == http.StatusOK)
	}
}

func (c *cluster) start(r *replica) {
	cmd, err := harness.Command("partywall-"+r.service, r.env)
	require.NoError(c.t, err)
	r.Process, err = harness.Spawn(cmd, func(*harness.Process) bool { return harness.Status(r.url+"/healthz") == http.StatusOK })
	require.NoError(c.t, err)
}

func (c *cluster) await(what string, condition func() bool) {
	c.t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !condition(); time.Sleep(20 * time.Millisecond) {
		require.True(c.t, time.Now().Before(deadline), "gave up waiting until %s", what)
	}
}

func (c *cluster) awaitReady() {
	for _, service := range services {
		for i := range c.replicas[service] {
			r := &c.replicas[service][i]
			c.await(service+" is ready", func() bool { return r.ready.Load() && harness.Status(r.url+"/readyz") == http.StatusOK })
		}
	}
}

// awaitCache returns once both replicas of tenancy answer from Redis again.
func (c *cluster) awaitCache() {
	for i := range c.replicas["tenancy"] {
		url := c.replicas["tenancy"][i].url
		before := harness.CacheHits(c.t, url)
		c.await(fmt.Sprint("tenancy ", i, " uses the cache"), func() bool { return harness.CacheHits(c.t, url) > before+3 })
	}
}

// lead gives a primary a synchronous standby, and sends new connections to it.
func (c *cluster) lead(primary *harness.Postgres) {
	c.primary.Store(&primary.Address)
	c.postgres, c.successor = primary, primary.StartStandby()
	c.postgres.Synchronize()
	open := func(server *harness.Postgres) *pgxpool.Pool {
		pool, err := pgxpool.New(c.t.Context(), server.URLs()["STRICT_APP_DATABASE_URL"])
		require.NoError(c.t, err)
		c.t.Cleanup(pool.Close)
		return pool
	}
	c.strict.Store(&strictPools{open(c.postgres), open(c.successor)})
}

// follow makes the standby a replica of the master and sends its clients away, as a Sentinel would in time.
func (c *cluster) follow() {
	c.proxied.Store(new(c.master.Address))
	c.standby.Follow(c.master)
	for _, command := range [][]any{{"CONFIG", "REWRITE"}, {"CLIENT", "KILL", "TYPE", "normal"}} {
		require.NoError(c.t, c.standby.Do(command...).Err())
	}
}

// awaitPromotion returns once the Sentinel has made the standby the master.
func (c *cluster) awaitPromotion() {
	c.await("the standby is promoted", func() bool {
		address, _ := c.sentinel.Do("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "partywall").StringSlice()
		return strings.Join(address, ":") == c.standby.Address
	})
	c.master, c.standby = c.standby, c.master
}
