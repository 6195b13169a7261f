package applications_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDjangoServesTwoTenantsAndMigratesBoth(t *testing.T) {
	t.Parallel()
	p := newProject(t, "django", "oscar/bin")
	const models = "blog/models.py"
	p.edit(models, `\(HasTenant\)`, "(models.Model)")
	p.must(`python manage.py makemigrations && python manage.py migrate
		psql "$DATABASE_URL" -Xc "INSERT INTO blog_author (email, name) VALUES ('sam@example.test', 'Sam')"`)
	p.must(snippet(t, "--default-tenant") + snippet(t, "partywall prove"))

	p.restore("django", models)
	p.must(snippet(t, "makemigrations --name tenant"))
	p.write("write.py", "import sys, django; django.setup(); from blog import posts; posts.write(*sys.argv[1:])")
	const write = "DJANGO_SETTINGS_MODULE=settings DATABASE_URL=$STRICT_APP_DATABASE_URL python write.py"
	p.requirePosts(write, p.acme, "Ana", `[["by Ana","Ana"]]`)
	p.requirePosts(write, p.globex, "Gil", `[["by Gil","Gil"]]`)

	// Tag has no tenant_id, and each tenant has a red one called news.
	p.edit(models, `default="red"`, "$0, unique=True")
	p.edit(models, `    title = .*\n`, "$0    tag = models.ForeignKey('Tag', models.SET_NULL, null=True)\n")
	p.edit(models, `    name = .*\n`, `$0    handle = models.TextField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant_id", "handle"], name="one_handle")]
`)
	p.write(models, p.read(models)+`
class Comment(models.Model):
    post = models.ForeignKey(Post, models.CASCADE)
    tag = models.ForeignKey(Tag, models.CASCADE)
`)
	p.must(snippet(t, "makemigrations --name comments"))
	p.edit("blog/migrations/0003_comments.py", `\]\n$`, `migrations.RunPython(
		lambda apps, _: apps.get_model("blog", "Author").objects.update(handle="sam"), migrations.RunPython.noop)]`)
	p.mustFail(snippet(t, `comments" -- python manage.py migrate`), "public.blog_comment is neither protected nor declared shared")
	p.must(snippet(t, "# adds the new tables"))
	assert.Equal(t, "acme sam, globex sam", p.byTenant("blog_author", "handle"))
	assert.Contains(t, p.definition(), "UNIQUE (tenant_id, colour)")
	assert.Equal(t, 2, strings.Count(p.definition(), "FOREIGN KEY (tenant_id, tag_id) REFERENCES blog_tag(tenant_id, label)"))
	p.must(`python manage.py makemigrations --check`)
	p.requirePosts(write, p.globex, "Gus", `[["by Gil","Gus"],["by Gus","Gus"]]`)
	p.requireSound("blog_author", "blog_post", "blog_tag")

	// By a key that spans tenants, this upsert would change globex's author.
	p.stack.SQL(t, `CREATE UNIQUE INDEX spanning ON blog_author (name)`)
	p.mustFail(`partywall exec --reason test --tenant acme -- python manage.py shell -c '
Author.objects.bulk_create([Author(name="Gus")], update_conflicts=True, unique_fields=["tenant_id", "name"], update_fields=["email"])'`,
		"no unique or exclusion constraint matching the ON CONFLICT")
	p.stack.SQL(t, `DROP INDEX spanning`)

	assert.Contains(t, p.run(p.onPlainPostgres()+snippet(t, "manage.py test")).Want(t, 0).Stderr, "Ran 1 test")
	p.requireReplay("python manage.py migrate")

	p.edit("wall.yaml", `.*blog_comment:.*\n`, "")
	p.must(`partywall exec --reason back --apply wall.yaml -- python manage.py migrate blog 0001`)
	assert.NotRegexp(t, `colour\)|handle|tag_id`, p.definition())
	p.requireSound()
}

// django returns the command that runs lines of Python with oscar/shop.py at hand.
func django(lines ...string) string {
	return "python manage.py shell -v 0 -c 'import shop; from tenant import in_tenant\n" + strings.Join(lines, "\n") + "'"
}

