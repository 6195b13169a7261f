package protect_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestKeysGainTheTenantAndKeepTheirMeaning(t *testing.T) {
	s := newShop(t, `
		CREATE TABLE shop.products (sku text PRIMARY KEY, name text, gone boolean, replaces text REFERENCES shop.products ON DELETE SET NULL);
		CREATE UNIQUE INDEX products_name ON shop.products (lower(name) DESC) INCLUDE (sku) WHERE gone IS NULL;
		CREATE TABLE shop.tags (id serial PRIMARY KEY);
		CREATE TABLE shop.product_tags (
			sku text REFERENCES shop.products ON UPDATE CASCADE ON DELETE CASCADE,
			tag_id integer REFERENCES shop.tags DEFERRABLE INITIALLY DEFERRED,
			PRIMARY KEY (sku, tag_id));
		INSERT INTO shop.products VALUES ('old', 'Old', NULL, NULL), ('new', 'New', NULL, 'old');
		INSERT INTO shop.tags DEFAULT VALUES;
		INSERT INTO shop.product_tags VALUES ('old', 1), ('new', 1);`)

	assert.Contains(t, s.adopt("shop.products").Stdout, "products_pkey of shop.products stays unique across tenants until shop.product_tags")
	s.protect("shop.product_tags", "--from-parent", "sku")
	s.adopt("shop.tags") // A parent may come after its child.

	for name, want := range map[string]string{
		"products_pkey":            "PRIMARY KEY (tenant_id, sku)",
		"tags_pkey":                "PRIMARY KEY (id)",
		"product_tags_pkey":        "PRIMARY KEY (tenant_id, sku, tag_id)",
		"products_replaces_fkey":   "FOREIGN KEY (tenant_id, replaces) REFERENCES shop.products(tenant_id, sku) ON DELETE SET NULL (replaces)",
		"product_tags_sku_fkey":    "FOREIGN KEY (tenant_id, sku) REFERENCES shop.products(tenant_id, sku) ON UPDATE CASCADE ON DELETE CASCADE",
		"product_tags_tag_id_fkey": "FOREIGN KEY (tenant_id, tag_id) REFERENCES shop.tags(tenant_id, id) DEFERRABLE INITIALLY DEFERRED",
	} {
		assert.Equal(t, want, s.constraint(name))
	}
	assert.Contains(t, s.truth(`pg_get_indexdef('shop.products_name'::regclass)`), "(tenant_id, lower(name) DESC) INCLUDE (sku) WHERE (gone IS NULL)")

	s.app.do(as(s.globex), `INSERT INTO shop.products (sku, name) VALUES ('old', 'Old')`)
	foreign := s.app.mustFail(as(s.globex), unknownKey, `INSERT INTO shop.product_tags (sku, tag_id) VALUES ('old', 1)`)
	assert.Equal(t, s.app.mustFail(as(s.globex), unknownKey, `INSERT INTO shop.product_tags (sku, tag_id) VALUES ('old', 99)`), foreign)
	assert.Equal(t, "new,new", s.app.do(as(s.acme), `
		DELETE FROM shop.products WHERE sku = 'old'; SELECT sku FROM shop.product_tags; SELECT sku FROM shop.products WHERE replaces IS NULL`))
	s.requireSound()
}

func TestAnyNameAndNoKeyWillDo(t *testing.T) {
	long := strings.Repeat("é", 31)
	parent, child := `"Odd. Schema"."Order's ""%s"" $sql$\"`, `"Odd. Schema"."`+long+`"`
	s := newShop(t, `CREATE SCHEMA "Odd. Schema";
		CREATE TABLE `+parent+` ("Id" serial PRIMARY KEY, "select" text UNIQUE, "twice" int GENERATED ALWAYS AS ("Id" * 2) STORED);
		CREATE TABLE `+child+` ("Order Id" integer REFERENCES `+parent+`, t text, p text UNIQUE);
		CREATE TABLE shop."Empty" (id int);
		INSERT INTO `+parent+` DEFAULT VALUES; INSERT INTO `+child+` VALUES (1);`)
	s.adopt(parent)
	s.protect(child, "--from-parent", "Order Id", "--until", "expand")
	assert.Equal(t, s.acme.TenantID, s.owner.do(as(s.acme), `INSERT INTO `+child+` VALUES (1) RETURNING tenant_id`))
	s.protect(child)
	assert.Equal(t, "2", s.app.do(as(s.acme), `SELECT count(*) FROM `+child))
	s.requireSound()

	assert.Contains(t, stack.CLI(t, "protect", "Empty").Want(t, 1).Stderr, `did you mean 'shop."Empty"'?`)
	assert.JSONEq(t, `{"table": "shop.\"Empty\"", "stage": "enforce", "by_project": false, "notes": []}`, s.protect(`shop."Empty"`, "--json").Stdout)
}

