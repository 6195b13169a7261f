package conformance_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestTheRecipes(t *testing.T) {
	page, owner := blocks(t, "recipes.md", 11), connect(t, stack.Env["DATABASE_URL"])
	t.Cleanup(func() { stack.SQL(t, `DROP TABLE IF EXISTS share_links, documents`) })
	send(t, owner, page[0], nil)
	shell(t, page[1])
	send(t, owner, page[4], nil)
	shell(t, page[5])

	t.Run("NightlyJob", func(t *testing.T) { emptyTheTrash(t, page[2], page[3]) })
	t.Run("ShareLink", func(t *testing.T) { shareLinks(t, page[6], page[7], page[8]) })
	t.Run("Report", func(t *testing.T) { report(t, page[9], page[10]) })
}

// newDocument adds one for the length of a test, and returns its id.
func newDocument(t *testing.T, project, body string) string {
	id := harness.Value[string](t, stack, `INSERT INTO documents (tenant_id, project_id, body)
		SELECT tenant_id, id, $2 FROM partywall.projects WHERE id = $1 RETURNING id::text`, project, body)
	t.Cleanup(func() { stack.SQL(t, `DELETE FROM documents WHERE id = $1`, id) })
	return id
}

func archivedProject(t *testing.T) string {
	return harness.Value[string](t, stack, `SELECT id::text FROM partywall.projects WHERE tenant_id = $1`, archived.TenantID)
}

func emptyTheTrash(t *testing.T, listTenants, purge string) {
	jobs := connect(t, stack.Env["JOBS_DATABASE_URL"])
	newDocument(t, red, "in use")
	stack.SQL(t, `UPDATE documents SET trashed_at = now() WHERE id = $1`, newDocument(t, red, "just trashed"))
	for _, project := range []string{red, green, globexProject, archivedProject(t)} {
		stack.SQL(t, `UPDATE documents SET trashed_at = now() - interval '31 days' WHERE id = $1`, newDocument(t, project, "old"))
	}

	// The second night has nothing to do, and leaves no event.
	for range 2 {
		for _, tenant := range send(t, jobs, listTenants, nil) {
			send(t, jobs, purge, pgx.NamedArgs{"tenant_id": tenant})
		}
	}
	assert.Equal(t, []string{"in use", "just trashed", "old"}, harness.Value[[]string](t, stack, `SELECT array_agg(body ORDER BY body) FROM documents`))
	assert.JSONEq(t, `[["system", 2]]`, acme.For(t).Get("/audit?action=trash.emptied").Text("items.#.[actor_type,after.documents]"))
	assert.JSONEq(t, `[["system", 1]]`, globex.For(t).Get("/audit?action=trash.emptied").Text("items.#.[actor_type,after.documents]"))
	_, sqlState := try(t, jobs, purge, pgx.NamedArgs{"tenant_id": archived.TenantID})
	assert.Equal(t, "PW403", sqlState)
}

