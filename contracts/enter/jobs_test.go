package enter_test

import (
	"fmt"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
)

func asSystem(tenant string) string {
	return fmt.Sprintf(`SELECT partywall.enter_as_system('%s')`, tenant)
}

func TestAJobEntersOneTenantAtATimeWithEveryRight(t *testing.T) {
	acme, globex := fill(t, stack)
	db := connect(t, jobsLogin)
	assert.Subset(t, db.run(`SELECT id || ' ' || slug FROM partywall.app_tenants()`),
		[]string{acme.TenantID + " " + acme.TenantSlug, globex.TenantID + " " + globex.TenantSlug})

	context := db.begin().value(asSystem(acme.TenantID))
	assert.Equal(t, uuid.Nil.String(), gjson.Get(context, "user_id").Str)
	assert.JSONEq(t, acme.Get("/authz/context").JSON("projects.#.id").Raw, gjson.Get(context, "projects.#.id").Raw)
	assert.Contains(t, gjson.Get(context, "permissions").Raw, `"doc:read"`)
	for _, table := range tables {
		assert.Equal(t, thrice("acme"), db.run(`UPDATE `+table+` SET body = body RETURNING body`), table)
		db.run(`INSERT INTO ` + table + ` (id) VALUES (4)`)
		assert.Equal(t, refused, db.fails(`INSERT INTO `+table+` (id, tenant_id) VALUES (5, '`+globex.TenantID+`')`), table)
	}
	db.run(`SELECT partywall.require('doc:read'); INSERT INTO posts (id, created_by_user_id) VALUES (5, NULL)`)
	assert.Equal(t, refused, db.fails(`INSERT INTO posts (id, created_by_user_id) VALUES (6, '`+acme.UserID+`')`))
	assert.Equal(t, "PW401", db.fails(`SELECT `+become(acme)+`; TABLE notes`), "it cannot pass for a member")

	db.run(asSystem(globex.TenantID))
	assert.Equal(t, thrice("globex"), db.run(`SELECT body FROM notes`))
	db.run(`COMMIT`)
	assert.Equal(t, "PW401", db.fails(`TABLE notes`))
}

func TestAJobsEventNamesTheSystemAndJoinsTheChain(t *testing.T) {
	acme := stack.NewTenant(t)
	connect(t, jobsLogin).run(asSystem(acme.TenantID) + `; SELECT partywall.app_append_event('invoices.sent', 'invoice', NULL)`)
	assert.JSONEq(t, `["system", null, null, "application"]`,
		acme.Get("/audit?action=invoices.sent").Want(200).JSON("items.0.[actor_type,actor_user_id,actor_email,source]").Raw)
	assert.True(t, acme.Get("/audit/verify").Want(200).JSON("ok").Bool())
}

func TestAJobStaysOutOfWhatIsArchived(t *testing.T) {
	acme, globex := fill(t, stack)
	project := acme.NewProject()
	stack.SQL(t, `INSERT INTO tasks (tenant_id, project_id, id) VALUES ($1, $2, 4)`, acme.TenantID, project)
	stack.SQL(t, `UPDATE partywall.projects SET status = 'archived' WHERE id = $1`, project)
	stack.CLI(t, "tenant", "archive", globex.TenantSlug).Want(t, 0)

	db := connect(t, jobsLogin)
	assert.NotContains(t, db.run(`SELECT id FROM partywall.app_tenants()`), globex.TenantID)
	assert.Equal(t, "PW403", db.fails(asSystem(globex.TenantID)))
	assert.Equal(t, "PW403", db.fails(asSystem(uuid.NewString())))
	assert.Equal(t, "PW400", db.fails(`SELECT partywall.enter_as_system(NULL)`))
	db.begin().run(asSystem(acme.TenantID))
	assert.Equal(t, thrice("acme"), db.run(`SELECT body FROM tasks`))
}

func TestOnlyTheJobsLoginIsTheSystem(t *testing.T) {
	acme, _ := fill(t, stack)
	both := newLogin(t, "IN ROLE partywall_strict_app, partywall_jobs")
	for _, db := range []session{connect(t, strictLogin), connect(t, plainLogin), connect(t, "DATABASE_URL"), connect(t, "ADMIN_DATABASE_URL"), both} {
		assert.Equal(t, refused, db.fails(asSystem(acme.TenantID)))
		assert.Equal(t, refused, db.fails(`SELECT * FROM partywall.app_tenants()`))
	}
	assert.Equal(t, "PW401", both.as(acme).fails(`SET LOCAL app.user_id = '`+uuid.Nil.String()+`'; TABLE notes`))
}
