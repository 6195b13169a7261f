package kit_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
)

var east, north = []float64{1, 0, 0}, []float64{0, 1, 0}

// startKnowledge returns a function that turns a person into a client of the service.
func startKnowledge(t *testing.T) func(harness.Person) harness.Client {
	applyCatalog(t)
	harness.Run(t, "partywall-knowledge", stack.Environ("EMBEDDING_DIMENSIONS=3"), "migrate").Want(t, 0)
	url := stack.Replica(t, "knowledge").URL
	return func(p harness.Person) harness.Client { return p.AtApplication(url) }
}

func draft(text string, embedding []float64) object {
	return object{"title": "Title", "chunks": []object{{"text": text, "embedding": embedding}}}
}

func upload(c harness.Client, text string, embedding []float64) (path string) {
	return "/documents/" + c.Post("/documents", draft(text, embedding)).Want(201).Text("id")
}

func search(c harness.Client) []string {
	return c.Post("/search", object{"embedding": east}).Want(200).Texts("items.#.text")
}

func ask(c harness.Client, text string) (path string) {
	return "/queries/" + c.Post("/queries", object{"text": text, "embedding": east}).Want(201).Text("id")
}

func TestAnEditKeepsTheOwnerAndOwnMeansOwn(t *testing.T) {
	as, owner := startKnowledge(t), stack.NewTenant(t)
	project := owner.NewProject()
	author, peer := seated(owner, project, "documents:read", "documents:write:own"), seated(owner, project, "documents:write:own")
	seat(owner, peer, owner.NewProject(), "documents:write")
	document := upload(as(author), "old", east)

	as(peer).Patch(document, object{"title": "Mine"}).WantError(403, "FORBIDDEN")
	as(peer).Delete(document).WantError(403, "FORBIDDEN")
	as(seated(owner, project, "documents:read")).Post("/documents", draft("no", east)).WantError(403, "FORBIDDEN")
	as(author).Patch(document, object{"created_by_user_id": peer.UserID}).WantInvalid("body")

	edited := as(owner).Patch(document, draft("new", north)).Want(200)
	assert.Equal(t, []string{author.UserID, project}, []string{edited.Text("created_by_user_id"), edited.Text("project_id")})
	as(author).Patch(document, object{"title": "Renamed"}).Want(200)
	assert.JSONEq(t, `["Renamed", ["new"]]`, as(author).Get(document).Want(200).JSON("[title,chunks.#.text]").Raw)
	assert.Equal(t, []string{"new"}, search(as(author)))

	edits := harness.Concurrently(4, func(int) harness.Answer { return as(author).Patch(document, draft("again", east)) })
	assert.Equal(t, map[int]int{200: 4}, harness.Statuses(edits))
	assert.Equal(t, []string{"again"}, search(as(author)))

	as(author).Delete(document).Want(204)
	as(author).Get(document).WantError(404, "NOT_FOUND")
	assert.Empty(t, search(as(author)))
}

func TestDocumentsKeepToTheirTenantAndProject(t *testing.T) {
	as, owner, stranger := startKnowledge(t), stack.NewTenant(t), stack.NewTenant(t)
	mars, venus := owner.NewProject(), owner.NewProject()
	as(owner).Post("/documents", draft("where?", east)).WantInvalid("X-Project-ID")
	upload(as(owner).Within(mars), "mars", north)
	onVenus := upload(as(owner).Within(venus), "venus", east)
	kim := seated(owner, mars, "documents:read", "documents:write")
	seat(owner, kim, venus, "queries:read")

	assert.Equal(t, []string{"venus", "mars"}, search(as(owner)))
	assert.Equal(t, []string{"mars"}, search(as(owner).Within(mars)))
	assert.Equal(t, []string{"mars"}, search(as(kim)))
	assert.Empty(t, search(as(stranger)))
	assert.JSONEq(t, `{"items": [], "next_cursor": null}`, as(stranger).Get("/documents").Raw)
	for _, outsider := range []harness.Person{kim, stranger} {
		as(outsider).Get(onVenus).WantError(404, "NOT_FOUND")
		as(outsider).Patch(onVenus, object{"title": "Mine"}).WantError(404, "NOT_FOUND")
		as(outsider).Delete(onVenus).WantError(404, "NOT_FOUND")
	}

	first := as(owner).Get("/documents?limit=1").Want(200)
	second := as(owner).Get("/documents?limit=1&cursor=" + first.Text("next_cursor")).Want(200)
	assert.Equal(t, []string{venus, mars, ""}, []string{first.Text("items.0.project_id"), second.Text("items.0.project_id"), second.Text("next_cursor")})

	owner.Delete(kim.SeatPath(mars)).Want(204)
	as(kim).Get("/documents").WantError(403, "FORBIDDEN")
}

