package kube

import (
	"crypto/rand"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// Stack deploys the example overlay as production would have it: PostgreSQL 18 behind a transaction-mode
// PgBouncer, Redis found through a Sentinel, TLS to all of them, mail over SMTP, and secrets in files.
// Each service also gets settings. The stack's Output is the four services' logs.
func Stack(t testing.TB, settings ...string) *harness.Stack {
	host := harness.NewHost()
	certificate := host.Certificate(t)
	env := harness.StartPostgres(t, harness.NewestPostgres(t), host, certificate).CreateOwner()
	maps.Copy(env, map[string]string{
		"REDIS_URL": harness.StartSentinel(t, host, certificate, harness.StartRedis(t, host, certificate)).URL, "REDIS_CA_FILE": certificate.File,
		"JWT_SECRET": rand.Text() + rand.Text(), "AUDIT_KEY_FILE": filepath.Join(t.TempDir(), "audit.pem"),
	})
	authority, err := os.ReadFile(certificate.File)
	require.NoError(t, err)
	secret := map[string]string{
		"owner-database-url": env["DATABASE_URL"], "app-database-url": env["APP_DATABASE_URL"], "redis-url": env["REDIS_URL"], "ca.pem": string(authority),
		"strict-app-database-url": env["STRICT_APP_DATABASE_URL"], "jobs-database-url": env["JOBS_DATABASE_URL"],
		"jwt-secret": env["JWT_SECRET"] + "\n", "bootstrap-token": harness.BootstrapToken,
		"audit-key": harness.Run(t, "partywall", nil, "keygen").Want(t, 0).Stdout,
	}
	require.NoError(t, os.WriteFile(env["AUDIT_KEY_FILE"], []byte(secret["audit-key"]), 0o600))
	secret["smtp-url"], env["MAIL_DIR"] = harness.StartMailSink(t)
	services := []string{"auth", "tenancy", "audit"}
	for _, service := range services {
		setting := strings.ToUpper(service) + "_DATABASE_URL"
		secret[service+"-database-url"] = harness.PgBouncer(t, env[setting], "default_pool_size = 30", "client_tls_sslmode = require",
			"client_tls_cert_file = "+certificate.File, "client_tls_key_file = "+certificate.KeyFile)
		env[setting] = secret[service+"-database-url"] + "?sslmode=require"
	}

	node := NewNode(t, Render(t, "example"), secret)
	output, err := node.Command("migrate").CombinedOutput()
	require.NoError(t, err, "%s", output)
	var processes []*harness.Process
	for _, service := range append(services, "gateway") {
		processes = append(processes, node.Start(service, append(settings, harness.ManyFailures)...))
		env[strings.ToUpper(service)+"_URL"] = node.URL(service, intstr.FromString("http"))
	}
	env["GATEWAY_METRICS_URL"] = node.URL("gateway", intstr.FromString("metrics"))
	entry := node.Ingresses[0].Spec.Rules[0].HTTP.Paths[0].Backend.Service
	env["PARTYWALL_URL"], env["PUBLIC_URL"] = node.ServiceURL(entry.Name, intstr.FromString(entry.Port.Name)), node.ConfigMaps[0].Data["PUBLIC_URL"]
	return harness.Adopt(t, env, processes...)
}
