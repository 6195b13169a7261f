package applications_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const prismaSchema = "prisma/schema.prisma"

// newPrisma returns a project whose first migration has run, with one author and a wall file.
func newPrisma(t *testing.T) project {
	t.Helper()
	p := newNodeProject(t, "prisma")
	p.edit(prismaSchema, `tenantId, |  tenantId .*\n`, "")
	p.must(`mkdir -p prisma/migrations/0001_first
		prisma migrate diff --from-empty --to-schema-datamodel prisma/schema.prisma --script --output prisma/migrations/0001_first/migration.sql
		prisma migrate deploy
		psql "$DATABASE_URL" -Xc "INSERT INTO \"Author\" VALUES ('cjld2cjxh0000qzrmn831i7rn', 'sam@example.test', 'Sam')"`)
	p.must(snippet(t, "--default-tenant"))
	return p
}

func (m member) inPrisma(action, name string) string {
	return asApplication + "tsx plain.ts " + action + " " + m.userID + " " + m.tenantID + " " + name
}

func TestPrismaServesTwoTenantsAndMigratesBoth(t *testing.T) {
	t.Parallel()
	p := newPrisma(t)
	p.must(snippet(t, "partywall prove") + snippet(t, "# once") + "prisma generate")
	assert.Equal(t, `[["by Ana","Ana","news"]]`, p.must(p.acme.inPrisma("write", "Ana")))
	p.mustFail(p.acme.inPrisma("upsertByLabel", "Ana"), "no unique or exclusion constraint matching the ON CONFLICT")
	p.mustFail(p.acme.inPrisma("queryVoid", "Ana"), "Failed to deserialize column of type 'void'")

	p.restore("orms/prisma", prismaSchema)
	p.must(snippet(t, "0002_tenant"))
	p.requirePosts("tsx blog.ts", p.globex, "Gil", `[["by Gil","Gil"]]`)

	const next = "prisma/migrations/0003_comments/migration.sql"
	p.edit(prismaSchema, `  name +String\n`, "$0  handle String?\n  comments Comment[]\n  @@unique([tenantId, handle])\n")
	p.write(prismaSchema, p.read(prismaSchema)+`
		model Comment {
		  id       Int    @id @default(autoincrement())
		  text     String @unique
		  authorId String
		  author   Author @relation(fields: [authorId], references: [id])
		}`)
	p.must(snippet(t, "0003_comments"))
	require.NotRegexp(t, `DROP|ALTER COLUMN`, p.read(next))
	p.write(next, p.read(next)+`UPDATE "Author" SET handle = split_part(email, '@', 1);`)

	p.mustFail(snippet(t, `comments" -- npx prisma migrate deploy`), `public."Comment" is neither protected nor declared shared`)
	p.must(snippet(t, "# adds the new tables"))
	assert.Equal(t, "acme sam, globex sam", p.byTenant(`"Author"`, "handle"))
	assert.Contains(t, p.definition(), `"Comment_text_key" ON public."Comment" USING btree (tenant_id, text)`)
	assert.Contains(t, p.must(snippet(t, "--exit-code")), "Database schema is up to date!")
	p.requirePosts("tsx blog.ts", p.globex, "Gus", `[["by Gil","Gus"],["by Gus","Gus"]]`)
	p.requireSound(`"Author"`, `"Post"`, `"_PostToTag"`)

	p.must(p.onPlainPostgres() + withAnyTenant(t, "prisma migrate deploy"))
	p.requireReplay("prisma migrate deploy")

	p.must(`mkdir prisma/migrations/0004_shout && echo 'UPDATE "Author" SET handle = upper(handle)' >prisma/migrations/0004_shout/migration.sql`)
	p.mustFail(`prisma migrate deploy`, "is behind the wall, and its owner has set no tenant")
}

func TestPrismaReadsTheSchemaOnlyWithoutTenantKeys(t *testing.T) {
	t.Parallel()
	p := newPrisma(t)
	p.edit("wall.yaml", `tenant_keys: false`, "tenant_keys: true")
	p.must(`partywall wall apply wall.yaml`)
	p.mustFail(`prisma db pull --print`, "P4002")

	p.edit("wall.yaml", `tenant_keys: true`, "tenant_keys: false")
	p.must(`partywall wall apply wall.yaml`)
	assert.Contains(t, p.must(`prisma db pull && prisma validate && cat prisma/schema.prisma`), "@@unique([tenant_id, email]")
	p.mustFail(`partywall exec --reason test -- psql -Xc 'INSERT INTO "Tag" (label, tenant_id) VALUES (1, gen_random_uuid())'`, "names a tenant that Partywall does not know")
	p.requireSound(`"Author"`)
}

func TestPrismaPushIsRefusedAndChangesNothing(t *testing.T) {
	t.Parallel()
	p := newPrisma(t)
	p.must(snippet(t, "partywall prove"))
	before := p.definition()
	const push = "prisma db push --accept-data-loss --skip-generate"

	p.mustFail(push, "is behind the wall, and its owner has set no tenant")
	p.mustFail(`partywall exec --reason push -- npx `+push, "Nothing was run")
	p.mustFail(`partywall exec --reason dev -- npx prisma migrate dev`, "Nothing was run")
	require.Equal(t, before, p.definition())

	// From inside a script it drops keys before it fails, and that must not pass in silence.
	said := p.hiddenFromExec(push).Want(t, 1).Stderr
	p.mustFail(`partywall wall status`, `public."Post": "authorId" has lost the foreign key to its parent`)
	p.write("lost.sql", strings.Join(regexp.MustCompile(`(?m)^  (ALTER TABLE|CREATE UNIQUE) .*;$`).FindAllString(said, -1), "\n"))
	p.must(`partywall exec --reason repair --apply wall.yaml -- psql -X -v ON_ERROR_STOP=1 -f lost.sql`)
	assert.Equal(t, before, p.definition())
}
