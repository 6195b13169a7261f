package applications_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// newDrizzle returns a project whose first migration has run, behind the wall.
func newDrizzle(t *testing.T, rows string) project {
	t.Helper()
	p := newNodeProject(t, "drizzle")
	p.edit("schema.ts", `table\.tenantId, |.*tenantId: .*\n`, "")
	p.must(`drizzle-kit generate --name first && drizzle-kit migrate && psql "$DATABASE_URL" -Xc "` + rows + `"`)
	p.must(snippet(t, "--default-tenant") + snippet(t, "partywall prove"))
	return p
}

const oneAuthor = `INSERT INTO authors (email, name) VALUES ('sam@example.test', 'Sam')`

func (m member) inDrizzle(name string) string {
	return asApplication + "tsx plain.ts " + m.userID + " " + m.tenantID + " " + name
}

// drizzle-kit prints a failure of push, and exits 0 all the same.
func TestDrizzlePushIsRefusedAndChangesNothing(t *testing.T) {
	t.Parallel()
	p := newDrizzle(t, oneAuthor)
	before := p.definition()

	assert.Contains(t, p.run(`drizzle-kit push --force`).Stderr, "is behind the wall, and its owner has set no tenant")
	p.mustFail(`partywall exec --reason push -- npx drizzle-kit push --force`, "Nothing was run")

	// With no rows to ask about, it gets as far as its first statement.
	p.stack.SQL(t, `DELETE FROM authors`)
	assert.Contains(t, p.hiddenFromExec(`drizzle-kit push --force`).Stderr, "Partywall's guard refuses this ALTER TABLE, after which public.authors has row-level security off")

	assert.Equal(t, before, p.definition())
	p.requireSound()
}

func TestStatusNamesTheForeignKeyThatADrizzlePushWeakened(t *testing.T) {
	t.Parallel()
	p := newDrizzle(t, `SELECT`)
	// Now push has no row-level security to turn off, and starts on the keys.
	p.edit("schema.ts", `(?m)^(\}?\));$`, "$1.enableRLS();")
	assert.Contains(t, p.hiddenFromExec(`drizzle-kit push --force`).Stderr, "cannot drop column tenant_id")

	p.mustFail(`partywall wall status`, "the foreign key posts_author_id_authors_id_fk can point at another tenant's row")
	p.must(`partywall wall apply wall.yaml`)
	p.requireSound()
}

func TestDrizzleServesTwoTenantsAndMigratesBoth(t *testing.T) {
	t.Parallel()
	p := newDrizzle(t, oneAuthor)
	assert.Equal(t, `[["by Ana","Ana"]]`, p.must(p.acme.inDrizzle("Ana")))

	p.restore("orms/drizzle", "schema.ts")
	p.must(snippet(t, "drizzle-kit generate --name tenant"))
	p.requirePosts("tsx blog.ts", p.globex, "Gil", `[["by Gil","Gil"]]`)

	p.edit("schema.ts", `  name: text.*\n`, "$0  handle: text(),\n")
	p.edit("schema.ts", `table\.email\)`, "$0, unique().on(table.tenantId, table.handle)")
	p.write("schema.ts", p.read("schema.ts")+`
		export const comments = pgTable("comments", {
			id: serial().primaryKey(), tenantId: tenantId(), text: text().unique(), postId: integer("post_id").references(() => posts.id) });`)
	p.must(snippet(t, "drizzle-kit generate --name comments"))
	const next = "drizzle/0002_comments.sql"
	require.NotRegexp(t, `DROP|SECURITY`, p.read(next))
	p.write(next, p.read(next)+"--> statement-breakpoint\nUPDATE authors SET handle = split_part(email, '@', 1);")

	before := p.definition()
	p.run(`drizzle-kit migrate`).Want(t, 1)
	require.Equal(t, before, p.definition())

	p.mustFail(snippet(t, `comments" -- npx drizzle-kit migrate`), "public.comments is neither protected nor declared shared")
	p.must(snippet(t, "# adds the new tables"))
	assert.Equal(t, "acme sam, globex sam", p.byTenant("authors", "handle"))
	assert.Contains(t, p.definition(), "comments_text_unique UNIQUE (tenant_id, text)")
	assert.Contains(t, p.must(`drizzle-kit generate`), "No schema changes")
	p.requirePosts("tsx blog.ts", p.globex, "Gus", `[["by Gil","Gus"],["by Gus","Gus"]]`)
	p.requireSound("authors", "posts")

	p.must(p.onPlainPostgres() + withAnyTenant(t, "drizzle-kit migrate"))
	p.requireReplay("drizzle-kit migrate")
}
