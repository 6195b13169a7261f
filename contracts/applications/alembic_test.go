package applications_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const alembicEnv = "migrations/env.py"

var operation = regexp.MustCompile(`op\.\w\w+`)

// newAlembic returns a project with one of Alembic's own templates, changed as the guide says.
func newAlembic(t *testing.T, template, models string) project {
	t.Helper()
	p := newProject(t, "alembic", "python-kit/bin")
	p.must(`alembic init --template ` + template + ` migrations`)
	p.edit(alembicEnv, `config = context.config\n`, snippet(t, "use_database_url"))
	p.edit(alembicEnv, `target_metadata = None`, "from "+models+" import Base\ntarget_metadata = Base.metadata")
	return p
}

// revision returns the file of the one revision with this message.
func (p project) revision(message string) string {
	p.t.Helper()
	files, err := filepath.Glob(filepath.Join(p.dir, "migrations/versions/*_"+message+".py"))
	require.NoError(p.t, err)
	require.Len(p.t, files, 1)
	return "migrations/versions/" + filepath.Base(files[0])
}

// addToUpgrade puts lines of Python at the end of a revision's upgrade.
func (p project) addToUpgrade(message string, lines ...string) {
	p.t.Helper()
	p.edit(p.revision(message), `\ndef downgrade`, "    "+strings.Join(lines, "\n    ")+"\n$0")
}

func TestAlembicServesTwoTenantsAndMigratesBoth(t *testing.T) {
	t.Parallel()
	p := newAlembic(t, "generic", "models")
	p.edit(alembicEnv, `with connectable.connect\(\) as connection:\n`, strings.Replace(snippet(t, "connectable"), "\n", "\n    ", 1))
	p.edit("models.py", `HasTenant, |"tenant_id", `, "")
	p.must(`alembic revision --autogenerate -m first && alembic upgrade head
		psql "$DATABASE_URL" -Xc "` + oneAuthor + `"`)
	p.must(snippet(t, "--default-tenant") + snippet(t, "partywall prove"))

	p.restore("alembic", "models.py")
	p.must(snippet(t, "-m tenant"))
	p.requirePosts("python blog.py", p.acme, "Ana", `[["by Ana","Ana"]]`)
	p.requirePosts("python blog.py", p.globex, "Gil", `[["by Gil","Gil"]]`)

	p.edit("models.py", `    name: .*\n`, "$0    handle: Mapped[str | None]\n")
	p.edit("models.py", `name="authors_email_key"\),`, `$0 UniqueConstraint("tenant_id", "handle", name="authors_handle_key")`)
	p.write("models.py", p.read("models.py")+`
class Comment(HasTenant, Base):
    __tablename__ = "comments"
    id: Mapped[int] = mapped_column(primary_key=True)
    post_id: Mapped[int] = mapped_column(ForeignKey("posts.id"), unique=True)
`)
	p.must(snippet(t, "-m comments"))
	upgrade, _, _ := strings.Cut(p.read(p.revision("comments")), "def downgrade")
	require.NotRegexp(t, `drop_|alter_`, upgrade)
	p.addToUpgrade("comments", `op.execute("UPDATE authors SET handle = split_part(email, '@', 1)")`,
		`op.execute("INSERT INTO comments (tenant_id, post_id) SELECT a.tenant_id, p.id FROM posts p JOIN authors a ON a.id = author_id")`)

	before := p.definition()
	p.mustFail(`alembic upgrade head`, "is behind the wall, and its owner has set no tenant")
	require.Equal(t, before, p.definition())

	p.mustFail(snippet(t, `comments" -- alembic upgrade`), "public.comments is neither protected nor declared shared")
	p.must(snippet(t, "# adds the new tables") + "alembic check")
	assert.Equal(t, "acme sam, globex sam", p.byTenant("authors", "handle"))
	assert.Contains(t, p.definition(), "UNIQUE (tenant_id, post_id)")
	p.requirePosts("python blog.py", p.globex, "Gus", `[["by Gil","Gus"],["by Gus","Gus"]]`)
	p.requireSound("authors", "posts", "comments")

	// Back to before the column was declared, and forward again by a script.
	p.must(`partywall exec --reason back -- alembic downgrade -2` + "\n" + snippet(t, "upgrade.sql"))
	assert.Equal(t, "acme sam, globex sam", p.byTenant("authors", "handle"))

	p.must(p.onPlainPostgres() + withAnyTenant(t, "alembic upgrade head && alembic check"))
	p.requireReplay("alembic upgrade head")
}

