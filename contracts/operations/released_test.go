package operations

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// released is a copy of an installation that the release with schema 16, or 21, wrote.
//
// The make.sh in its folder of testdata made it through that release's API and commands, and dumped it. Never edit the
// dump, or make it with a later release. The tenants are acme, which ana@acme.test owns, and gil@globex.test's.
// `protect` walled in customers and its child orders: Acme has 2 and 3 rows there, and Globex one of each.
type released struct {
	installation
	schema       int
	acme, globex string
}

const globexSlug = "0b5e7a1c-3f2d-4c8e-9a61-7d40e5b2c9f3"

// loadReleased leaves the copy at schema 16, for the caller to migrate.
func loadReleased(t *testing.T) released { t.Helper(); return loadSchema(t, 16) }

func loadSchema(t *testing.T, schema int) released {
	t.Helper()
	r := released{installation: newInstallation(t), schema: schema}
	r.exec(r.file("dump.sql"))
	// Whatever the date is, it is as if the dump were new. Each copy has keys of its own in the shared Redis.
	r.exec(`
		UPDATE partywall.invitations SET expires_at = now() + '1 day';
		UPDATE partywall.mailed_tokens SET expires_at = now() + '1 day';
		UPDATE partywall.sessions SET expires_at = now() + '1 day';
		UPDATE partywall.refresh_tokens SET expires_at = now() + '1 day';
		UPDATE partywall.webhooks SET next_attempt_at = now(), claimed_until = now();
		UPDATE partywall.cache_lease SET expires_at = now(), installation = gen_random_uuid()`)
	conn := r.admin()
	require.Equal(t, schema, value[int](t, conn, `SELECT version FROM partywall.schema_migrations`))
	r.acme = value[string](t, conn, `SELECT id::text FROM partywall.tenants WHERE name = 'Acme'`)
	r.globex = value[string](t, conn, `SELECT id::text FROM partywall.tenants WHERE name = 'Globex'`)
	return r
}

func (r released) file(name string) string {
	return harness.ReadFile(r.t, fmt.Sprintf("contracts/operations/testdata/schema%d/%s", r.schema, name))
}

// secret returns what the release showed once: the "key", the "webhook" secret, the "invitation" token or Ana's "refresh" token.
func (r released) secret(name string) string { return gjson.Get(r.file("secrets.json"), name).String() }

func (r released) cli(args ...string) harness.Result {
	r.t.Helper()
	return harness.Run(r.t, "partywall", r.env, args...)
}

// count returns how many rows of a table the application sees for a user in a tenant.
func (r released) count(email, tenant, table string) int {
	r.t.Helper()
	user := value[string](r.t, r.admin(), fmt.Sprintf(`SELECT id::text FROM partywall.users WHERE email = '%s'`, email))
	application := connect(r.t, r.urlLike("APP_DATABASE_URL"))
	_, err := application.Exec(r.t.Context(), fmt.Sprintf(`BEGIN; SELECT partywall.set_app_context('%s', '%s')`, user, tenant))
	require.NoError(r.t, err)
	rows := value[int](r.t, application, `SELECT count(*) FROM `+table)
	require.NoError(r.t, application.Close(r.t.Context()))
	return rows
}

// receiveWebhook points the webhook at an endpoint, and returns the types of the events that come signed with its secret.
func (r released) receiveWebhook() <-chan string {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(r.secret("webhook"), "whsec_"))
	require.NoError(r.t, err)
	types := make(chan string, 100)
	endpoint := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		mac := hmac.New(sha256.New, key)
		fmt.Fprintf(mac, "%s.%s.%s", request.Header.Get("webhook-id"), request.Header.Get("webhook-timestamp"), body)
		assert.Equal(r.t, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)), request.Header.Get("webhook-signature"))
		types <- gjson.GetBytes(body, "type").String()
	}))
	r.t.Cleanup(endpoint.Close)
	r.exec(fmt.Sprintf(`UPDATE partywall.webhooks SET url = '%s'`, endpoint.URL))
	return types
}

