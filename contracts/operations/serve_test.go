package operations

import (
	"fmt"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var listeningAt = regexp.MustCompile(`"msg":"listening".*"(?:http://)?(127\.0\.0\.1:\d+)"`)

func listen(t *testing.T, binary string, env []string, args ...string) harness.Replica {
	t.Helper()
	process := spawn(t, command(t, binary, env, args...), `"msg":"listening"`)
	return harness.Replica{Process: process, URL: "http://" + listeningAt.FindStringSubmatch(process.Output())[1]}
}

// apart runs each service from its own binary, with no database URL but its own.
func (i installation) apart() map[string]harness.Replica {
	// The services call each other, so their addresses are chosen before any starts.
	env := slices.DeleteFunc(i.with(), func(setting string) bool { return strings.Contains(setting, "DATABASE_URL=") })
	reserved := map[string]net.Listener{}
	for _, service := range services {
		listener := harness.Listen(i.t, "127.0.0.1:0")
		reserved[service] = listener
		name, address := strings.ToUpper(service), listener.Addr().String()
		env = append(env, name+"_ADDR="+address, name+"_URL=http://"+address)
	}
	running := map[string]harness.Replica{"gateway": listen(i.t, "partywall-gateway", env)}
	for service, listener := range reserved {
		require.NoError(i.t, listener.Close())
		running[service] = listen(i.t, "partywall-"+service, append(env, urlSetting(service)+"="+i.urlOf(i.login(service))))
	}
	return running
}

func TestServicesWorkOnTheLoginsThatMigrateCreated(t *testing.T) {
	for name, start := range map[string]func(installation) harness.Replica{
		"serve":         func(i installation) harness.Replica { return listen(i.t, "partywall", i.env, "serve") },
		"four binaries": func(i installation) harness.Replica { return i.apart()["gateway"] },
	} {
		t.Run(name, func(t *testing.T) {
			i := migrated(t)
			requireWorking(t, start(i).URL)
			assert.ElementsMatch(t, []string{i.login("auth"), i.login("tenancy"), i.login("audit")}, harness.Value[[]string](t, shared, `
				SELECT array_agg(DISTINCT usename::text) FROM pg_stat_activity
				WHERE datname = $1 AND application_name LIKE 'partywall-%'`, i.database))
		})
	}
}

// requireRefusal expects a process to exit 1 before it listens, saying each of the words.
func requireRefusal(t *testing.T, program string, env []string, words ...string) {
	t.Helper()
	cmd := command(t, "partywall-"+program, env)
	if program == "serve" {
		cmd = command(t, "partywall", env, "serve")
	}
	process, err := harness.Spawn(cmd, func(p *harness.Process) bool { return listeningAt.MatchString(p.Output()) })
	if err == nil {
		process.Stop()
	}
	require.Error(t, err, "%s started", program)
	assert.Equal(t, 1, cmd.ProcessState.ExitCode(), program)
	for _, word := range words {
		require.ErrorContains(t, err, word)
	}
	assert.NotContains(t, err.Error(), loginPassword)
}

func TestEachServiceRefusesALoginThatCouldGetRoundTheWall(t *testing.T) {
	i := migrated(t)
	newLogin := func(options string) string {
		name := identifier("login")
		shared.SQL(t, fmt.Sprintf("CREATE ROLE %s LOGIN PASSWORD '%s' %s", name, loginPassword, options))
		return i.urlOf(name)
	}
	for n, service := range services {
		own, other := "IN ROLE partywall_"+service, services[(n+1)%len(services)]
		for name, c := range map[string]struct{ url, fault string }{
			"a superuser":             {newLogin("SUPERUSER " + own), "is a superuser"},
			"BYPASSRLS":               {newLogin("BYPASSRLS " + own), "has BYPASSRLS"},
			"CREATEROLE":              {newLogin("CREATEROLE " + own), "has CREATEROLE"},
			"the owner":               {i.urlLike("DATABASE_URL"), "is the owner of Partywall's tables"},
			"a member of the owner":   {newLogin("NOINHERIT " + own + ", partywall_owner"), "is the owner of Partywall's tables"},
			"another service's login": {i.urlOf(i.login(other)), "has another of Partywall's roles"},
			"two services' roles":     {newLogin(own + ", partywall_" + other), "has another of Partywall's roles"},
			"the application's login": {i.urlLike("APP_DATABASE_URL"), "is not in the role partywall_" + service},
		} {
			t.Run(service+"/"+name, func(t *testing.T) {
				for _, program := range []string{"serve", service} {
					requireRefusal(t, program, i.with(urlSetting(service)+"="+c.url), urlSetting(service), c.fault)
				}
			})
		}
	}
}

func TestServicesRefuseADatabaseThatLacksAMigration(t *testing.T) {
	i := migrated(t)
	for _, change := range []func(){
		func() { i.migrate("down").Want(t, 0) },
		func() { i.migrate("down", "--all").Want(t, 0) },
		func() { i.exec("DROP SCHEMA partywall CASCADE") },
	} {
		change()
		for _, program := range append([]string{"serve"}, services...) {
			requireRefusal(t, program, i.env, "`partywall migrate up`")
		}
	}
}

func TestABadSettingIsNamed(t *testing.T) {
	i, taken := migrated(t), takenAddress(t)
	for _, c := range []struct{ setting, readers string }{
		{"JWT_SECRET=", "serve auth tenancy audit"},
		{"JWT_SECRET=" + strings.Repeat("s", 31), "serve auth tenancy audit"},
		{"JWT_ALG=none", "serve auth tenancy audit"},
		{"LOG_LEVEL=loud", "serve auth tenancy audit gateway"},
		{"LOG_FORMAT=xml", "serve auth tenancy audit gateway"},
		{"ACCESS_TOKEN_TTL_SECONDS=1h", "serve auth"},
		{"PASSWORD_HASH_CONCURRENCY=0", "serve auth"},
		{"REDIS_URL=redis://:" + loginPassword + "@127.0.0.1:port", "serve tenancy audit"},
		{"AUDIT_DATABASE_URL=postgres://kim:" + loginPassword + "@127.0.0.1:port/db", "serve audit"},
		{"AUTH_DATABASE_URL=" + i.urlOf("nobody_at_all"), "serve auth"},
		{"TENANCY_URL=tenancy", "auth audit gateway"},
		{"TRUSTED_PROXIES=everyone", "serve gateway"},
		{"JWT_SECONDARY_SECRET=short", "serve auth tenancy audit"},
		{"SHUTDOWN_DELAY_SECONDS=-1", "serve auth gateway"},
		{"REDIS_CA_FILE=/dev/null", "serve tenancy"},
		{"REDIS_URL=redis://127.0.0.1:1?master_name=a&replica_only=true&password=" + loginPassword, "serve tenancy"},
		{"REDIS_URL=redis://:" + loginPassword + "/x@127.0.0.1:1", "tenancy"},
		{"REDIS_URL=redis://127.0.0.1:1?master_name=a&password=first&" + loginPassword + "=", "tenancy"},
		{"GATEWAY_METRICS_ADDR=" + taken, "serve gateway"},
		{"AUTH_ADDR=" + taken, "serve auth"},
		{"GATEWAY_ADDR=" + taken, "gateway"},
	} {
		name, _, _ := strings.Cut(c.setting, "=")
		t.Run(name, func(t *testing.T) {
			for program := range strings.FieldsSeq(c.readers) {
				requireRefusal(t, program, i.with(c.setting), name)
			}
		})
	}
	for _, service := range services {
		requireRefusal(t, service, i.with("DATABASE_URL=", urlSetting(service)+"="), urlSetting(service)+" is not set")
	}
}

func TestShutdownFinishesARequestUnderWay(t *testing.T) {
	for _, program := range []string{"serve", "gateway", "auth", "tenancy"} {
		t.Run(program, func(t *testing.T) {
			i, running := migrated(t), map[string]harness.Replica{}
			if program == "serve" {
				running["serve"] = listen(t, "partywall", i.env, "serve")
				running["gateway"] = running["serve"]
			} else {
				running = i.apart()
			}
			owner := harness.At(running["gateway"].URL).NewTenant(t)
			member := harness.Object{"email": harness.NewEmail(), "password": harness.Password, "role_id": owner.RoleID("Member")}

			// Adding a member waits inside auth, with tenancy and the gateway waiting for it.
			release, answered := i.hold("users"), make(chan harness.Answer, 1)
			go func() { answered <- owner.Post("/members", member) }()
			i.awaitWaiting(1)
			stopping := running[program]
			require.NoError(t, stopping.Cmd.Process.Signal(syscall.SIGTERM))
			eventually(t, "it takes no new connection", func() bool { return !accepts(t, stopping.URL) })
			require.Empty(t, answered)
			release()

			(<-answered).Want(http.StatusCreated)
			assert.Equal(t, 0, stopping.Wait(), stopping.Output())
		})
	}
}