func TestAlembicSeesChangesToTheModelsAndNoneOfTheWalls(t *testing.T) {
	t.Parallel()
	p := newAlembic(t, "async", "shapes")
	p.edit(alembicEnv, `context.configure\(connection=connection, target_metadata=target_metadata`, `hide_wall(connection)
    $0, version_table="history", include_schemas=True, compare_server_default=True, transaction_per_migration=True`)
	p.must(`psql "$DATABASE_URL" -Xc 'CREATE SCHEMA sales' && alembic revision --autogenerate -m first && alembic upgrade head
		partywall wall plan --default-tenant acme --schema public --schema sales`)
	assert.Regexp(t, `public.history: +shared +# Alembic's own`, p.read("wall.yaml"))
	p.edit("wall.yaml", `public.countries: .*`, "public.countries: shared")
	p.edit("wall.yaml", `public.Products: .*`, "public.Products: tenant")
	p.edit("wall.yaml", `sales.orders: .*`, "sales.orders: {project: true}")
	p.edit("wall.yaml", `sales.lines: .*`, "sales.lines: {parent: order_id}")
	p.must(`partywall wall apply wall.yaml --until expand && alembic check && partywall wall apply wall.yaml`)
	p.stack.SQL(t, `INSERT INTO "Products" (tenant_id, code, maker) SELECT id, 'a1', 'Ace' FROM partywall.tenants;
		CREATE INDEX by_hand ON "Products" (tenant_id, maker);
		COMMENT ON TABLE countries IS E'ISO 3166\npartywall:allow no-tenant-column it is the same for all'`)

	p.edit("shapes.py", `"title", sa.Text, unique=True`, `"title", sa.Text`)
	p.edit("shapes.py", `"maker", sa.Text`, "$0, unique=True")
	p.write("shapes.py", p.read("shapes.py")+`
reviews = sa.Table("reviews", Base.metadata, sa.Column("product", sa.ForeignKey("Products.code", ondelete="SET NULL")))`)
	p.must(`alembic revision --autogenerate -m next`)
	upgrade, _, _ := strings.Cut(p.read(p.revision("next")), "def downgrade")
	assert.ElementsMatch(t, []string{"op.create_table", "op.drop_constraint", "op.create_unique_constraint"}, operation.FindAllString(upgrade, -1))
	p.addToUpgrade("next",
		`found = sa.inspect(op.get_bind())`,
		`links = sorted(link["constrained_columns"] for link in found.get_foreign_keys("lines", "sales"))`,
		`assert links == [["order_id"], ["tenant_id", "product"]], links`,
		`assert ["barcode"] in [index["column_names"] for index in found.get_indexes("Products")]`,
		`with op.get_context().autocommit_block():`,
		`    op.create_unique_constraint("passing", "Products", ["code", "maker"])`,
		`    op.drop_constraint("passing", "Products")`)

	p.mustFail(`partywall exec --reason test -- alembic upgrade head`, "Tenants share values of this key")
	p.must("alembic check\n" + snippet(t, "# adds the new tables") + "alembic check")
	assert.Contains(t, p.definition(), "uq_Products_maker UNIQUE (tenant_id, maker)")
	assert.Contains(t, p.definition(), `FOREIGN KEY (tenant_id, product) REFERENCES "Products"(tenant_id, code) ON DELETE SET NULL (product)`)
	assert.NotContains(t, p.definition(), "uq_Products_title")
	p.requireSound(`"Products"`)

	p.edit(alembicEnv, `hide_wall\(connection\)`, "")
	assert.Contains(t, p.run(`alembic check`).Want(t, 255).Stderr, "Detected removed column 'Products.tenant_id'")
}
