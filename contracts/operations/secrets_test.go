package operations

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// write returns the path of a new file with this content.
func write(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestSecretsComeFromFilesAsEditorsSaveThem(t *testing.T) {
	i := newInstallation(t)
	savedAs := []func(string) string{
		func(value string) string { return value },
		func(value string) string { return value + "\n" },
		func(value string) string { return "\uFEFF" + value + "\r\n" },
		func(value string) string {
			return "\xFF\xFE" + strings.Join(strings.Split(value+"\r\n", ""), "\x00") + "\x00"
		},
	}
	var env []string
	for n, setting := range i.env {
		if name, value, _ := strings.Cut(setting, "="); !strings.HasSuffix(name, "_ADDR") {
			setting = name + "_FILE=" + write(t, savedAs[n%len(savedAs)](value))
		}
		env = append(env, setting)
	}
	harness.Run(t, "partywall", env, "migrate", "up").Want(t, 0)
	fromFiles := listen(t, "partywall", env, "serve").URL
	harness.At(fromFiles).Anonymous(t).Post("/auth/bootstrap", harness.Object{
		"tenant_name": "A", "tenant_slug": "a", "email": harness.NewEmail(), "password": harness.Password,
	}).WantError(403, "BOOTSTRAP_CLOSED")
	requireWorking(t, fromFiles).At(listen(t, "partywall", i.env, "serve").URL).Get("/roles").Want(200)

	for cause, file := range map[string]string{
		"no such file": "/" + loginPassword, "is a directory": t.TempDir(), "is empty": write(t, " \n"),
		"on one line": write(t, "one\n"+loginPassword), "disagree": write(t, loginPassword),
	} {
		for _, program := range []string{"serve", "auth"} {
			requireRefusal(t, program, i.with("BOOTSTRAP_TOKEN_FILE="+file), "BOOTSTRAP_TOKEN_FILE", cause)
		}
	}
}

func TestTheSecretRotatesWithOldAndNewReplicasSideBySide(t *testing.T) {
	i, old, next := migrated(t), strings.Repeat("o", 32), strings.Repeat("n", 32)
	// The steps of docs/upgrading.md. During each, a replica meets those of the step before and after.
	steps := [][]string{
		{"JWT_SECRET=" + old},
		{"JWT_SECRET=" + old, "JWT_SECONDARY_SECRET=" + next},
		{"JWT_SECRET=" + next, "JWT_SECONDARY_SECRET=" + old},
		{"JWT_SECRET=" + next},
	}
	owner := harness.At(listen(t, "partywall", i.with(steps[0]...), "serve").URL).NewTenant(t)
	var tenancies []string
	for _, settings := range steps {
		tenancies = append(tenancies, listen(t, "partywall-tenancy", i.with(settings...)).URL)
	}
	for n, settings := range steps {
		for _, tenancy := range tenancies[max(n-1, 0):min(n+2, len(steps))] {
			// Signing in has auth call tenancy with a service credential.
			auth := listen(t, "partywall-auth", append(i.with(settings...), "TENANCY_URL="+tenancy)).URL
			owner.At(tenancy).Bearing(owner.At(auth).Login(owner.Email, harness.Password).Want(200).Text("token")).Get("/roles").Want(200)
		}
	}

	owner.At(tenancies[3]).Get("/roles").WantError(401, "INVALID_TOKEN")
	done := owner.At(listen(t, "partywall", i.with(steps[3]...), "serve").URL)
	done.Bearing(done.Post("/auth/refresh", harness.Object{"refresh_token": owner.RefreshToken}).Want(200).Text("token")).Get("/roles").Want(200)
}

func TestServersAreBelievedOnlyWithACertificateFromTheNamedAuthority(t *testing.T) {
	t.Parallel()
	var genuine, foreign *harness.Certificate
	var cache *harness.Redis
	s := newServer(t, harness.OldestPostgres(), func(host harness.Host) *harness.Certificate {
		genuine, foreign = host.Certificate(t), host.Certificate(t)
		cache = harness.StartRedis(t, host, genuine)
		return genuine
	})
	s.CreateOwner()
	harness.Run(t, "partywall", s.env, "migrate", "up").Want(t, 0)
	trusting := func(forPostgres, forRedis *harness.Certificate) []string {
		return append(slices.Clone(s.env), "TENANCY_ADDR=127.0.0.1:0", "REDIS_URL="+cache.URL, "REDIS_CA_FILE="+forRedis.File,
			"TENANCY_DATABASE_URL="+s.URL("pw_tenancy")+"?sslmode=verify-full&sslrootcert="+forPostgres.File)
	}
	owner := harness.At(listen(t, "partywall", s.env, "serve").URL).NewTenant(t)

	owner.At(listen(t, "partywall-tenancy", trusting(genuine, genuine)).URL).Warm(func(c harness.Client) { c.Can("roles:read") })
	requireRefusal(t, "tenancy", trusting(foreign, genuine), "TENANCY_DATABASE_URL", "certificate")

	wary := listen(t, "partywall-tenancy", trusting(genuine, foreign))
	eventually(t, "it says why it does not use Redis", func() bool { return strings.Contains(wary.Output(), "certificate") })
	assert.True(t, owner.At(wary.URL).Can("roles:read"))
	assert.True(t, owner.At(wary.URL).Can("roles:read"))
	assert.Zero(t, harness.CacheHits(t, wary.URL))
}
