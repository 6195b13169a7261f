package bench_test

import (
	"cmp"
	"context"
	"crypto/md5" //nolint:gosec // a spread of ids, not a secret
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"github.com/partywall/partywall/contracts/internal/harness"
)

const (
	rolesPerTenant   = 5
	permissionCount  = 10
	membersPerTenant = 100
	activeUsers      = 10_000
)

// holds is the model: a member has the role member%5, and each role has half the permissions.
func holds(tenant, role, permission int) bool {
	return (tenant+2*role+permission)%permissionCount < permissionCount/2
}

// holdsInSQL is [holds] over t, r and p.
const holdsInSQL = `(t + 2 * r + p) % 10 < 5`

// id gives every object an id that SQL can work out too, as md5(kind || tenant || '-' || number).
func id(kind string, tenant, number int) string {
	return uuid.UUID(md5.Sum(fmt.Appendf(nil, "%s%d-%d", kind, tenant, number))).String() //nolint:gosec // a spread of ids, not a secret
}

type user struct {
	tenant, member int
	token          string
}

type question struct {
	*user
	permission int
}

func (q question) allowed() bool { return holds(q.tenant, q.member%rolesPerTenant, q.permission) }

func (q question) atPartywall() call {
	return call{http.MethodPost, "/authz/check", q.token, id("tenant", q.tenant, 0), fmt.Sprintf(`{"permission":"doc:p%d"}`, q.permission)}
}

// installation is a Partywall with the model in it.
type installation struct {
	*harness.Stack
	active []*user
	// owners has an Owner, besides the model's members, for some of the tenants.
	owners []*user
}

func install(b *testing.B, tenants int) *installation {
	in := &installation{Stack: harness.Start(b)}
	// Triggers are off for the members, to save time: nothing is cached yet, and the keys are right by construction.
	in.SQL(b, strings.ReplaceAll(`
		INSERT INTO partywall.permissions (code) SELECT 'doc:p' || p FROM generate_series(0, 9) p;
		CREATE FUNCTION pg_temp.id(text, int, int) RETURNS uuid RETURN md5($1 || $2 || '-' || $3)::uuid;
		CREATE TEMP VIEW all_tenants AS SELECT t, pg_temp.id('tenant', t, 0) AS id FROM generate_series(0, TENANTS - 1) t;
		INSERT INTO partywall.tenants (id, slug, name) SELECT id, 't' || t, 'Tenant' FROM all_tenants;
		SET LOCAL session_replication_role = replica;
		INSERT INTO partywall.roles (tenant_id, id, name) SELECT id, pg_temp.id('role', t, r), 'Role ' || r FROM all_tenants, generate_series(0, 4) r;
		INSERT INTO partywall.role_permissions SELECT id, pg_temp.id('role', t, r), 'doc:p' || p
			FROM all_tenants, generate_series(0, 4) r, generate_series(0, 9) p WHERE `+holdsInSQL+`;
		CREATE TEMP TABLE people ON COMMIT DROP AS SELECT id, t, m, pg_temp.id('user', t, m) AS user_id FROM all_tenants, generate_series(0, 100) m;
		INSERT INTO partywall.users (id, email) SELECT user_id, m || '@t' || t || '.test' FROM people ORDER BY 1;
		INSERT INTO partywall.memberships (tenant_id, user_id) SELECT id, user_id FROM people;
		INSERT INTO partywall.user_roles SELECT id, user_id, pg_temp.id('role', t, m % 5) FROM people WHERE m < 100;
		INSERT INTO partywall.user_roles SELECT p.id, user_id, r.id
			FROM people p JOIN partywall.roles r ON r.tenant_id = p.id AND r.system_key = 'owner' WHERE m = 100`, "TENANTS", strconv.Itoa(tenants)))

	for i := range activeUsers {
		in.active = append(in.active, &user{tenant: i % tenants, member: (i/tenants + i%tenants) % membersPerTenant})
	}
	for tenant := range min(tenants, 1000) {
		in.owners = append(in.owners, &user{tenant: tenant, member: membersPerTenant})
	}
	return in
}

