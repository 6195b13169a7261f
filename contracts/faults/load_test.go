package faults_test

import (
	"cmp"
	"context"
	"errors"
	"io"
	mathrand "math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// load is the clients. They record what they see, and judge none of it.
type load struct {
	history
	c       *cluster
	tenants []harness.Person
	// duellist is in one more tenant, whose Owners come and go.
	duellist harness.Person
	// quiet works in the last of tenants, and only when a fault tells it to.
	quiet  writer
	client *http.Client
	// latest has the rights that readers keep in the cache: each tenant's newest, and the one before.
	latest      [][2]atomic.Pointer[right]
	revocations atomic.Int64
	stopping    atomic.Bool
}

// startLoad runs the clients until stop is called. The seed decides what they do, though not how they interleave.
func startLoad(c *cluster, seed uint64) (l *load, stop func()) {
	l = &load{c: c, history: history{sightings: map[sighting]time.Time{}}, client: &http.Client{
		Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 16, IdleConnTimeout: 2 * time.Second},
	}}
	var steps []func(*mathrand.Rand)
	for i := range 4 {
		owner := c.NewTenant(c.t)
		l.tenants, l.latest = append(l.tenants, owner), append(l.latest, [2]atomic.Pointer[right]{})
		if w := (writer{load: l, index: i, owner: owner, memberRole: owner.RoleID("Member")}); i < 3 {
			steps = append(steps, w.grantAndRevoke, l.read)
		} else {
			l.quiet = w
		}
	}
	first := c.NewTenant(c.t)
	second, ownerRole := first.NewMember(first.RoleID("Owner"), first.RoleID("Admin")), first.RoleID("Owner")
	first.Put(first.RolePath(first.RoleID("Admin")), nil).Want(204)
	l.duellist = first
	steps = append(steps, l.browse, l.watchOwners, func(*mathrand.Rand) { l.duel(ownerRole, first, second) })

	var clients sync.WaitGroup
	for i, step := range steps {
		random := mathrand.New(mathrand.NewPCG(seed, uint64(i)))
		clients.Go(func() {
			for ; !l.stopping.Load(); time.Sleep(15 * time.Millisecond) {
				step(random)
			}
		})
	}
	stop = func() {
		l.stopping.Store(true)
		clients.Wait()
	}
	c.t.Cleanup(func() { l.stopping.Store(true) })
	return l, stop
}

// request is a call to make. It goes through the gateway unless at is set.
type request struct{ at, credential, tenant, id, route, body string }

func by(p harness.Person, route, body string) request {
	return request{credential: p.Token, tenant: p.TenantID, route: route, body: body}
}

func (l *load) send(r request) call {
	method, path, _ := strings.Cut(r.route, " ")
	c := call{what: r.at + r.route, start: time.Now()}
	sent, err := http.NewRequestWithContext(context.Background(), method, cmp.Or(r.at, l.c.Env["PARTYWALL_URL"])+path, strings.NewReader(r.body))
	if err != nil {
		panic(err)
	}
	sent.Header = http.Header{"Authorization": {"Bearer " + r.credential}, "X-Tenant-Id": {r.tenant}, "X-Request-Id": {r.id}}
	answer, err := l.client.Do(sent)
	if err == nil {
		defer answer.Body.Close()
		var body []byte
		if body, err = io.ReadAll(answer.Body); err == nil {
			c.status, c.retryAfter, c.body = answer.StatusCode, answer.Header.Get("Retry-After") != "", string(body)
		}
	}
	if err != nil {
		c.body = err.Error()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	c.end = time.Now() // Under the lock, so that the calls are in the order of their ends.
	l.calls = append(l.calls, c.brief())
	return c
}

// brief drops what a long run cannot afford to keep.
func (c call) brief() call {
	if c.succeeded() {
		c.body = ""
	}
	return c
}

// use asks tenancy, and else audit, which reads the same cache. at is a replica's address, or "".
func (l *load) use(r *right, service, at string) {
	route, body := "POST /authz/check", `{"permission":"audit:read"}`
	if service == "audit" {
		route, body = "GET /audit?limit=1", ""
	}
	c := l.send(request{at: at, credential: r.credential, tenant: r.tenant, route: route, body: body})
	note(&l.history, &l.uses, use{c.brief(), r, c.succeeded() && (service == "audit" || gjson.Get(c.body, "allowed").Bool())})
}

// useInDatabase asks partywall.enter on the primary, and on its standby if that has caught up. A server that is away allows nothing.
func (l *load) useInDatabase(r *right) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	ask := func(name string, db harness.Querier, start time.Time) {
		entry := harness.Require(ctx, db, r.credential, r.tenant, "", "audit:read")
		note(&l.history, &l.uses, use{call{what: "enter on the " + name, start: start, end: time.Now(), status: entry.Status}, r, entry.Status == http.StatusOK})
	}
	start, servers := time.Now(), l.c.strict.Load()
	var position string
	var caughtUp bool
	if servers.primary.QueryRow(ctx, `SELECT partywall.primary_position()`).Scan(&position) != nil {
		return
	}
	if servers.standby.QueryRow(ctx, `SELECT partywall.await_position($1, 10)`, position).Scan(&caughtUp) == nil && caughtUp {
		ask("standby", servers.standby, start)
	}
	ask("primary", servers.primary, start)
}

