package acceptance_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestForward(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	project, elsewhere, kim := owner.NewProject(), owner.NewProject(), owner.NewMember(owner.RoleID("Member"))
	identity := func(c harness.Client, query string) (values []string) {
		header := c.With("X-Partywall-User", "forged").Get("/authz/forward" + query).Want(200).Header
		for _, name := range []string{"User", "Email", "Tenant", "Projects"} {
			values = append(values, header.Values("X-Partywall-"+name)...)
		}
		return values
	}
	kim.At(stack.Env["TENANCY_URL"]).Warm(func(c harness.Client) { c.Can("tenants:read") })
	assert.Equal(t, []string{kim.UserID, kim.Email, kim.TenantID, ""}, identity(kim.Client, "?permission=tenants:read"))

	owner.Put(kim.SeatPath(project), object{"role_id": owner.NewRole("audit:read")}).Want(204)
	assert.Equal(t, project, identity(kim.Client, "")[3])
	assert.Equal(t, project, identity(kim.Within(project), "?permission=audit:read")[3])
	assert.Equal(t, elsewhere, identity(owner.Within(elsewhere), "?permission=audit:read")[3])
	robot := owner.NewRobot(owner.RoleID("Member"))
	assert.Equal(t, owner.TenantID, identity(robot.Client, "")[2])

	kim.Bearing("nonsense").Get("/authz/forward").Want(401)
	for _, refused := range []harness.Answer{
		kim.Get("/authz/forward?permission=audit:read"),
		kim.Get("/authz/forward?permission="),
		kim.Get("/authz/forward?permision=audit:read"),
		kim.Get("/authz/forward?permission=tenants:read&permission=audit:read"),
		kim.Within(elsewhere).Get("/authz/forward"),
		kim.Within("nonsense").Get("/authz/forward"),
		kim.In("").Get("/authz/forward"),
		kim.In(uuid.NewString()).Get("/authz/forward"),
	} {
		assert.Empty(t, refused.Want(403).Header.Get("X-Partywall-User"))
	}
}

// proxies has, for each example in deploy/proxies, the command that runs it from a folder.
var proxies = map[string]func(t *testing.T, dir, example string) *exec.Cmd{
	"nginx.conf": func(t *testing.T, dir, example string) *exec.Cmd {
		var temporary string
		for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
			temporary += kind + "_temp_path " + dir + ";"
		}
		config := tempFile(t, fmt.Sprintf("daemon off; master_process off; pid %s/pid; events {} http { access_log off; %s include %s; }", dir, temporary, example))
		binary, err := exec.LookPath("nginx")
		if err != nil {
			binary = "/usr/sbin/nginx"
		}
		return exec.CommandContext(t.Context(), binary, "-e", "stderr", "-p", dir, "-c", config)
	},
	"Caddyfile": func(t *testing.T, dir, example string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), "caddy", "run", "--adapter", "caddyfile", "--config", example)
		cmd.Env = []string{"HOME=" + dir}
		return cmd
	},
}

func TestTheProxyExamplesPassOnOnlyPartywallsWord(t *testing.T) {
	t.Parallel()
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		_ = json.NewEncoder(w).Encode(object{"header": r.Header, "body": string(body)})
	}))
	defer echo.Close()

	for name, command := range proxies {
		t.Run(name, func(t *testing.T) {
			example := harness.ReadFile(t, "deploy/proxies/"+name)
			port := fmt.Sprint(":", harness.FreePort(t))
			addresses := strings.NewReplacer(":8080", port, "127.0.0.1:3000", echo.Listener.Addr().String(),
				"127.0.0.1:8000", strings.TrimPrefix(stack.Env["PARTYWALL_URL"], "http://"))
			process, err := harness.Spawn(command(t, t.TempDir(), tempFile(t, addresses.Replace(example))), func(*harness.Process) bool {
				conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", "127.0.0.1"+port)
				return err == nil && conn.Close() == nil
			})
			require.NoError(t, err)
			defer process.Kill()

			owner := stack.NewTenant(t)
			kim := owner.NewMember(owner.RoleID("Member"))
			liar := kim.AtApplication("http://127.0.0.1"+port).With("X-Forwarded-For", "forged").With("X-Real-IP", "forged").With("Forwarded", "forged")
			for _, field := range []string{"User", "Email", "Tenant", "Projects"} {
				for _, spelling := range []string{"X-Partywall-", "x-partywall-", "X-PARTYWALL-", "X_Partywall_", "X-Partywall_", "X.Partywall."} {
					liar.Header[spelling+field] = []string{"forged", "forged again"}
				}
			}

			seen := liar.Post("/notes?permission=forged", "a body").Want(200)
			assert.NotContains(t, seen.Raw, "forged")
			assert.Equal(t, []string{kim.UserID, kim.Email, kim.TenantID}, seen.Texts("header.[X-Partywall-User.0,X-Partywall-Email.0,X-Partywall-Tenant.0]"))
			assert.Empty(t, seen.Text("header.X-Partywall-Projects.0"))
			assert.Equal(t, "a body", seen.Text("body"))
			liar.Get("/reports/1?permission=tenants:read").Want(403)
			liar.With("Authorization", "").Get("/notes").Want(401)
			liar.In("").Get("/notes").Want(403)

			stack.SQL(t, `INSERT INTO partywall.projects (tenant_id, slug, name) SELECT $1, 'p' || n, 'P' FROM generate_series(1, 199) n`, owner.TenantID)
			owner.Put(kim.RolePath(owner.RoleID("Admin")), nil).Want(204)
			assert.Len(t, strings.Split(liar.Get("/reports/1").Want(200).Text("header.X-Partywall-Projects.0"), ","), 200)
			owner.Delete(kim.Path()).Want(204)
			liar.Get("/notes").Want(403)
		})
	}
}
