package app

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

// RoleEdit is a change to one role.
type RoleEdit struct {
	ByID
	api.RoleFields
}

// ListPermissions returns a page of the catalogue.
func (s *Service) ListPermissions(ctx context.Context, caller access.Caller, options api.ListOptions) (api.Page[api.Permission], error) {
	return read(ctx, s, access.Subject{UserID: caller.UserID}, func(tx Tx) (api.Page[api.Permission], error) { return tx.Catalog.List(ctx, options) })
}

// ListRoles returns a page of the tenant's roles.
func (s *Service) ListRoles(ctx context.Context, actor access.Actor, options api.ListOptions) (api.Page[api.Role], error) {
	return read(ctx, s, actor.Subject, func(tx Tx) (api.Page[api.Role], error) { return tx.Roles.List(ctx, options) })
}

// GetRole returns one role.
func (s *Service) GetRole(ctx context.Context, actor access.Actor, in ByID) (api.Role, error) {
	role, err := read(ctx, s, actor.Subject, func(tx Tx) (domain.Role, error) { return tx.Roles.Get(ctx, in.ID) })
	return role.Role, err
}

// CreateRole adds a role of permissions that the caller holds.
func (s *Service) CreateRole(ctx context.Context, actor access.Actor, in api.RoleFields) (api.Role, error) {
	role, err := domain.NewRole(in)
	if err != nil {
		return role, err
	}
	return change(ctx, s, actor, func(tx Tx, caller access.Grants) (api.Role, error) {
		created, err := saveRole(ctx, tx, caller, role)
		if err != nil {
			return created, err
		}
		return created, record(ctx, tx, "role.created", created.ID, nil, created)
	})
}

// UpdateRole changes a role, for everyone who has it.
func (s *Service) UpdateRole(ctx context.Context, actor access.Actor, in RoleEdit) (api.Role, error) {
	return change(ctx, s, actor, func(tx Tx, caller access.Grants) (api.Role, error) {
		before, err := editableRole(ctx, tx, caller, in.ID)
		if err != nil {
			return before, err
		}
		after, err := domain.EditRole(before, in.RoleFields)
		// Saving would part the role from its template, which an empty edit must not do.
		if err != nil || reflect.DeepEqual(before, after) {
			return after, err
		}
		if after, err = saveRole(ctx, tx, caller, after); err != nil {
			return after, err
		}
		return after, record(ctx, tx, "role.updated", in.ID, before, after)
	})
}

// DeleteRole deletes a role that nobody has.
func (s *Service) DeleteRole(ctx context.Context, actor access.Actor, in ByID) error {
	_, err := change(ctx, s, actor, func(tx Tx, caller access.Grants) (api.Role, error) {
		role, err := editableRole(ctx, tx, caller, in.ID)
		if err != nil {
			return role, err
		}
		if err := tx.Roles.Delete(ctx, in.ID); err != nil {
			return role, err
		}
		return role, record(ctx, tx, "role.deleted", in.ID, role, nil)
	})
	return err
}

func editableRole(ctx context.Context, tx Tx, caller access.Grants, id uuid.UUID) (api.Role, error) {
	role, err := tx.Roles.Get(ctx, id)
	if err != nil {
		return role.Role, err
	}
	return role.Role, domain.MayEditRole(caller, role.Role)
}

func saveRole(ctx context.Context, tx Tx, caller access.Grants, role api.Role) (api.Role, error) {
	known, err := tx.Catalog.Among(ctx, role.PermissionCodes)
	if err != nil {
		return role, err
	}
	var faults validate.Faults
	for _, code := range role.PermissionCodes {
		if !slices.Contains(known, code) {
			faults.Add("permission_codes", "%.100q is not in the catalogue; GET /permissions lists it", code)
		}
	}
	if err := cmp.Or(faults.Err(), domain.MayGrant(caller, nil, role.PermissionCodes)); err != nil {
		return role, err
	}
	return tx.Roles.Save(ctx, role)
}
