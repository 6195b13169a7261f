package rest

import (
	"context"
	"net/http"
	"strings"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/request"
	"github.com/partywall/partywall/services/internal/token"
	"github.com/partywall/partywall/services/internal/validate"
)

// Callers knows credentials.
type Callers interface {
	// Identify returns INVALID_TOKEN for a credential that is not genuine.
	Identify(ctx context.Context, credential string) (access.Caller, error)
	// CheckStanding returns UNAUTHENTICATED for one that has been revoked.
	CheckStanding(ctx context.Context, caller access.Caller) error
}

// Guards makes the guards that route tables name.
type Guards struct {
	// Service is the name of the service whose routes these guard.
	Service string
	Tokens  token.Config
	Callers Callers
	// Grants is needed only by guards that admit to a tenant.
	Grants         func(context.Context, access.Bearer) (access.Grants, error)
	CheckSuperUser func(context.Context, uuid.UUID) error
}

// Anyone admits every request.
func Anyone(*http.Request) (None, error) { return None{}, nil }

// SignedIn admits the bearer of an access token or an API key that still stands.
func (g Guards) SignedIn(r *http.Request) (access.Caller, error) {
	caller, err := g.identify(r)
	if err != nil {
		return caller, err
	}
	return caller, g.Callers.CheckStanding(r.Context(), caller)
}

// Person is [Guards.SignedIn] without API keys, which act only inside their tenant.
func (g Guards) Person(r *http.Request) (access.Caller, error) {
	caller, err := g.SignedIn(r)
	if err == nil && caller.KeyTenantID != uuid.Nil {
		err = api.Errorf(api.CodeForbidden, "An API key cannot do this; sign in as a person")
	}
	return caller, err
}

// PersonOrNobody is [Guards.Person], or the zero Caller for a request with no credential.
func (g Guards) PersonOrNobody(r *http.Request) (access.Caller, error) {
	if r.Header.Get("Authorization") == "" {
		return access.Caller{}, nil
	}
	return g.Person(r)
}

func (g Guards) identify(r *http.Request) (access.Caller, error) {
	credential, err := bearer(r)
	if err != nil {
		return access.Caller{}, err
	}
	caller, err := g.Callers.Identify(r.Context(), credential)
	if err == nil {
		request.From(r.Context()).UserID = caller.UserID
	}
	return caller, err
}

// Member admits any active member of the request's tenant.
func (g Guards) Member(r *http.Request) (access.Actor, error) {
	return g.admit(r, access.Requirement{})
}

// Needs admits members who hold a permission tenant-wide.
func (g Guards) Needs(permission string) Guard[access.Actor] {
	return g.Meets(access.Requirement{Permission: permission})
}

// NeedsInProject admits members who hold a permission tenant-wide, or in the project that is the path's {id}.
func (g Guards) NeedsInProject(permission string) Guard[access.Actor] {
	return func(r *http.Request) (access.Actor, error) {
		project, _ := uuid.Parse(r.PathValue("id")) // A malformed id is no project that anyone reaches.
		return g.admit(r, access.Requirement{Permission: permission, OrInProject: &project})
	}
}

// Meets admits members who meet a requirement.
func (g Guards) Meets(needs access.Requirement) Guard[access.Actor] {
	return func(r *http.Request) (access.Actor, error) { return g.admit(r, needs) }
}

// SuperUser admits active super users.
func (g Guards) SuperUser(r *http.Request) (access.Caller, error) {
	caller, err := g.Person(r)
	if err != nil {
		return caller, err
	}
	return caller, g.CheckSuperUser(r.Context(), caller.UserID)
}

// CalledBy admits one other service.
func (g Guards) CalledBy(service string) Guard[None] {
	return func(r *http.Request) (None, error) {
		credential, err := bearer(r)
		if err != nil {
			return None{}, err
		}
		return None{}, g.Tokens.VerifyService(credential, service, g.Service)
	}
}

func (g Guards) admit(r *http.Request, needs access.Requirement) (access.Actor, error) {
	caller, err := g.identify(r)
	if err != nil {
		return access.Actor{}, err
	}
	tenant, err := headerID(r, tenantHeader)
	// A key that names another tenant is simply no member there.
	if tenant == nil && caller.KeyTenantID != uuid.Nil {
		tenant = new(caller.KeyTenantID)
	}
	if err != nil || tenant == nil {
		return access.Actor{}, api.Errorf(api.CodeTenantRequired, "Send the tenant's id, a UUID, in one %s header", api.HeaderTenantID)
	}
	project, err := headerID(r, projectHeader)
	if err != nil {
		return access.Actor{}, validate.Invalid(api.HeaderProjectID, "must be one UUID")
	}

	actor := access.Actor{ProjectID: project, Needs: needs}
	actor.UserID, actor.TenantID, actor.CredentialID = caller.UserID, *tenant, caller.CredentialID
	facts := request.From(r.Context())
	if facts.TenantID = *tenant; project != nil {
		facts.ProjectID = *project
	}
	if actor.Grants, err = g.Grants(r.Context(), actor.Bearer); err != nil {
		return access.Actor{}, err
	}
	facts.Member = actor.Grants.Member
	return actor, actor.Grants.Require(needs)
}

var (
	tenantHeader  = http.CanonicalHeaderKey(api.HeaderTenantID)
	projectHeader = http.CanonicalHeaderKey(api.HeaderProjectID)
)

// headerID fails for a repeated header: a proxy in front may have read the other one.
func headerID(r *http.Request, name string) (*uuid.UUID, error) {
	text := strings.Join(r.Header[name], ",")
	if text == "" {
		return nil, nil
	}
	id, err := uuid.Parse(text)
	return &id, err
}

func bearer(r *http.Request) (string, error) {
	scheme, credential, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if credential = strings.TrimSpace(credential); credential == "" || !strings.EqualFold(scheme, "Bearer") {
		return "", api.Errorf(api.CodeUnauthenticated, "Send an access token or an API key as Authorization: Bearer <token>")
	}
	return credential, nil
}