func TestTheHistoryKeepsItsSourcesUntilTheirDocumentGoes(t *testing.T) {
	as, owner := startKnowledge(t), stack.NewTenant(t)
	project := owner.NewProject()
	curator, kim := as(owner).Within(project), seated(owner, project, "documents:read", "queries:read:own")
	theirs := ask(curator, "too early")
	assert.JSONEq(t, `{"text": null, "sources": []}`, curator.Get(theirs).JSON("response").Raw)
	near := upload(curator, "near", east)
	upload(curator, "far", north)
	as(owner).Post("/queries", object{"text": "where?", "embedding": east}).WantInvalid("X-Project-ID")
	mine := ask(as(kim), "why?")

	assert.Equal(t, []string{"why?"}, as(kim).Get("/queries").Texts("items.#.text"))
	assert.Equal(t, []string{"why?", "too early"}, curator.Get("/queries").Texts("items.#.text"))
	as(kim).Get(theirs).WantError(404, "NOT_FOUND")
	as(stack.NewTenant(t)).Get(mine).WantError(404, "NOT_FOUND")
	as(seated(owner, project, "queries:read")).Get("/queries").WantError(403, "FORBIDDEN")
	as(seated(owner, project, "documents:read")).Get("/queries").WantError(403, "FORBIDDEN")
	curator.Put(mine+"/response", object{"text": "Not mine to say."}).WantError(404, "NOT_FOUND")
	as(kim).Put(mine+"/response", object{"text": "Because."}).Want(200)

	curator.Patch(near, draft("reworded", east)).Want(200)
	assert.JSONEq(t, `["Because.", ["near", "far"], [1, 0]]`, curator.Get(mine).JSON("response.[text,sources.#.text,sources.#.score]").Raw)
	curator.Delete(near).Want(204)
	assert.Equal(t, []string{"far"}, as(kim).Get(mine).Texts("response.sources.#.text"))
}

func TestKnowledgeNamesWhatIsWrongWithARequest(t *testing.T) {
	c := startKnowledge(t)(stack.NewTenant(t))
	document := upload(c, "huge and tiny numbers are only a direction", []float64{3e38, 1e-4, 1e-45})
	c.Post("/documents", object{}).WantInvalid("title", "chunks")
	c.Post("/documents", draft("a\x00", []float64{1})).WantInvalid("chunks[0].text", "chunks[0].embedding")
	c.Post("/documents", draft("a", []float64{1e39, 0, 0})).WantInvalid("body")
	c.Post("/documents", `{} {}`).WantInvalid("body")
	c.Post("/documents", strings.Repeat(" ", 16<<20+1)).WantError(413, "TOO_LARGE")
	c.Patch(document, object{"title": strings.Repeat("x", 201), "chunks": []object{}}).WantInvalid("title", "chunks")
	c.Post("/queries", object{"embedding": []int{0, 0, 0}, "k": 0}).WantInvalid("text", "embedding", "k")
	c.Post("/search", object{"embedding": east, "k": 101}).WantInvalid("k")
	c.Put(ask(c, "why?")+"/response", object{}).WantInvalid("text")
	c.Get("/documents?limit=0").WantInvalid("limit")
	c.Get("/queries?cursor=x").WantInvalid("cursor")
	c.Get("/documents/x").WantError(404, "NOT_FOUND")
	assert.Len(t, search(c), 1)
}

func TestKnowledgeRefusesWrongSettings(t *testing.T) {
	startKnowledge(t)
	for complaint, call := range map[string][]string{
		"is a superuser":           {"STRICT_APP_DATABASE_URL=" + stack.Env["ADMIN_DATABASE_URL"]},
		"STRICT_APP_DATABASE_URL":  {"STRICT_APP_DATABASE_URL=localhost"},
		"was made for 3":           {"EMBEDDING_DIMENSIONS=4", "migrate"},
		"DIMENSIONS must be 1 to ": {"EMBEDDING_DIMENSIONS=0", "migrate"},
	} {
		env := stack.Environ("KNOWLEDGE_ADDR=127.0.0.1:0", call[0])
		assert.Contains(t, harness.Run(t, "partywall-knowledge", env, call[1:]...).Want(t, 1).Stderr, complaint)
	}
}

