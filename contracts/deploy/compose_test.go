package deploy_test

import (
	"cmp"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/contracts/internal/kube"
)

type composeService struct {
	Command, Ports, Volumes []string
	Environment             map[string]string
}

// composed returns the Compose file's services, given a copy of .env.example whose empty values are filled in.
func composed(t *testing.T) map[string]composeService {
	values := map[string]string{}
	for _, line := range regexp.MustCompile(`(?m)^(#?)(\w+)=(.*)$`).FindAllStringSubmatch(harness.ReadFile(t, "deploy/.env.example"), -1) {
		if values[line[2]] = ""; line[1] == "" {
			values[line[2]] = cmp.Or(line[3], harness.ServerPassword)
		}
	}
	values["JWT_SECRET"], values["BOOTSTRAP_TOKEN"] = strings.Repeat("s", 32), harness.BootstrapToken
	var file struct{ Services map[string]composeService }
	// ${NAME:+TEXT} is TEXT, since every such NAME has a value here.
	text := regexp.MustCompile(`(?m)\$\{\w+:\+(.*)\}$`).ReplaceAllString(harness.ReadFile(t, "deploy/compose.yaml"), "$1")
	require.NoError(t, yaml.Unmarshal([]byte(os.Expand(text, func(reference string) string {
		name, rule, _ := strings.Cut(reference, ":")
		require.Contains(t, values, name, ".env.example lacks it")
		require.False(t, rule == "?" && values[name] == "", "%s is required", name)
		return values[name]
	})), &file))
	return file.Services
}

func TestTheComposeFilesCommandsAndSettingsWork(t *testing.T) {
	compose, host := composed(t), harness.NewHost()
	assert.Contains(t, compose["postgres"].Volumes, "./postgres/owner.sql:/docker-entrypoint-initdb.d/owner.sql:ro")
	postgres := harness.StartPostgres(t, harness.OldestPostgres(), host, nil)
	postgres.CreateOwner()
	assert.Equal(t, harness.ServerPassword, compose["postgres"].Environment["OWNER_PASSWORD"])
	assert.Subset(t, compose["redis"].Command, []string{"--requirepass", harness.ServerPassword})

	published, public := strings.Split(compose["partywall"].Ports[0], ":"), host.NewAddress()
	assert.Equal(t, "127.0.0.1", published[0], "it is not exposed before there is TLS in front")
	here := strings.NewReplacer("@postgres:5432", "@"+postgres.Address, "@redis:6379", "@"+harness.StartRedis(t, host, nil).Address, "ADDR=:"+published[2], "ADDR="+public)
	command := func(service string) *exec.Cmd {
		var env []string
		for name, value := range compose[service].Environment {
			env = append(env, here.Replace(name+"="+value))
		}
		require.NotRegexp(t, `ADDR=:|@postgres|@redis`, env, "a test stays on loopback")
		cmd, err := harness.Command(compose[service].Command[0], env, compose[service].Command[1:]...)
		require.NoError(t, err)
		return cmd
	}

	output, err := command("migrate").CombinedOutput()
	require.NoError(t, err, "%s", output)
	serving, err := harness.Spawn(command("partywall"), harness.Printed(`"cached":true`))
	require.NoError(t, err)
	defer serving.Stop()
	owner := harness.At("http://" + public).NewTenant(t)
	assert.True(t, owner.NewMember(owner.NewRole("audit:read")).Can("audit:read"))
	strict, err := pgx.Connect(t.Context(), here.Replace(compose["migrate"].Environment["STRICT_APP_DATABASE_URL"]))
	require.NoError(t, err)
	defer strict.Close(t.Context())
	assert.Equal(t, 200, harness.Enter(t.Context(), strict, owner.Token, owner.TenantID, "").Status)
	assert.NotContains(t, compose["partywall"].Environment, "DATABASE_URL", "the services do not get the owner")
}

func TestTheImageIsBuiltWithEveryProgramThatTheManifestsRun(t *testing.T) {
	build := regexp.MustCompile(`(?m)^RUN (make .*)$`).FindStringSubmatch(harness.ReadFile(t, "deploy/Dockerfile"))
	require.NotNil(t, build)
	dryRun := exec.CommandContext(t.Context(), "make", append(strings.Fields(build[1])[1:], "--dry-run")...)
	dryRun.Dir = harness.Root()
	output, err := dryRun.CombinedOutput()
	require.NoError(t, err, "%s", output)
	for name, pod := range kube.Render(t, "base").Pods() {
		assert.Regexp(t, `/cmd/`+pod.Container().Command[0]+`\s`, string(output), name)
	}
}
