package kit_test

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	kithttp "github.com/go-kit/kit/transport/http"
	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/scope"
)

// flavours each make a guarded handler that answers with its scope.
var flavours = map[string]func(*client.Client, middleware.Rule) http.Handler{
	"net/http": func(c *client.Client, rule middleware.Rule) http.Handler {
		return middleware.HTTP(c, rule)(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_ = json.NewEncoder(w).Encode(scope.FromContext(r.Context()))
		}))
	},
	"go-kit": func(c *client.Client, rule middleware.Rule) http.Handler {
		echo := func(ctx context.Context, _ any) (any, error) { return scope.FromContext(ctx), nil }
		return kithttp.NewServer(middleware.Endpoint(c, rule)(echo), kithttp.NopRequestDecoder, kithttp.EncodeJSONResponse,
			kithttp.ServerBefore(middleware.HTTPToContext), kithttp.ServerErrorEncoder(middleware.WriteError))
	},
}

type asker func(harness.Client) harness.Answer

func inEachFlavour(t *testing.T, test func(t *testing.T, owner harness.Person, guard func(middleware.Rule) asker)) {
	applyCatalog(t)
	for name, flavour := range flavours {
		t.Run(name, func(t *testing.T) {
			owner := stack.NewTenant(t)
			test(t, owner, func(rule middleware.Rule) asker {
				// The application's client is the Owner's, which must never rub off on a caller.
				server := httptest.NewServer(flavour(clientOf(t, owner), rule))
				t.Cleanup(server.Close)
				return func(c harness.Client) harness.Answer { return c.AtApplication(server.URL).Get("/scope") }
			})
		})
	}
}

func TestMiddlewarePassesOnPartywallsVerdict(t *testing.T) {
	inEachFlavour(t, func(t *testing.T, owner harness.Person, guard func(middleware.Rule) asker) {
		ask := guard(middleware.Member())
		admitted := ask(owner.Client).Want(200)
		assert.Equal(t, []string{owner.UserID, owner.TenantID}, []string{admitted.Text("UserID"), admitted.Text("TenantID")})

		assert.Equal(t, "Bearer", ask(owner.With("Authorization", "")).WantError(401, "UNAUTHENTICATED").Header.Get("WWW-Authenticate"))
		ask(owner.Bearing("nonsense")).Want(401)
		ask(owner.In("")).WantError(400, "TENANT_REQUIRED")
		ask(owner.In(uuid.NewString())).WantError(403, "NOT_A_MEMBER")
		ask(owner.Within("nonsense")).WantInvalid("X-Project-ID")
		twice := owner.In(owner.TenantID)
		twice.Header.Add("X-Tenant-ID", uuid.NewString())
		ask(twice).WantError(400, "TENANT_REQUIRED")
		owner.Post("/tenant/archive", nil).Want(200)
		ask(owner.Client).WantError(403, "TENANT_ARCHIVED")
	})
}

func TestTheScopeHasTheProjectsWhereThePermissionIsHeld(t *testing.T) {
	inEachFlavour(t, func(t *testing.T, owner harness.Person, guard func(middleware.Rule) asker) {
		full, own, other := owner.NewProject(), owner.NewProject(), owner.NewProject()
		kim := seated(owner, full, "documents:write")
		seat(owner, kim, own, "documents:write:own")
		seat(owner, kim, other, "documents:read")
		projects := func(a harness.Answer) []string { return a.Want(200).Texts("ProjectIDs") }

		writeOwn := guard(middleware.InProject("documents:write:own"))
		assert.ElementsMatch(t, []string{full, own}, projects(writeOwn(kim.Client)))
		assert.Equal(t, []string{own}, projects(writeOwn(kim.Within(own))))
		assert.Contains(t, writeOwn(kim.Within(other)).WantError(403, "FORBIDDEN").Raw, "documents:write:own")
		writeOwn(kim.Within(uuid.NewString())).WantError(403, "FORBIDDEN")
		assert.Equal(t, []string{full}, projects(guard(middleware.InProject("documents:write"))(kim.Client)))
		guard(middleware.InProject(""))(owner.Client).WantError(403, "FORBIDDEN")

		tenantWide := guard(middleware.TenantWide("documents:write:own"))
		tenantWide(kim.Within(full)).WantError(403, "FORBIDDEN")
		assert.Empty(t, projects(tenantWide(owner.NewMember(owner.NewRole("documents:write")).Client)))
		assert.Len(t, projects(tenantWide(owner.Client)), 4)
	})
}

func TestMiddlewareDeniesARevokedRightOnTheNextRequest(t *testing.T) {
	inEachFlavour(t, func(_ *testing.T, owner harness.Person, guard func(middleware.Rule) asker) {
		ask, role := guard(middleware.TenantWide("documents:read")), owner.NewRole("documents:read")
		kim := owner.NewMember(owner.RoleID("Member"))
		for range 3 {
			owner.Put(kim.RolePath(role), nil).Want(204)
			kim.At(stack.Env["TENANCY_URL"]).Warm(func(harness.Client) { ask(kim.Client).Want(200) })
			owner.Delete(kim.RolePath(role)).Want(204)
			ask(kim.Client).WantError(403, "FORBIDDEN")
		}
		owner.Delete(kim.Path()).Want(204)
		ask(kim.Client).WantError(403, "NOT_A_MEMBER")
	})
}