func (m member) inDjango(python string) string {
	return fmt.Sprintf("with in_tenant(%q, %q): %s", m.userID, m.tenantID, python)
}

func TestOscarServesTwoTenantsAndMigratesBoth(t *testing.T) {
	t.Parallel()
	p := newProject(t, "oscar", "oscar/bin")
	p.must(django(`shop.install(); shop.stock("Anvil", 2)`))

	assert.Contains(t, p.must(snippet(t, "--default-tenant")), "These look shared: public.address_country, public.django_session, public.django_site.")
	for line := range strings.Lines(snippet(t, "shared-writable")) {
		table, _, _ := strings.Cut(line, ":")
		p.edit("wall.yaml", `(?m)^`+table+`: +tenant.*\n`, line)
	}
	p.must(snippet(t, "partywall prove"))

	assert.Equal(t, "[] 0 []\n['Anvil'] 1 ['0001', '00010001']\n['Hammer'] 1 ['0001', '00010001']\n[] 0 []", p.must(asApplication+django(
		p.globex.inDjango(`shop.show_catalogue(); shop.stock("Hammer", 3)`),
		p.acme.inDjango(`shop.show_catalogue()`), p.globex.inDjango(`shop.show_catalogue()`), `shop.show_catalogue()`)))
	p.mustFail(asApplication+django(p.globex.inDjango(`shop.stock("Again", 1)`)), `violates unique constraint "auth_user_username_key"`)
	p.requireSound("auth_user", "catalogue_product", "order_line")

	p.mustFail(`python manage.py migrate`, "public.order_line is behind the wall, and its owner has set no tenant; to work across tenants, use `partywall exec`")
	require.Equal(t, "acme null, globex null", p.byTenant("order_line", "num_allocated"))

	p.mustFail(`partywall exec --reason test -- python manage.py migrate`, "wishlists_wishlistsharedemail is neither protected nor declared shared")
	require.Equal(t, "acme 2, globex 3", p.byTenant("order_line", "num_allocated"))
	p.mustFail(`partywall wall status`, "the key order_shippingaddress_code_key is unique across tenants")
	p.must(snippet(t, "# adds the new tables"))

	assert.Equal(t, "[('1', 'Anvil', 2), ('2', 'Anvil', 1)] 1\n[('1', 'Hammer', 3), ('2', 'Hammer', 1)] 1", p.must(asApplication+django(
		p.acme.inDjango(`shop.buy()`), p.globex.inDjango(`shop.buy()`), p.acme.inDjango(`shop.show_sales()`), p.globex.inDjango(`shop.show_sales()`))))

	const partnerKeys = `SELECT count(*) FROM pg_constraint WHERE contype = 'u' AND conrelid IN ('partner_partner'::regclass, 'partner_stockrecord'::regclass)`
	require.Equal(t, "2", p.truth(partnerKeys))
	p.must(`partywall exec --reason test --apply wall.yaml -- ` + django(`shop.drop_keys()`))
	assert.Equal(t, "1", p.truth(partnerKeys))
	assert.Regexp(t, `partner_partner_tenant_id_code_\w+ UNIQUE`, p.definition())
	p.requireSound("order_shippingaddress", "wishlists_wishlistsharedemail")
}

// Django's inherited models have such tables, as every type of page in Wagtail does.
func TestAMigrationCanReferToATableThatTakesItsIDsFromItsParent(t *testing.T) {
	t.Parallel()
	p := newProject(t, "oscar", "oscar/bin")
	p.must(`psql "$DATABASE_URL" -Xc 'CREATE TABLE page (id serial PRIMARY KEY);
		CREATE TABLE article (page_ptr_id int PRIMARY KEY REFERENCES page); CREATE TABLE review (article_ptr_id int PRIMARY KEY REFERENCES article)'`)
	p.must(snippet(t, "--default-tenant") + snippet(t, "partywall prove"))

	p.must(`partywall exec --reason test --apply wall.yaml -- psql -Xc 'ALTER TABLE page ADD review_id int REFERENCES review (article_ptr_id)'`)
	assert.Contains(t, p.definition(), "FOREIGN KEY (tenant_id, review_id) REFERENCES review(tenant_id, article_ptr_id)")
	p.requireSound()
}
