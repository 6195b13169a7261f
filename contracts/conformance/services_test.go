package conformance_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// timesCounted is how many events the job has left in a tenant's log.
func timesCounted(t *testing.T, owner harness.Person) int {
	return harness.Value[int](t, stack, `SELECT count(*) FROM partywall.audit_log WHERE tenant_id = $1 AND action = 'notes.counted'`, owner.TenantID)
}

func aJobVisitsEveryActiveTenantAsTheSystem(t *testing.T, s *subject) {
	before := timesCounted(t, globex)
	answer := s.direct.as(t, harness.Client{}).Post("/jobs/count", object{}).Want(200)
	assert.JSONEq(t, fmt.Sprintf(`{"counts": {%q: 3, %q: 1}, "failed": []}`, acme.TenantID, globex.TenantID), answer.Raw)
	assert.Equal(t, before+1, timesCounted(t, globex))
	assert.Equal(t, []string{"system", globex.TenantID}, globex.For(t).Get("/audit?action=notes.counted").Want(200).Texts("items.0.[actor_type,entity_id]"))
}

func aJobGoesOnAfterOneTenantFails(t *testing.T, s *subject) {
	// Each fails once, so one of them fails first, in whichever order the kit visits them.
	for _, pair := range [][2]harness.Person{{acme, globex}, {globex, acme}} {
		failing, other := pair[0], pair[1]
		want := []int{timesCounted(t, failing), timesCounted(t, other) + 1}
		answer := s.direct.as(t, harness.Client{}).Post("/jobs/count", object{"fail": failing.TenantID}).Want(200)
		assert.JSONEq(t, fmt.Sprintf(`{"counts": {%q: %d}, "failed": [%q]}`, other.TenantID, len(stored(t, other)), failing.TenantID), answer.Raw)
		assert.Equal(t, want, []int{timesCounted(t, failing), timesCounted(t, other)})
	}
}

func theClientPagesAndPassesErrorsOn(t *testing.T, s *subject) {
	want := acme.For(t).Get("/members?limit=200").Want(200).Texts("items.#.email")
	require.Greater(t, len(want), 2)
	assert.ElementsMatch(t, want, s.direct.as(t, acme.Client).Get("/members").Want(200).Texts("emails"))
	s.direct.as(t, kim.Client).Get("/members").WantError(403, "FORBIDDEN")
	s.direct.as(t, globex.In(acme.TenantID)).Get("/members").WantError(403, "NOT_A_MEMBER")
	s.direct.as(t, acme.Bearing("made-up")).Get("/members").WantError(401, "INVALID_TOKEN")
}

// hook is a webhook of acme's whose secret has just been rotated, so that each delivery has two signatures.
var hook webhook

type webhook struct {
	oldSecret, secret string
	// awaited names the last event that was triggered, and received has each delivery by that name.
	awaited  string
	received sync.Map
}

type delivery struct{ id, timestamp, signature, body string }

func subscribe(t testing.TB) {
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		hook.received.Store(gjson.GetBytes(body, "data.entity_id").String(),
			delivery{r.Header.Get("webhook-id"), r.Header.Get("webhook-timestamp"), r.Header.Get("webhook-signature"), string(body)})
	}))
	t.Cleanup(receiver.Close)
	made := acme.Post("/webhooks", object{"url": receiver.URL, "actions": []string{"invoice.paid"}}).Want(201)
	hook.oldSecret = made.Text("secret")
	hook.secret = acme.Post("/webhooks/"+made.Text("id")+"/rotate-secret", nil).Want(200).Text("secret")
}

func (w *webhook) trigger(t *testing.T) {
	w.awaited = harness.Unique("invoice")
	acme.For(t).Post("/audit/events", object{"events": []object{
		{"action": "invoice.paid", "entity_type": "invoice", "entity_id": w.awaited, "after": object{"payer": "Müller & Söhne <鍵>"}},
	}}).Want(201)
}

// signed returns d as it would have been sent at another time, with one secret.
func (d delivery) signed(secret string, at time.Time) delivery {
	key, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
	mac := hmac.New(sha256.New, key)
	d.timestamp = strconv.FormatInt(at.Unix(), 10)
	fmt.Fprintf(mac, "%s.%s.%s", d.id, d.timestamp, d.body)
	d.signature = "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	return d
}

func (d delivery) to(t *testing.T, app server) harness.Answer {
	return app.as(t, harness.Client{}).With("webhook-id", d.id).With("webhook-timestamp", d.timestamp).With("webhook-signature", d.signature).
		Post("/webhook", d.body)
}

func webhooksAreVerified(t *testing.T, s *subject) {
	var d delivery
	await(t, "Partywall has delivered", func() (found bool) {
		received, _ := hook.received.Load(hook.awaited)
		d, found = received.(delivery)
		return found
	})
	require.Len(t, strings.Fields(d.signature), 2)
	now := time.Now()
	assert.Equal(t, "application.invoice.paid", d.to(t, s.direct).Want(200).Text("type"), "with the old secret")
	assert.Equal(t, "application.invoice.paid", d.to(t, s.pooled).Want(200).Text("type"), "with the new secret")
	d.signed(hook.secret, now.Add(-time.Minute)).to(t, s.pooled).Want(200)

	for name, bad := range map[string]delivery{
		"another body":            {d.id, d.timestamp, d.signature, strings.Replace(d.body, "invoice.paid", "invoice.void", 1)},
		"the same JSON, respaced": {d.id, d.timestamp, d.signature, d.body + " "},
		"a body that is no text":  {d.id, d.timestamp, d.signature, "\xff\xfe"},
		"no body":                 {d.id, d.timestamp, d.signature, ""},
		"another id":              {"other", d.timestamp, d.signature, d.body},
		"another time":            {d.id, strconv.FormatInt(now.Unix()+60, 10), d.signature, d.body},
		"a time that is none":     {d.id, "soon", d.signature, d.body},
		"a time out of range":     {d.id, strings.Repeat("9", 30), d.signature, d.body},
		"an empty signature":      {d.id, d.timestamp, "v1,", d.body},
		"a malformed signature":   {d.id, d.timestamp, "nonsense v1,%%%,x v1,abc", d.body},
		"no headers":              {body: d.body},
		"another secret":          d.signed(hook.oldSecret, now),
		"a stale delivery":        d.signed(hook.secret, now.Add(-10*time.Minute)),
		"one from the future":     d.signed(hook.secret, now.Add(10*time.Minute)),
	} {
		answer := bad.to(t, s.pooled)
		assert.Equal(t, 400, answer.Status, "%s: %s", name, answer.Raw)
	}
}
