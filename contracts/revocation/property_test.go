package revocation_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var (
	seed  = flag.Uint64("seed", 1, "seed of the property test")
	steps = flag.Int("steps", 800, "changes that the property test tries")
)

// alphabet is the permissions that roles are made of and checks ask about.
var alphabet = []string{
	"members:write", "roles:write", "projects:write", "projects:all", "tenants:read", "doc:read", "doc:read:own",
}

func TestEveryDecisionAgreesWithTheModel(t *testing.T) {
	for _, mode := range []string{"cached", "uncached"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, mode == "cached")
			for range *steps {
				w.step()
			}

			t.Logf("seed %d: %v", *seed, w.outcomes)
			for _, outcome := range []string{
				"ESCALATION", "FORBIDDEN", "INVITATION_REQUIRED", "LAST_OWNER",
				"NOT_A_MEMBER", "TENANT_ARCHIVED", "UNAUTHENTICATED", "allowed", "denied", "an Owner by a known password",
			} {
				assert.Positive(t, w.outcomes[outcome], "the run never reached %s", outcome)
			}
			for name := range changes {
				assert.Positive(t, w.outcomes[name], "the run never managed to %s", name)
			}
			for _, url := range w.replicas {
				assert.Equal(t, mode == "cached", harness.CacheHits(t, url) > 0)
			}
		})
	}
}

// world is two tenancy replicas and the model of what they hold.
type world struct {
	t        *testing.T
	random   *rand.Rand
	stack    *harness.Stack
	replicas []string
	strict   *pgx.Conn
	super    harness.Person
	users    []*modelUser
	tenants  []*modelTenant
	// created lists ids in the order they were made, which the seed decides and their values do not.
	created  []string
	outcomes map[string]int
}

func newWorld(t *testing.T, cached bool) *world {
	var settings []string
	if !cached {
		settings = append(settings, fmt.Sprintf("REDIS_URL=redis://127.0.0.1:%d", harness.FreePort(t)))
	}
	w := &world{t: t, random: rand.New(rand.NewPCG(*seed, 0)), stack: harness.Start(t, settings...), outcomes: map[string]int{}}
	second := map[bool]string{true: w.stack.Env["REDIS_URL"]}[cached]
	w.replicas = []string{w.stack.Env["TENANCY_URL"], w.stack.Replica(t, "tenancy", "REDIS_URL="+second).URL}
	w.stack.SQL(t, `INSERT INTO partywall.permissions (code) VALUES ('doc:read'), ('doc:read:own')`)

	var err error
	w.strict, err = pgx.Connect(t.Context(), w.stack.Env["STRICT_APP_DATABASE_URL"])
	require.NoError(t, err)
	t.Cleanup(func() { _ = w.strict.Close(context.Background()) })

	w.super = w.stack.NewTenant(t)
	for i := range 5 {
		user := &modelUser{Person: w.stack.NewTenant(t)}
		w.users = append(w.users, user)
		if i < 2 {
			w.tenants = append(w.tenants, w.learn(user))
		} else {
			// The others needed a tenant only to get a verified account.
			w.stack.SQL(t, `DELETE FROM partywall.memberships WHERE user_id = $1`, user.UserID)
		}
	}
	return w
}

// learn reads a new tenant into the model.
func (w *world) learn(owner *modelUser) *modelTenant {
	project := owner.Get("/authz/context").Want(200).Text("projects.0.id")
	tenant := &modelTenant{id: owner.TenantID, defaultProject: project, roles: map[string]*modelRole{}, projects: map[string]bool{project: true}}
	w.created = append(w.created, project)
	for _, role := range owner.Get("/roles").Want(200).JSON("items").Array() {
		id, permissions := role.Get("id").String(), set{}
		for _, code := range role.Get("permission_codes").Array() {
			permissions[code.String()] = true
		}
		tenant.roles[id] = &modelRole{permissions, true, role.Get("name").String() == "Owner"}
		w.created = append(w.created, id)
	}
	tenant.members = map[*modelUser]*modelMember{owner: {owner.MemberID, set{owner.RoleID("Owner"): true}, map[string]string{}, false}}
	return tenant
}

func pick[T any](w *world, from []T) T { return from[w.random.IntN(len(from))] }

func pickKey[V any](w *world, from map[string]V) string {
	return pick(w, slices.DeleteFunc(slices.Clone(w.created), func(id string) bool { _, ok := from[id]; return !ok }))
}

func (w *world) pickUser(matching func(*modelUser) bool) *modelUser {
	users := slices.DeleteFunc(slices.Clone(w.users), func(u *modelUser) bool { return !matching(u) })
	if len(users) == 0 {
		users = w.users
	}
	return pick(w, users)
}

func (w *world) somePermissions() set {
	permissions := set{}
	for _, code := range alphabet {
		if w.random.IntN(3) == 0 {
			permissions[code] = true
		}
	}
	return permissions
}