const partitioned = `
	CREATE TABLE shop.devices (id serial PRIMARY KEY);
	CREATE TABLE shop.events (id bigserial, day int, device_id int REFERENCES shop.devices ON DELETE CASCADE, code text, PRIMARY KEY (id, day))
		PARTITION BY RANGE (day);
	CREATE UNIQUE INDEX events_code ON shop.events (code, day, id);
	CREATE TABLE shop.events_1 PARTITION OF shop.events FOR VALUES FROM (0) TO (10);
	CREATE TABLE shop.events_2 PARTITION OF shop.events FOR VALUES FROM (10) TO (20) PARTITION BY HASH (id);
	CREATE TABLE shop.events_2a PARTITION OF shop.events_2 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE shop.events_2b PARTITION OF shop.events_2 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	CREATE TABLE shop.alerts (event_id bigint, day int, FOREIGN KEY (event_id, day) REFERENCES shop.events ON DELETE CASCADE);
	INSERT INTO shop.devices DEFAULT VALUES;
	INSERT INTO shop.events (day, device_id) SELECT n % 20, 1 FROM generate_series(1, 100) n;
	INSERT INTO shop.alerts VALUES (1, 1), (15, 15);`

func TestPartitionsAreWalledToo(t *testing.T) {
	s := newShop(t, partitioned+`GRANT ALL ON shop.events_1, shop.events_2, shop.events_2a TO partywall_app;`)
	s.adopt("shop.devices")
	s.protect("shop.events", "--from-parent", "device_id")
	s.protect("shop.alerts", "--from-parent", "event_id")

	assert.Equal(t, "PRIMARY KEY (tenant_id, id, day)", s.constraint("events_pkey"))
	assert.Equal(t, "FOREIGN KEY (tenant_id, device_id) REFERENCES shop.devices(tenant_id, id) ON DELETE CASCADE", s.constraint("events_device_id_fkey"))
	assert.Equal(t, "0", s.truth(`SELECT count(*) FROM pg_index i JOIN pg_class c ON c.oid = indexrelid
		WHERE indrelid = 'shop.events_1'::regclass AND NOT relispartition`), "the indexes that were built concurrently are the ones in use")
	assert.Equal(t, "100", s.app.do(as(s.acme), `SELECT count(*) FROM shop.events`))
	assert.Empty(t, s.app.do(as(s.globex), `SELECT id FROM shop.events_1; SELECT id FROM shop.events_2; SELECT id FROM shop.events_2a`))
	s.app.mustFail(as(s.globex), refused, `SELECT id FROM shop.events_2b`)
	s.app.mustFail(as(s.globex), refused, `TRUNCATE shop.events_1 CASCADE`)
	s.app.mustFail(as(s.globex), unknownKey, `INSERT INTO shop.alerts VALUES (1, 1)`)
	s.requireSound()

	s.owner.do(nobody, `CREATE TABLE shop.events_3 PARTITION OF shop.events FOR VALUES FROM (20) TO (30); GRANT SELECT ON shop.events_3 TO partywall_app`)
	s.app.do(as(s.acme), `INSERT INTO shop.events (day) VALUES (25)`)
	assert.Contains(t, stack.CLI(t, "prove").Want(t, 1).Stdout, "FAULT shop.events_3 has row-level security off")
	s.protect("shop.events")
	s.requireSound()
	assert.Equal(t, "0", s.app.do(as(s.acme), `DELETE FROM shop.devices; SELECT count(*) FROM shop.alerts`))
}

