package applications_test

import (
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var fenced = regexp.MustCompile("(?s)```\\w+\n(.*?)```")

func guides(t *testing.T) (text string) {
	t.Helper()
	for _, page := range []string{"orms", "prisma", "drizzle", "django", "alembic"} {
		text += harness.ReadFile(t, "docs/"+page+".md")
	}
	return text
}

// snippet returns the one block of the guides that has some words.
func snippet(t *testing.T, words string) string {
	t.Helper()
	var found []string
	for _, block := range fenced.FindAllStringSubmatch(guides(t), -1) {
		if strings.Contains(block[1], words) {
			found = append(found, block[1])
		}
	}
	require.Len(t, found, 1, words)
	return found[0]
}

func TestTheGuidesShowTheCodeThatIsTested(t *testing.T) {
	unindented := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	for file, words := range map[string]string{
		"orms/prisma/prisma/schema.prisma": "model Author", "orms/prisma/blog.ts": "prismaDatabase",
		"orms/drizzle/schema.ts": "pgTable", "orms/drizzle/blog.ts": "drizzleDatabase",
		"django/settings.py": "DATABASES", "django/blog/models.py": "EmailField", "django/blog/posts.py": "bulk_create",
		"alembic/models.py": "__tablename__", "alembic/blog.py": "create_engine",
	} {
		assert.Contains(t, unindented(harness.ReadFile(t, "contracts/applications/"+file)), unindented(snippet(t, words)))
	}
	for file, pattern := range map[string]string{
		"oscar/tenant.py": `cursor\.execute.*`, "orms/prisma/tenant.ts": `tx\.\$executeRaw[^;]*`, "orms/drizzle/tenant.ts": `tx\.execute[^;]*`,
		"orms/prisma/plain.ts": `where: \{ label, AND: \[\] \}`, "orms/drizzle/plain.ts": `ON CONFLICT ON CONSTRAINT \w+`,
	} {
		code := regexp.MustCompile(pattern).FindString(harness.ReadFile(t, "contracts/applications/"+file))
		require.NotEmpty(t, code, file)
		assert.Contains(t, guides(t), code)
	}
}

// restore puts back a file as this suite has it, which is with the tenant's column declared.
func (p project) restore(source, file string) {
	p.t.Helper()
	p.write(file, harness.ReadFile(p.t, "contracts/applications/"+source+"/"+file))
}

// requirePosts has a program upsert the one author and write a post, through a kit. It prints the author's tenant and all posts.
func (p project) requirePosts(program string, as member, name, posts string) {
	p.t.Helper()
	require.Equal(p.t, as.tenantID+" "+posts, p.must(strings.Join([]string{program, as.token, as.tenantID, name}, " ")))
}

// onPlainPostgres goes before a script that is to have an empty database, with nothing of Partywall's in it.
func (p project) onPlainPostgres() string {
	p.t.Helper()
	p.stack.SQL(p.t, `CREATE DATABASE plain TEMPLATE template0`)
	address, err := url.Parse(p.stack.Env["ADMIN_DATABASE_URL"])
	require.NoError(p.t, err)
	address.Path = "/plain"
	return "export DATABASE_URL='" + address.String() + "'\n"
}

func withAnyTenant(t *testing.T, command string) string {
	t.Helper()
	return strings.TrimSpace(snippet(t, "0001\"\n")) + " " + command
}

// requireReplay empties the database, and wants the migrations and the wall file to give the same schema again.
// The wall's own indexes may differ, because it builds only those that are missing when it runs.
func (p project) requireReplay(migrate string) {
	p.t.Helper()
	ours := regexp.MustCompile(`(?m)^partywall_.* INDEX .*\n`)
	before := ours.ReplaceAllString(p.definition(), "")
	p.stack.SQL(p.t, `DROP SCHEMA IF EXISTS public, drizzle CASCADE; CREATE SCHEMA public AUTHORIZATION pg_database_owner`)
	p.must(strings.TrimSpace(snippet(p.t, `"Set up"`)) + " " + migrate)
	require.Equal(p.t, before, ours.ReplaceAllString(p.definition(), ""))
}
