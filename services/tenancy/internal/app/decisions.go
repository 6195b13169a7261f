package app

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

// Check answers whether a member holds a permission.
func (s *Service) Check(ctx context.Context, actor access.Actor, in api.CheckRequest) (api.Decision, error) {
	if in.Permission == "" {
		return api.Decision{}, validate.Invalid("permission", "is required")
	}
	if in.ProjectID != nil && actor.ProjectID != nil && *in.ProjectID != *actor.ProjectID {
		return api.Decision{}, validate.Invalid("project_id", "differs from the %s header", api.HeaderProjectID)
	}
	project := cmp.Or(in.ProjectID, actor.ProjectID)
	subject := actor.Subject
	if in.UserID != nil && *in.UserID != actor.UserID {
		if !actor.Grants.Permissions.Has(access.AuthzCheck) {
			return api.Decision{}, access.Forbidden(access.AuthzCheck)
		}
		subject.UserID = *in.UserID
	}

	if in.Explain {
		facts, err := read(ctx, s, actor.Subject, func(tx Tx) (domain.Case, error) {
			return gatherCase(ctx, tx, subject.UserID, in.Permission, project)
		})
		return domain.Explain(facts), err
	}
	grants := actor.Grants
	if subject != actor.Subject {
		var err error
		if grants, err = s.Grants(ctx, access.Bearer{Subject: subject}); err != nil {
			return api.Decision{}, err
		}
	}
	return api.Decision{Allowed: grants.Allows(in.Permission, project)}, nil
}

func gatherCase(ctx context.Context, tx Tx, user uuid.UUID, permission string, project *uuid.UUID) (domain.Case, error) {
	c := domain.Case{Permission: permission, Project: project}
	member, err := tx.Members.OfUser(ctx, user)
	if err != nil {
		return c, unlessNotFound(err)
	}
	c.Member, c.Active = true, member.IsActive
	if project != nil {
		found, err := tx.Projects.Get(ctx, *project)
		if err := unlessNotFound(err); err != nil {
			return c, err
		}
		c.ProjectStatus = found.Status
	}
	known, err := tx.Catalog.Among(ctx, []string{permission, strings.TrimSuffix(permission, ":own")})
	if err != nil {
		return c, err
	}
	c.Known = known.Has(permission)
	if c.Holding, err = tx.Members.Holding(ctx, user); err != nil {
		return c, err
	}
	c.TenantRoles, err = tx.Roles.All(ctx)
	return c, err
}

func unlessNotFound(err error) error {
	if api.CodeOf(err) == api.CodeNotFound {
		return nil
	}
	return err
}

// Context returns everything that the caller holds.
func (s *Service) Context(_ context.Context, actor access.Actor, _ struct{}) (api.AccessContext, error) {
	projects := []api.ProjectAccess{}
	for id := range actor.Grants.Projects {
		if actor.ProjectID == nil || *actor.ProjectID == id {
			projects = append(projects, api.ProjectAccess{ID: id, Permissions: actor.Grants.In(&id)})
		}
	}
	slices.SortFunc(projects, func(a, b api.ProjectAccess) int { return bytes.Compare(a.ID[:], b.ID[:]) })
	return api.AccessContext{
		UserID: actor.UserID, TenantID: actor.TenantID, Permissions: access.Union(actor.Grants.Permissions), Projects: projects,
	}, nil
}

// BearerPath names a user in a tenant, and their credential.
type BearerPath struct {
	CredentialID uuid.UUID `path:"credential_id"`
	UserID       uuid.UUID `path:"user_id"`
	TenantID     uuid.UUID `path:"tenant_id"`
}

// GrantsOf tells another service what a user holds.
func (s *Service) GrantsOf(ctx context.Context, _ struct{}, in BearerPath) (access.Grants, error) {
	return s.Grants(ctx, access.Bearer{Subject: access.Subject{UserID: in.UserID, TenantID: in.TenantID}, CredentialID: in.CredentialID})
}