func TestAnExistingTenantColumnIsKeptAndChecked(t *testing.T) {
	s := newShop(t, `CREATE TABLE shop.files (id int PRIMARY KEY, tenant_id uuid);
		CREATE TABLE shop.split (id int, tenant_id uuid NOT NULL, PRIMARY KEY (tenant_id, id)) PARTITION BY HASH (tenant_id);
		CREATE TABLE shop.split_0 PARTITION OF shop.split FOR VALUES WITH (MODULUS 2, REMAINDER 0);
		CREATE TABLE shop.split_1 PARTITION OF shop.split FOR VALUES WITH (MODULUS 2, REMAINDER 1);`)
	const stray = "00000000-0000-0000-0000-000000000007"
	s.owner.do(nobody, fmt.Sprintf(`INSERT INTO shop.files VALUES (1, '%s'), (2, NULL), (3, '%s'); INSERT INTO shop.split VALUES (1, '%[1]s')`, s.globex.TenantID, stray))

	unfilled := stack.CLI(t, "protect", "shop.files").Want(t, 1)
	assert.Contains(t, unfilled.Stderr, "rows of shop.files that still have no tenant_id: 1")
	assert.JSONEq(t, `{"id": 2}`, unfilled.Stdout)
	assert.Contains(t, stack.CLI(t, "protect", "shop.files", "--default-tenant", s.acme.TenantSlug).Want(t, 1).Stdout, stray)
	s.owner.do(nobody, `DELETE FROM shop.files WHERE id = 3`)
	s.protect("shop.files")
	s.protect("shop.split")
	assert.Equal(t, "1", s.app.do(as(s.globex), `SELECT id FROM shop.files`))
	assert.Equal(t, "2", s.app.do(as(s.acme), `SELECT id FROM shop.files`))
	s.requireSound()
}

func TestWhatCannotBeHandledIsRefusedByNameBeforeAnyChange(t *testing.T) {
	s := newShop(t, notes+`
		CREATE VIEW shop.a_view AS SELECT 1; CREATE MATERIALIZED VIEW shop.a_copy AS SELECT 1;
		CREATE TABLE shop.base (id int); CREATE TABLE shop.heir () INHERITS (shop.base);
		CREATE TABLE shop.numbered (tenant_id integer);
		CREATE TABLE shop.guarded (id int); CREATE POLICY homemade ON shop.guarded USING (id > 0);
		CREATE POLICY partywall_tenant ON shop.guarded AS RESTRICTIVE USING (id > 1);
		CREATE TABLE shop.grouped (code text PRIMARY KEY, name text); CREATE VIEW shop.totals AS SELECT name FROM shop.grouped GROUP BY code;
		CREATE TABLE shop.ranked (rank int CONSTRAINT one_rank UNIQUE DEFERRABLE, during int4range, CONSTRAINT no_overlap EXCLUDE USING gist (during WITH &&));
		CREATE TABLE shop.tree (id serial PRIMARY KEY, up int CONSTRAINT upward REFERENCES shop.tree ON UPDATE SET NULL, note_id int REFERENCES shop.notes);
		CREATE TABLE shop.split (id int) PARTITION BY LIST (id); CREATE TABLE shop.part PARTITION OF shop.split DEFAULT;
		CREATE UNIQUE INDEX local_key ON shop.part (id);`)
	before := s.definition()
	for command, cause := range map[string]string{
		"protect shop.missing":                                 "there is no table shop.missing",
		"protect partywall.roles":                              "not one of the application's tables",
		"protect shop.a_view":                                  "is a view",
		"protect shop.a_copy":                                  "is a materialized view",
		"protect shop.heir":                                    "inheritance",
		"protect shop.part":                                    "is a partition; name shop.split",
		"protect shop.split":                                   "shop.local_key is on one partition only",
		"protect shop.numbered":                                "tenant_id is integer",
		"protect shop.guarded":                                 "(?s)policy homemade is not in effect.*ALTER TABLE shop.guarded ENABLE.*overwrite the policy partywall_tenant",
		"protect shop.grouped":                                 "the view shop.totals relies on the key grouped_pkey",
		"protect shop.ranked":                                  "(?s)no_overlap.*one_rank is deferrable",
		"protect shop.tree":                                    "upward of shop.tree has ON UPDATE SET NULL",
		"protect shop.tree --from-parent up":                   "leads back to the same table",
		"protect shop.tree --from-parent note_id":              "protect shop.notes first",
		"protect shop.tree --from-parent id":                   "no foreign key starts with the column id",
		"protect shop.notes":                                   "its rows need a tenant",
		"protect shop.notes --default-tenant nobody":           "--default-tenant",
		"protect shop.notes --until expand --read notes:guess": "there is no permission notes:guess",
		"unprotect shop.notes":                                 "shop.notes is not protected",
	} {
		assert.Regexp(t, cause, stack.CLI(t, strings.Fields(command)...).Want(t, 1).Stderr, command)
	}
	for _, wrong := range []string{"--until never", "--batch-size 0", "--sql --json", "--lock-timeout 0s"} {
		stack.CLI(t, strings.Fields("protect shop.notes "+wrong)...).Want(t, 2)
	}
	harness.Run(t, "partywall", stack.Environ("ENFORCE_RLS=perhaps"), "protect", "shop.notes").Want(t, 2)
	assert.Equal(t, before, s.definition())
}