// useEverywhere asks the database, and each replica that is ready, since the gateway may keep to one for long.
func (l *load) useEverywhere(r *right) {
	l.useInDatabase(r)
	for _, service := range []string{"tenancy", "audit"} {
		for i := range l.c.replicas[service] {
			if replica := &l.c.replicas[service][i]; replica.ready.Load() {
				l.use(r, service, replica.url)
			}
		}
	}
}

func (l *load) read(random *mathrand.Rand) {
	if r := l.latest[random.IntN(len(l.latest))][random.IntN(2)].Load(); r != nil {
		l.use(r, []string{"tenancy", "tenancy", "audit"}[random.IntN(3)], "")
	}
}

// browse lists a tenant's rows, and then asks for one of them as another tenant's Owner.
func (l *load) browse(random *mathrand.Rand) {
	order, table := random.Perm(len(l.tenants)), []string{"roles", "members", "audit"}[random.IntN(3)]
	owner, outsider := l.tenants[order[0]], l.tenants[order[1]]
	listing := l.send(by(owner, "GET /"+table, ""))
	ids := gjson.Get(listing.body, "items.#.id").Array()
	l.mu.Lock()
	for _, id := range ids {
		l.sightings[sighting{owner.TenantID, table, id.Str}] = listing.start
	}
	l.mu.Unlock()

	trespass := by(outsider, "GET /"+table, "")
	if trespass.tenant = owner.TenantID; len(ids) > 0 && table != "audit" && random.IntN(2) == 0 {
		trespass = by(outsider, "GET /"+table+"/"+ids[0].Str, "")
	}
	note(&l.history, &l.trespasses, l.send(trespass))
	time.Sleep(50 * time.Millisecond)
}

// duel has two Owners demote each other at once, and then whoever is left promote the other.
func (l *load) duel(ownerRole string, a, b harness.Person) {
	for _, method := range []string{"DELETE ", "PUT "} {
		var both sync.WaitGroup
		both.Go(func() { l.send(by(a, method+b.RolePath(ownerRole), "")) })
		both.Go(func() { l.send(by(b, method+a.RolePath(ownerRole), "")) })
		both.Wait()
		time.Sleep(100 * time.Millisecond)
	}
}

func (l *load) watchOwners(*mathrand.Rand) {
	var tenant string
	err := l.c.Admin.QueryRow(context.Background(), `
		SELECT slug FROM partywall.tenants t WHERE NOT EXISTS (
			SELECT FROM partywall.roles r JOIN partywall.user_roles ur ON (ur.tenant_id, ur.role_id) = (r.tenant_id, r.id)
			WHERE r.tenant_id = t.id AND r.system_key = 'owner')`).Scan(&tenant)
	if err == nil {
		note(&l.history, &l.ownerless, tenant)
	} else if failed, ok := errors.AsType[*pgconn.PgError](err); ok && strings.HasPrefix(failed.Code, "42") {
		panic(err) // The query is wrong, which no outage explains.
	}
	time.Sleep(50 * time.Millisecond)
}