// step tries one random change and then compares. Comparing also fills the
// cache with what the next change may make untrue.
func (w *world) step() {
	m := move{world: w, modelTenant: pick(w, w.tenants)}
	m.caller = w.pickUser([]func(*modelUser) bool{
		func(u *modelUser) bool { return m.isOwner(m.members[u]) && !u.disabled },
		func(u *modelUser) bool { return m.members[u] != nil && !m.isOwner(m.members[u]) },
	}[w.random.IntN(2)])
	m.target = w.pickUser(func(u *modelUser) bool { return m.members[u] != nil })
	m.role, m.project = pickKey(w, m.roles), pickKey(w, m.projects)
	m.client = m.caller.In(m.id).At(pick(w, w.replicas))

	name := pick(w, slices.Sorted(maps.Keys(changes)))
	// Little can happen in an archived tenant, so it does not stay so for long.
	if m.archived && w.random.IntN(2) == 0 {
		name = "archive or restore the tenant"
	}
	w.compareContext(m.modelTenant, m.caller, m.client.URL)
	owners := m.owners()
	if changes[name](m) {
		w.outcomes[name]++
	}
	w.requireOwnersChoseOwnersPasswords(m.modelTenant, owners)
	for i, user := range w.users {
		w.compareContext(m.modelTenant, user, w.replicas[(i+len(w.created))%2])
	}
	w.compareCheck(pick(w, w.tenants), m.target)
}

// owners returns who has the Owner role, tenant-wide or in a project, and whether it is tenant-wide.
func (t *modelTenant) owners() map[*modelUser]bool {
	owners := map[*modelUser]bool{}
	for user, member := range t.members {
		if t.isOwner(member) || slices.ContainsFunc(slices.Collect(maps.Values(member.projectRoles)), func(id string) bool { return t.roles[id].owner }) {
			owners[user] = t.isOwner(member)
		}
	}
	return owners
}

// requireOwnersChoseOwnersPasswords holds whatever the single rules say: no step gives the Owner
// role to a password that anyone but an Owner chose.
func (w *world) requireOwnersChoseOwnersPasswords(tenant *modelTenant, before map[*modelUser]bool) {
	for user, tenantWide := range tenant.owners() {
		if was, had := before[user]; user.chooser != nil && (!had || tenantWide && !was) {
			require.True(w.t, before[user.chooser], "seed %d: %s became an Owner", *seed, user.Email)
			w.outcomes["an Owner by a known password"]++
		}
	}
}

// compareContext compares all of one user's decisions in a tenant, as the API and as partywall.enter give them.
func (w *world) compareContext(tenant *modelTenant, user *modelUser, replica string) {
	answer := user.In(tenant.id).At(replica).Get("/authz/context")
	tenant.opens(user)
	entry := harness.Enter(w.t.Context(), w.strict, user.Token, tenant.id, "")
	require.Equal(w.t, []any{answer.Status, answer.Text("error.code")}, []any{entry.Status, entry.Code}, "seed %d: enter says %s", *seed, entry.Body)
	if !w.agree(answer, tenant.gate(user, "")) {
		return
	}
	require.JSONEq(w.t, answer.Raw, entry.Body)
	want, got := map[string][]string{}, map[string][]string{"": answer.Texts("permissions")}
	for _, project := range append(slices.Collect(maps.Keys(tenant.projects)), "") {
		if held, reached := tenant.held(user, project); reached {
			want[project] = held.list()
		}
	}
	for i, project := range answer.Texts("projects.#.id") {
		got[project] = answer.Texts(fmt.Sprintf("projects.%d.permissions", i))
	}
	require.Equal(w.t, want, got)
}

// compareCheck puts one question to both replicas, to explain, to partywall.require, and to the function that policies call.
func (w *world) compareCheck(tenant *modelTenant, user *modelUser) {
	permission, project := pick(w, alphabet), pick(w, []string{"", pickKey(w, tenant.projects)})
	held, _ := tenant.held(user, project)
	want := held.holds(permission) && !tenant.archived
	tenant.opens(user)
	w.outcomes[map[bool]string{true: "allowed", false: "denied"}[want]]++

	for i := range 3 {
		answer := user.In(tenant.id).Within(project).At(w.replicas[i%2]).
			Post("/authz/check", object{"permission": permission, "explain": i == 2})
		if w.agree(answer, tenant.gate(user, "")) {
			require.Equal(w.t, want, answer.JSON("allowed").Bool(), "%s in %q: %s", permission, project, answer.Raw)
		}
	}
	required := harness.Require(w.t.Context(), w.strict, user.Token, tenant.id, project, permission)
	require.Equal(w.t, cmp.Or(tenant.gate(user, ""), when(!want, "FORBIDDEN")), required.Code, required.Body)
	require.NotZero(w.t, required.Status, required.Body)
	require.Equal(w.t, want, harness.Value[bool](w.t, w.stack, `
		WITH context AS MATERIALIZED (SELECT partywall.set_app_context($1, $2))
		SELECT partywall.app_has_permission($3, nullif($4, '')::uuid) FROM context`, user.UserID, tenant.id, permission, project))
}

// agree requires the answer to be the first of the refusals that is not "", and reports whether there was none.
func (w *world) agree(answer harness.Answer, refusals ...string) bool {
	w.t.Helper()
	want := cmp.Or(refusals...)
	require.Equal(w.t, want, answer.Text("error.code"), "seed %d: %d %s", *seed, answer.Status, answer.Raw)
	w.outcomes[want]++
	return want == ""
}