func TestWhatTheReleaseWroteWorksAfterTheUpgrade(t *testing.T) {
	r := loadReleased(t)
	delivered := r.receiveWebhook()
	r.migrate("up").Want(t, 0)
	anyone := harness.At(listen(t, "partywall", r.with("WEBHOOK_ALLOWED_NETWORKS=127.0.0.1"), "serve").URL).Anonymous(t)
	signIn := func(email, tenant string) harness.Client {
		return anyone.Bearing(anyone.Login(email, harness.Password).Want(200).Text("token")).In(tenant)
	}
	ana, gil := signIn("ana@acme.test", r.acme), signIn("gil@globex.test", r.globex)

	t.Run("each password opens its own account", func(t *testing.T) {
		anyone := anyone.For(t)
		for _, account := range [][2]string{
			{"jo@möbel.test", "unicode-passw0rd"}, {"jo@xn--mbel-5qa.test", "punycode-passw0rd"}, {"lee@acme.test", harness.Password},
			// The hash is of the decomposed form.
			{"zoe@acme.test", "cr\u00e8me-br\u00fbl\u00e9e-7"}, {"zoe@acme.test", "cre\u0300me-bru\u0302le\u0301e-7"},
		} {
			assert.Equal(t, account[0], anyone.Login(account[0], account[1]).Want(200).Text("user.email"))
		}
		anyone.Login("jo@möbel.test", "punycode-passw0rd").Want(401)
	})

	t.Run("a sign-in and a key go on", func(t *testing.T) {
		anyone := anyone.For(t)
		token := anyone.Post("/auth/refresh", harness.Object{"refresh_token": r.secret("refresh")}).Want(200).Text("token")
		assert.True(t, anyone.Bearing(token).In(r.acme).Can("roles:write"))
		assert.True(t, anyone.Bearing(r.secret("key")).Can("tenants:read"))
		assert.False(t, anyone.Bearing(r.secret("key")).Can("roles:write"))
	})

	t.Run("an invitation is accepted", func(t *testing.T) {
		accepted := anyone.For(t).Post("/invitations/accept", harness.Object{"token": r.secret("invitation"), "password": harness.Password}).Want(200)
		assert.Equal(t, []string{"kim@acme.test", "Admin"}, accepted.Texts("member.[email,role.name]"))
	})

	t.Run("a webhook gets the event that it was owed", func(t *testing.T) {
		select {
		case event := <-delivered:
			assert.Equal(t, "invitation.created", event)
		case <-time.After(time.Minute):
			t.Fatal("nothing was delivered")
		}
	})

	t.Run("a slug shaped like an id stays, and is a finding", func(t *testing.T) {
		gil := gil.For(t)
		assert.Equal(t, globexSlug, gil.Patch("/tenant", harness.Object{"description": "edited", "slug": globexSlug}).Want(200).Text("slug"))
		assert.Contains(t, r.cli("tenant", "show", globexSlug).Want(t, 0).Stdout, r.globex)
		assert.Equal(t, []string{"slug_like_id"}, gil.Get("/diagnostics").Want(200).Texts("items.#.id"))
	})

	t.Run("an Owner whom a junior made is a finding, and then so is the Owner made through that one", func(t *testing.T) {
		ana := ana.For(t)
		for _, email := range []string{"lee@acme.test", "deputy@acme.test"} {
			findings := ana.Get("/diagnostics").Want(200)
			assert.Equal(t, []string{"owner_password_known"}, findings.Texts("items.#.id"), email)
			assert.Contains(t, findings.Raw, "as them: 1.")
			r.cli("user", "set-password", email).Want(t, 0)
		}
		assert.Empty(t, ana.Get("/diagnostics").Want(200).Texts("items"))
	})

	t.Run("the protected tables keep their rows apart", func(t *testing.T) {
		for table, rows := range map[string]int{"customers": 2, "orders": 3} {
			assert.Equal(t, rows, r.count("ana@acme.test", r.acme, table))
			assert.Equal(t, 1, r.count("gil@globex.test", r.globex, table))
			assert.Zero(t, r.count("gil@globex.test", r.acme, table))
		}
	})

	t.Run("the chain has grown from the checkpoint", func(t *testing.T) {
		ana, checkpoint := ana.For(t), r.file("checkpoint.json")
		ana.NewRole()
		assert.True(t, ana.Get("/audit/verify").Want(200).JSON("ok").Bool())
		now := ana.Get("/audit/checkpoint").Want(200)
		assert.Greater(t, now.JSON("seq").Int(), gjson.Get(checkpoint, "seq").Int())
		assert.Equal(t, gjson.Get(checkpoint, "public_key").String(), now.Text("public_key"))
		r.cli("audit", "verify", write(t, ana.Get("/audit/export?format=ndjson").Want(200).Raw), "--checkpoint", write(t, checkpoint)).Want(t, 0)
	})
}