// signIn gets every user a real access token from the auth service at url. It
// goes through refresh tokens, because 11,000 passwords would take minutes to hash.
func (in *installation) signIn(b *testing.B, url string) {
	users := slices.Concat(in.active, in.owners)
	ids := make([]string, len(users))
	for i, u := range users {
		ids[i] = id("user", u.tenant, u.member)
	}
	in.SQL(b, `
		WITH started AS (
			INSERT INTO partywall.sessions (user_id, rotation_key, address, user_agent, expires_at)
			SELECT unnest($1::uuid[]), 'key', '', '', now() + '1 day' RETURNING *)
		INSERT INTO partywall.refresh_tokens (hash, session_id, expires_at) SELECT sha256(user_id::text::bytea), id, expires_at FROM started`, ids)
	in.SQL(b, `ANALYZE`)
	inParallel(b, len(users), func(i int) error {
		answer, err := call{method: http.MethodPost, path: "/auth/refresh", body: `{"refresh_token":"` + ids[i] + `"}`}.send(url)
		users[i].token = gjson.Get(answer, "token").Str
		return err
	})
}

// questions is every active user with every permission.
func (in *installation) questions() (all []question) {
	for _, u := range in.active {
		for permission := range permissionCount {
			all = append(all, question{u, permission})
		}
	}
	return all
}

// confirm puts one question for each active user to a system, and requires the model's answers.
func confirm(b *testing.B, questions []question, ask func(question) (bool, error)) {
	inParallel(b, len(questions)/permissionCount, func(i int) error {
		q := questions[i*permissionCount+i/7%permissionCount]
		allowed, err := ask(q)
		if err == nil && allowed != q.allowed() {
			err = fmt.Errorf("tenant %d, member %d, permission %d: the answer is %t", q.tenant, q.member, q.permission, allowed)
		}
		return err
	})
}

func askPartywall(url string) func(question) (bool, error) {
	return func(q question) (bool, error) {
		answer, err := q.atPartywall().send(url)
		return gjson.Get(answer, "allowed").Bool(), err
	}
}

// changeRoles edits 20 roles a second until stopped. It takes a permission from a
// role and gives it back, and after each answer asks one of the role's holders at
// another address. stop returns how many changes a second it made.
func (in *installation) changeRoles(b *testing.B, writer, reader string) (stop func() float64) {
	ctx, cancel := context.WithCancel(b.Context())
	var pairs errgroup.Group
	var changes atomic.Int64
	start := time.Now()
	toggle := func(owner, holder *user) error {
		role, held := holder.member%rolesPerTenant, []string{}
		q := question{user: holder}
		for permission := range permissionCount {
			if holds(holder.tenant, role, permission) {
				q.permission, held = permission, append(held, fmt.Sprintf(`"doc:p%d"`, permission))
			}
		}
		for _, codes := range [][]string{held[:len(held)-1], held} {
			_, editErr := call{http.MethodPatch, "/roles/" + id("role", holder.tenant, role), owner.token, id("tenant", holder.tenant, 0),
				`{"permission_codes":[` + strings.Join(codes, ",") + `]}`}.send(writer)
			allowed, err := askPartywall(reader)(q)
			if err := cmp.Or(editErr, err); err != nil {
				return err
			} else if allowed != (len(codes) == len(held)) {
				return errors.New("a stale answer")
			}
			changes.Add(1)
		}
		return nil
	}
	pairs.Go(func() error {
		ticker := time.NewTicker(2 * time.Second / 20)
		defer ticker.Stop()
		for tenant := 0; ctx.Err() == nil; tenant = (tenant + 1) % len(in.owners) {
			owner, holder := in.owners[tenant], in.active[tenant]
			pairs.Go(func() error { return toggle(owner, holder) })
			<-ticker.C
		}
		return nil
	})
	return func() float64 {
		cancel()
		require.NoError(b, pairs.Wait())
		return float64(changes.Load()) / time.Since(start).Seconds()
	}
}
