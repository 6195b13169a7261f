package acceptance_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// exported returns the label sets of every series that the four services export, by the name that a query uses.
func exported(t *testing.T) map[string][]map[string]string {
	series := map[string][]map[string]string{}
	for _, address := range []string{"GATEWAY_METRICS_URL", "AUTH_URL", "TENANCY_URL", "AUDIT_URL"} {
		parser := expfmt.NewTextParser(model.LegacyValidation)
		families, err := parser.TextToMetricFamilies(strings.NewReader(harness.Client{T: t, URL: stack.Env[address]}.Get("/metrics").Want(200).Raw))
		require.NoError(t, err)
		samples, err := expfmt.ExtractSamples(&expfmt.DecodeOptions{}, slices.Collect(maps.Values(families))...)
		require.NoError(t, err)
		for _, sample := range samples {
			labels := map[string]string{}
			for name, value := range sample.Metric {
				labels[string(name)] = string(value)
			}
			series[labels["__name__"]] = append(series[labels["__name__"]], labels)
		}
	}
	return series
}

// queries returns every expression of the dashboard and the alert rules.
func queries(t *testing.T) (all []string) {
	var visit func(node any)
	visit = func(node any) {
		switch node := node.(type) {
		case []any:
			for _, item := range node {
				visit(item)
			}
		case object:
			if query, ok := node["expr"].(string); ok {
				all = append(all, query)
			}
			visit(slices.Collect(maps.Values(node)))
		}
	}
	for _, name := range []string{"dashboard.json", "alerts.yaml"} {
		var document any
		require.NoError(t, yaml.Unmarshal([]byte(harness.ReadFile(t, "deploy/monitoring/"+name)), &document))
		before := len(all)
		visit(document)
		require.Greater(t, len(all), before, name)
	}
	return all
}

var (
	grouping = regexp.MustCompile(`\bby \(([^)]*)\)`)
	// notSelector is ranges, the names of functions and operators.
	notSelector = regexp.MustCompile(`\[[^\]]*\]|\w+ *\(|\b(?:and|or)\b`)
	selector    = regexp.MustCompile(`\b([a-z]\w*)(?:\{((?:"[^"]*"|[^}])*)\})?`)
	matcher     = regexp.MustCompile(`(\w+)(=~|!~|!=|=)"([^"]*)"`)
)

func TestEveryMetricAndLabelInTheDashboardAndAlertsIsExported(t *testing.T) {
	t.Parallel()
	stack.NewTenant(t).Can("tenants:read")
	series := exported(t)
	for _, query := range queries(t) {
		var groups []string
		for _, group := range grouping.FindAllStringSubmatch(query, -1) {
			groups = append(groups, strings.Split(group[1], ", ")...)
		}
		selectors := selector.FindAllStringSubmatch(notSelector.ReplaceAllString(grouping.ReplaceAllString(query, ""), " "), -1)
		require.NotEmpty(t, selectors, query)
		for _, s := range selectors {
			assert.True(t, slices.ContainsFunc(series[s[1]], func(labels map[string]string) bool {
				return !slices.ContainsFunc(groups, func(name string) bool { return labels[name] == "" }) &&
					!slices.ContainsFunc(matcher.FindAllStringSubmatch(s[2], -1), func(m []string) bool {
						return labels[m[1]] == "" || m[2] == "=" && labels[m[1]] != m[3]
					})
			}), "nothing exports %s with the labels %v, for %s", s[0], groups, query)
		}
	}
}

func TestNoLabelTakesAValueThatAClientMadeUp(t *testing.T) {
	t.Parallel()
	owner, madeUp := stack.NewTenant(t), uuid.NewString()
	for range 3 {
		owner.In(madeUp).Get("/roles").WantError(403, "NOT_A_MEMBER")
	}
	owner.Get("/roles/" + madeUp).Want(404)
	owner.Get("/" + madeUp + "/" + madeUp).Want(404)
	owner.AtApplication(owner.URL).Do(strings.ToUpper(madeUp), "/roles", nil).Want(405)
	assert.NotContains(t, strings.ToLower(fmt.Sprint(exported(t))), madeUp)
}