func TestEveryKnowledgeTableIsBehindTheWall(t *testing.T) {
	ctx, as, owner := t.Context(), startKnowledge(t), stack.NewTenant(t)
	project := owner.NewProject()
	upload(as(owner).Within(project), "text", east)
	ask(as(owner).Within(project), "why?")
	scopeOf := func(p harness.Person) scope.Scope {
		return scope.Scope{UserID: id(p.UserID), TenantID: id(owner.TenantID), ProjectIDs: []uuid.UUID{id(project)}}
	}
	inside, elsewhere := scopeOf(owner), scopeOf(owner)
	elsewhere.ProjectIDs[0] = id(owner.NewProject())
	outsiders := []scope.Scope{elsewhere, newScope(t), scopeOf(stack.NewTenant(t)), scopeOf(seated(owner, project, "tenants:read"))}

	pool := ok(pgxscope.Connect(ctx, poolOfOne()))(t)
	defer pool.Close()
	db := ok(pgxscope.New(ctx, pool))(t)
	run := func(s scope.Scope, sql string, args ...any) (rows int64, err error) {
		err = db.Write(ctx, s, func(tx pgx.Tx) error {
			tag, err := tx.Exec(ctx, sql, args...)
			rows = tag.RowsAffected()
			return err
		})
		return rows, err
	}
	tables := harness.Value[[]string](t, stack, `SELECT array_agg(oid::regclass::text) FROM pg_class
		WHERE relnamespace = 'knowledge'::regnamespace AND relkind = 'r' AND relname <> 'schema_migrations'`)
	require.Len(t, tables, 6)
	for _, table := range tables {
		assert.True(t, harness.Value[bool](t, stack, `SELECT relforcerowsecurity FROM pg_class WHERE oid = $1::regclass`, table), table)
		assert.EqualValues(t, 1, ok(run(inside, "SELECT FROM "+table))(t), table)
		row := harness.Value[string](t, stack, "SELECT to_json(r)::text FROM "+table+" r WHERE project_id = $1", project)
		shutOut := func(s scope.Scope) {
			assert.Zero(t, ok(run(s, "SELECT FROM "+table))(t), table)
			_, err := run(s, fmt.Sprintf("INSERT INTO %[1]s SELECT * FROM json_populate_record(NULL::%[1]s, $1)", table), row)
			assert.True(t, pgxscope.IsRefusal(err), "%s: %v", table, err)
		}
		for _, s := range outsiders {
			shutOut(s)
		}
		stack.SQL(t, "CREATE POLICY careless ON "+table+" USING (true)")
		for _, s := range outsiders[:3] {
			shutOut(s)
		}
		stack.SQL(t, "DROP POLICY careless ON "+table)
	}
	for _, column := range []string{"tenant_id", "project_id", "created_by_user_id"} {
		_, err := run(inside, fmt.Sprintf("UPDATE knowledge.documents SET %[1]s = %[1]s", column))
		assert.True(t, pgxscope.IsRefusal(err), column)
	}
	proof := stack.CLI(t, "prove").Want(t, 0).Stdout
	for _, table := range tables {
		assert.Regexp(t, table+` +projects( +held){5}`, proof)
	}
}

// Each line that starts "# ->" is what the command above it prints.
func TestTheKnowledgeREADMEsCommandsDoWhatItSays(t *testing.T) {
	readme := harness.ReadFile(t, "services/knowledge/README.md")
	fresh, checkout, address := harness.Start(t, "BOOTSTRAP_TOKEN="), t.TempDir(), fmt.Sprint("127.0.0.1:", harness.FreePort(t))
	readme = strings.NewReplacer("http://127.0.0.1:8000", fresh.Env["PARTYWALL_URL"], "127.0.0.1:8100", address).Replace(readme)
	blocks := regexp.MustCompile("(?s)```bash\n(.*?)```").FindAllStringSubmatch(readme, -1)
	require.Len(t, blocks, 2)
	fresh.Anonymous(t).Post("/auth/bootstrap",
		object{"tenant_name": "Acme", "tenant_slug": "acme", "email": "owner@acme.test", "password": "passw0rd"}).Want(201)

	partywall := ok(harness.Command("partywall", []string{"KNOWLEDGE_ADDR=" + address}))(t)
	for name, target := range map[string]string{
		".partywall": fresh.Dir, "bin": filepath.Dir(partywall.Path), "services": filepath.Join(harness.Root(), "services"),
	} {
		require.NoError(t, os.Symlink(target, filepath.Join(checkout, name)))
	}
	shell := func(script string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", script)
		cmd.Dir, cmd.Env = checkout, partywall.Env
		// As Ctrl-C does, this reaches the shell and what it started.
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGINT) }
		return cmd
	}
	server := ok(harness.Spawn(shell(blocks[0][1]), harness.Printed("listening")))(t)
	t.Cleanup(func() { assert.Zero(t, server.Wait(), server.Output()) })

	var promised string
	for line := range strings.Lines(blocks[1][1]) {
		if output, found := strings.CutPrefix(line, "# -> "); found {
			promised += output
		}
	}
	require.NotEmpty(t, promised)
	printed, err := shell(blocks[1][1]).CombinedOutput()
	require.NoError(t, err, string(printed))
	assert.Equal(t, promised, string(printed))
}
