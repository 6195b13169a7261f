package bench_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

const (
	docsPerTenant = 100
	// In one tenant of every crowdedEvery, each member reaches crowdedProjects projects.
	crowdedEvery    = 50
	crowdedProjects = 500
	confirmedUsers  = 200
)

var ways = []struct{ way, name string }{
	{withEnter, "enter"},
	{viaGateway, "API at the gateway, set_app_context"},
	{spiceFastest, "SpiceDB, minimize latency"},
	{withAdmit, "enter twice, with Admit"},
	{viaTenancy, "API at tenancy, set_app_context"},
	{spiceLatest, "SpiceDB, fully consistent"},
}

// BenchmarkRequests measures whole authenticated requests to a small application, served in each of the ways.
func BenchmarkRequests(b *testing.B) {
	in := install(b, *tenants)
	in.addDocs(b)
	in.signIn(b, in.Replica(b, "auth").URL)
	tenancy := in.Replica(b, "tenancy").URL
	address, cmd := freeAddress(b), exec.CommandContext(b.Context(), os.Args[0])
	cmd.Env = in.Environ(applicationSetting+"="+address,
		"TENANCY_URL="+tenancy, "PARTYWALL_URL="+in.Replica(b, "gateway", "TENANCY_URL="+tenancy).URL, "SPICEDB_URL="+startSpiceDB(b, in, *tenants).grpcURL,
		"STRICT_APP_DATABASE_URL="+in.Env["STRICT_APP_DATABASE_URL"]+"&"+*pools, "APP_DATABASE_URL="+in.Env["APP_DATABASE_URL"]+"&"+*pools)
	startServer(b, cmd, address)
	url := "http://" + address

	for _, l := range []layout{pointRead, manyStatements, manyProjects} {
		questions := slices.DeleteFunc(in.questions(), func(q question) bool { return (q.tenant%crowdedEvery == 0) != (l.name == manyProjects.name) })
		allowed := slices.DeleteFunc(slices.Clone(questions), func(q question) bool { return !q.allowed() })
		var loads []namedLoad
		names := map[string]string{}
		for _, w := range ways {
			names[w.way] = l.name + ": " + w.name
			confirm(b, questions[:min(len(questions), confirmedUsers*permissionCount)], l.ask(url, w.way))
			loads = append(loads, namedLoad{names[w.way], wrkLoad(b, url, allowed, l.call(w.way))})
		}
		fmt.Println()
		m := alternate(loads)
		rate := func(way string) float64 { return m[names[way]].perSecond }
		for _, other := range []struct {
			name         string
			rate, target float64
		}{
			{"the API at the gateway", rate(viaGateway), 1.2},
			{"the API at tenancy", rate(viaTenancy), 1.2},
			{"SpiceDB's faster mode", max(rate(spiceFastest), rate(spiceLatest)), 4},
		} {
			switch name := l.name + ": enter / " + other.name; {
			case rate(withEnter) == 0 || other.rate == 0: // -only has left it out.
			case l.name == pointRead.name:
				verdict(name, rate(withEnter)/other.rate, "at least", other.target)
			default:
				fmt.Printf("%-62s %6.2f\n", name, rate(withEnter)/other.rate)
			}
		}
	}
}

// addDocs gives every tenant rows in docs, and the crowded ones projects with rows in project_docs. Each has an unprotected copy.
func (in *installation) addDocs(b *testing.B) {
	in.SQL(b, strings.NewReplacer("EVERY", strconv.Itoa(crowdedEvery), "PROJECTS", strconv.Itoa(crowdedProjects), "DOCS", strconv.Itoa(docsPerTenant)).Replace(`
		CREATE TEMP TABLE numbered ON COMMIT DROP AS SELECT id AS tenant_id, substr(slug, 2)::int AS t FROM partywall.tenants;
		INSERT INTO partywall.projects (tenant_id, slug, name) SELECT tenant_id, 'p' || p, 'Project ' || p FROM numbered, generate_series(1, PROJECTS - 1) p WHERE t % EVERY = 0;
		INSERT INTO partywall.role_permissions SELECT tenant_id, id, 'projects:all' FROM partywall.roles JOIN numbered USING (tenant_id) WHERE t % EVERY = 0 AND system_key IS NULL;

		CREATE TABLE plain_docs (tenant_id uuid, id int, body text, PRIMARY KEY (tenant_id, id));
		INSERT INTO plain_docs SELECT tenant_id, n, t || '-' || n FROM numbered, generate_series(0, DOCS - 1) n ORDER BY n;
		CREATE TABLE plain_project_docs (LIKE plain_docs INCLUDING ALL, project_id uuid NOT NULL);
		INSERT INTO plain_project_docs SELECT d.*, p.id FROM plain_docs d JOIN partywall.projects p ON p.tenant_id = d.tenant_id AND p.slug = 'p' || d.id + 1;
		GRANT SELECT ON plain_docs, plain_project_docs TO partywall_app`))
	for table, options := range map[string][]string{"docs": nil, "project_docs": {"--project"}} {
		in.SQL(b, fmt.Sprintf(`CREATE TABLE %[1]s (LIKE plain_%[1]s INCLUDING ALL); INSERT INTO %[1]s TABLE plain_%[1]s; ALTER TABLE %[1]s OWNER TO partywall_owner`, table))
		in.CLI(b, append([]string{"protect", table}, options...)...).Want(b, 0)
	}
	in.SQL(b, `VACUUM`)
}

// doc spreads the questions over a tenant's rows.
func (q question) doc() int { return (7*q.member + q.permission) % docsPerTenant }

func (l layout) call(way string) func(question) call {
	return func(q question) call {
		return call{method: http.MethodGet, path: l.path(way, q.permission) + strconv.Itoa(q.doc()), token: q.token, tenant: id("tenant", q.tenant, 0)}
	}
}

// ask takes a 403 for no, and only the right row for yes.
func (l layout) ask(url, way string) func(question) (bool, error) {
	return func(q question) (bool, error) {
		answer, err := l.call(way)(q).send(url)
		if gjson.Get(answer, "error.code").Str == "FORBIDDEN" {
			return false, nil
		}
		if want := fmt.Sprint(q.tenant, "-", (q.doc()+l.reads-1)%docsPerTenant); err == nil && gjson.Get(answer, "body").Str != want {
			err = fmt.Errorf("%s answered %s, and not the row %s", way, answer, want)
		}
		return true, err
	}
}