func TestMetricsSayWhatHappened(t *testing.T) {
	t.Parallel()
	own := harness.Start(t, "WEBHOOK_ALLOWED_NETWORKS=127.0.0.1")
	tenancy := func(series string) float64 { return harness.Metric(t, own.Env["TENANCY_URL"], series) }
	audit := func(series string) float64 { return harness.Metric(t, own.Env["AUDIT_URL"], series) }
	busy, quiet, archived := own.NewTenant(t), own.NewTenant(t), own.NewTenant(t)

	t.Run("what is in use", func(t *testing.T) {
		busy.NewProject()
		archived.Post("/tenant/archive", nil).Want(200)
		assert.Equal(t, []float64{2, 3}, []float64{tenancy("partywall_active_tenants"), tenancy("partywall_active_projects")})
		for range 20 {
			busy.Can("tenants:read")
		}
		requests := func(tenant string) float64 {
			return tenancy(`partywall_busiest_tenant_requests{tenant_id="` + tenant + `"}`)
		}
		assert.Greater(t, requests(busy.TenantID), requests(quiet.TenantID))
		busy.In(uuid.Max.String()).Get("/roles").Want(403)
		assert.Zero(t, requests(uuid.Max.String()))
	})

	t.Run("refusals by layer", func(t *testing.T) {
		refusals := func() [2]float64 {
			return [2]float64{tenancy(`unauthorized_access_attempts_total{layer="api"}`), tenancy(`unauthorized_access_attempts_total{layer="rls"}`)}
		}
		before := refusals()
		busy.In(quiet.TenantID).Get("/roles").Want(403)
		busy.Bearing("forged").Get("/roles").Want(401)
		busy.Get("/platform/users/" + uuid.NewString()).Want(404)
		quiet.Get("/platform/users").Want(403)
		assert.Equal(t, [2]float64{before[0] + 3, 0}, refusals())

		// As if the code had a bug that sent a row to another tenant.
		own.SQL(t, `
			CREATE FUNCTION stray() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.tenant_id := '`+quiet.TenantID+`'; RETURN NEW; END $$;
			CREATE TRIGGER stray BEFORE INSERT ON partywall.projects FOR EACH ROW EXECUTE FUNCTION stray()`)
		busy.Post("/projects", object{"name": "Stray", "slug": "stray"}).Want(500)
		own.SQL(t, `DROP FUNCTION stray CASCADE`)
		assert.Equal(t, [2]float64{before[0] + 3, 1}, refusals())
	})

	t.Run("the lease", func(t *testing.T) {
		require.Eventually(t, func() bool { return tenancy("partywall_cache_lease_held") == 1 }, time.Minute, 20*time.Millisecond)
		cutOff := own.Replica(t, "tenancy", fmt.Sprintf("REDIS_URL=redis://127.0.0.1:%d", harness.FreePort(t)))
		assert.Contains(t, busy.At(cutOff.URL).Get("/metrics").Raw, "\npartywall_cache_lease_held 0\n")
	})

	t.Run("lag", func(t *testing.T) {
		busy.Post("/webhooks", object{"url": fmt.Sprintf("http://127.0.0.1:%d/", harness.FreePort(t))}).Want(201)
		sealers, err := own.Admin.Begin(t.Context())
		require.NoError(t, err)
		_, err = sealers.Exec(t.Context(), `LOCK partywall.audit_chains IN EXCLUSIVE MODE`)
		require.NoError(t, err)
		own.SQL(t, `INSERT INTO partywall.audit_log (tenant_id, action, entity_type, created_at) VALUES ($1, 'a', 'b', now() - interval '1 hour')`, busy.TenantID)
		assert.InDelta(t, 3600, audit("partywall_audit_sealing_lag_seconds"), 600)

		require.NoError(t, sealers.Rollback(t.Context()))
		busy.Get("/audit/verify").Want(200)
		own.SQL(t, `UPDATE partywall.webhooks SET delivered_seq = (SELECT seq - 1 FROM partywall.audit_log WHERE action = 'a')`)
		require.Eventually(t, func() bool { return audit(`partywall_webhook_delivery_lag_seconds{state="failing"}`) > 3000 }, time.Minute, 20*time.Millisecond)
		assert.Zero(t, audit(`partywall_webhook_delivery_lag_seconds{state="working"}`))
		assert.Less(t, audit("partywall_audit_sealing_lag_seconds"), 3000.0)
	})
}