func shareLinks(t *testing.T, makeLink, openLink, revokeLink string) {
	strict, jobs := connect(t, stack.Env["STRICT_APP_DATABASE_URL"]), connect(t, stack.Env["JOBS_DATABASE_URL"])
	owner := acme
	owner.Client = acme.For(t)
	project, sharer := owner.NewProject(), owner.NewMember(owner.RoleID("Member"))
	owner.Put(sharer.SeatPath(project), object{"role_id": owner.NewRole("documents:share")}).Want(204)
	owner.Put(sharer.SeatPath(red), object{"role_id": owner.NewRole("notes:read")}).Want(204)
	document, private := newDocument(t, project, "shared"), newDocument(t, red, "private")

	as := func(p harness.Person, name, id string) pgx.NamedArgs {
		return pgx.NamedArgs{"credential": p.Token, "tenant_id": p.TenantID, name: id}
	}
	visit := func(tenant, secret string) ([]string, string) {
		return try(t, jobs, openLink, pgx.NamedArgs{"tenant_id": tenant, "secret": secret})
	}
	opens := func(tenant, secret string) bool {
		bodies, sqlState := visit(tenant, secret)
		require.Empty(t, sqlState, bodies)
		require.Contains(t, [][]string{{}, {"shared"}}, bodies)
		return len(bodies) == 1
	}
	share := func() (secret, id string) {
		link := send(t, strict, makeLink, as(sharer, "document_id", document))
		require.True(t, opens(acme.TenantID, link[0]))
		return link[0], link[1]
	}

	secret, link := share()
	assert.False(t, opens(acme.TenantID, uuid.NewString()))
	assert.False(t, opens(acme.TenantID, link), "a link's id is not its secret")
	assert.False(t, opens(globex.TenantID, secret))
	kept := harness.Value[string](t, stack, `SELECT string_agg(l::text, '') FROM share_links l`) + owner.Get("/audit?entity_type=share_link").Raw
	assert.NotContains(t, strings.ReplaceAll(kept, "-", ""), strings.ReplaceAll(secret, "-", ""))

	assert.Empty(t, send(t, strict, makeLink, as(sharer, "document_id", private)), "in a project where they may not share")
	assert.Empty(t, send(t, strict, makeLink, as(globex, "document_id", document)))
	_, sqlState := try(t, strict, makeLink, as(sam, "document_id", private))
	assert.Equal(t, "PW403", sqlState)
	// A handler that forgets the rule, or files the link under another project, is stopped by the database.
	_, sqlState = try(t, strict, strings.Replace(makeLink, ", partywall.require_in_project('documents:share')", "", 1), as(sharer, "document_id", private))
	assert.Equal(t, "42501", sqlState)
	_, sqlState = try(t, strict, strings.Replace(makeLink, "SELECT project_id, id,", "SELECT project_id, '"+private+"',", 1), as(sharer, "document_id", document))
	assert.Equal(t, "23503", sqlState)

	assert.Empty(t, send(t, strict, revokeLink, as(globex, "link_id", link)))
	assert.Equal(t, []string{link}, send(t, strict, revokeLink, as(owner, "link_id", link)))
	assert.False(t, opens(acme.TenantID, secret), "revoked")
	assert.Equal(t, []string{"share_link.revoked", "share_link.created"}, owner.Get("/audit?entity_type=share_link").Texts("items.#.action"))

	secret, link = share()
	stack.SQL(t, `UPDATE share_links SET expires_at = now() WHERE id = $1`, link)
	assert.False(t, opens(acme.TenantID, secret), "expired")

	secret, _ = share()
	stack.SQL(t, `UPDATE documents SET trashed_at = now() WHERE id = $1`, document)
	assert.False(t, opens(acme.TenantID, secret), "in the trash")
	stack.SQL(t, `UPDATE documents SET trashed_at = NULL WHERE id = $1`, document)

	owner.Patch("/projects/"+project, object{"status": "archived"}).Want(200)
	assert.False(t, opens(acme.TenantID, secret), "in an archived project")
	owner.Patch("/projects/"+project, object{"status": "active"}).Want(200)

	owner.Post("/tenant/archive", nil).Want(200)
	for _, tenant := range []string{acme.TenantID, uuid.NewString()} {
		_, sqlState = visit(tenant, secret)
		assert.Equal(t, "PW403", sqlState)
	}
	owner.Post("/tenant/restore", nil).Want(200)

	require.True(t, opens(acme.TenantID, secret))
	owner.Delete(sharer.Path()).Want(204)
	assert.False(t, opens(acme.TenantID, secret), "its maker has left")
}

func report(t *testing.T, inTurn, asOperator string) {
	for _, project := range []string{red, green, globexProject, archivedProject(t)} {
		newDocument(t, project, "counted")
	}
	assert.ElementsMatch(t, []string{"tenant_id,count", acme.TenantID + ",2", globex.TenantID + ",1", archived.TenantID + ",1"},
		strings.Fields(shell(t, asOperator)))

	begin, rest, _ := strings.Cut(inTurn, "-- For each of those:\n")
	count, end, _ := strings.Cut(rest, "-- After the last:\n")
	standby.Await(`pg_last_wal_replay_lsn() >= '` + harness.Value[string](t, stack, `SELECT pg_current_wal_flush_lsn()::text`) + `'`)
	// The standby goes first, and is not asked again about what this adds.
	for added, url := range []string{harness.Via(t, standby.Address, stack.Env["JOBS_DATABASE_URL"]), stack.Env["JOBS_DATABASE_URL"]} {
		jobs, counts := connect(t, url), map[string]string{}
		tenants := send(t, jobs, begin, nil)
		newDocument(t, globexProject, "too late for this report")
		for tenant := range slices.Chunk(tenants, 2) {
			counts[tenant[1]] = send(t, jobs, count, pgx.NamedArgs{"tenant_id": tenant[0]})[0]
		}
		send(t, jobs, end, nil)
		assert.Equal(t, map[string]string{acme.TenantSlug: "2", globex.TenantSlug: strconv.Itoa(1 + added)}, counts)
	}
}