var scriptToken = regexp.MustCompile(`(?m)^--.*$|\$sql\d*\$|;\n`)

// runScript sends a statement at a time, as psql does.
func runScript(t *testing.T, script string) {
	t.Helper()
	conn := connect(t, stack.Env["DATABASE_URL"]).conn
	start, quote := 0, ""
	for _, at := range scriptToken.FindAllStringIndex(script, -1) {
		switch token := script[at[0]:at[1]]; {
		case token == quote:
			quote = ""
		case quote == "" && token[0] == '$':
			quote = token
		case quote == "" && token[0] == ';':
			_, err := conn.Exec(t.Context(), script[start:at[1]])
			require.NoError(t, err, script[start:at[1]])
			start = at[1]
		}
	}
	require.Len(t, script, start)
}

func TestThePrintedScriptDoesWhatTheCommandDoes(t *testing.T) {
	s := newShop(t, partitioned)
	commands := [][]string{
		{"protect", "shop.devices", "--project", "--default-tenant", s.acme.TenantSlug},
		{"protect", "shop.events", "--from-parent", "device_id"},
		{"unprotect", "shop.devices"},
	}
	var scripts, results []string
	for _, command := range commands {
		before := s.definition()
		scripts = append(scripts, stack.CLI(t, append(command, "--sql")...).Want(t, 0).Stdout)
		require.Equal(t, before, s.definition())
		stack.CLI(t, command...).Want(t, 0)
		results = append(results, s.definition())
	}

	s.owner.do(nobody, `DROP SCHEMA shop CASCADE; CREATE SCHEMA shop; `+partitioned)
	for i, script := range scripts {
		assert.NotContains(t, script, s.acme.TenantID)
		runScript(t, script)
		assert.Equal(t, results[i], s.definition())
	}
	assert.Equal(t, "100", s.app.do(as(s.acme), `SELECT count(*) FROM shop.events`))
}

func TestLintsCommandsProtectWhatItFoundAndItsExceptionsAreKept(t *testing.T) {
	s := newShop(t, `
		CREATE TABLE shop.sites (id serial PRIMARY KEY, host text UNIQUE, tenant_id uuid);
		COMMENT ON INDEX shop.sites_host_key IS 'partywall:allow unique-without-tenant a host serves one tenant';
		CREATE TABLE shop."Page" (id text PRIMARY KEY, "copiedFrom" int REFERENCES shop.sites, "siteId" int NOT NULL REFERENCES shop.sites);`)
	s.owner.do(nobody, fmt.Sprintf(`INSERT INTO shop.sites VALUES (9, 'a.test', '%s'); INSERT INTO shop."Page" VALUES ('home', NULL, 9)`, s.acme.TenantID))
	for _, command := range gjson.Get(stack.CLI(t, "lint", "--json").Want(t, 1).Stdout, `findings.#(fix_kind=="command")#.fix`).Array() {
		block{"bash", command.String() + " >/dev/null"}.follow(t, stack)
	}
	s.requireSound()
	s.app.mustFail(as(s.globex), duplicate, `INSERT INTO shop.sites (host) VALUES ('a.test')`)
}

func TestOnlyRowsWithNoParentGoToTheDefaultTenant(t *testing.T) {
	s := newShop(t, ordersAndLines)
	s.adopt("shop.orders", "--project")
	s.app.do(as(s.globex), `INSERT INTO shop.orders DEFAULT VALUES`)
	const add = `INSERT INTO shop.lines (order_id) VALUES (3), (NULL)`
	s.owner.do(nobody, add)
	assert.Contains(t, stack.CLI(t, "protect", "shop.lines", "--from-parent", "order_id").Want(t, 1).Stderr, "still have no tenant_id or project_id: 1")
	s.adopt("shop.lines", "--until", "backfill")
	s.owner.do(nobody, add)
	s.protect("shop.lines")
	assert.Equal(t, "3,3", s.app.do(as(s.globex), `SELECT order_id FROM shop.lines`))
	assert.Equal(t, "2", s.app.do(as(s.acme), `SELECT count(*) FROM shop.lines WHERE order_id IS NULL`))
	assert.Contains(t, s.constraint("lines_order_id_fkey"), "(tenant_id, project_id, order_id)")
}
