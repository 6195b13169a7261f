package app

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

const maxRolesOfMember = 100

// MemberEdit is a change to one member.
type MemberEdit struct {
	ByID
	api.UpdateMember
}

// Binding is one role of one member.
type Binding struct {
	ByID
	RoleID uuid.UUID `path:"role_id"`
}

// ListMembers returns a page of the tenant's members.
func (s *Service) ListMembers(ctx context.Context, actor access.Actor, options api.ListOptions) (api.Page[api.Member], error) {
	return read(ctx, s, actor.Subject, func(tx Tx) (api.Page[api.Member], error) { return tx.Members.List(ctx, options) })
}

// GetMember returns one member.
func (s *Service) GetMember(ctx context.Context, actor access.Actor, in ByID) (api.Member, error) {
	return read(ctx, s, actor.Subject, func(tx Tx) (api.Member, error) { return tx.Members.Get(ctx, in.ID) })
}

// AddMember adds an account to the tenant, making the account if there is none.
// A failure after that leaves it pending, which is as if it had not been made.
func (s *Service) AddMember(ctx context.Context, actor access.Actor, in api.CreateMember) (api.Member, error) {
	var faults validate.Faults
	in.Email = faults.Email("email", in.Email)
	in.ExternalID = faults.Text("external_id", in.ExternalID, validate.MaxExternalID)
	faults.ID("role_id", in.RoleID)
	if in.Password != "" {
		faults.Password("password", in.Password)
	}
	if err := faults.Err(); err != nil {
		return api.Member{}, err
	}

	// Checked first so that a refused call makes no account, and the tenant is
	// not locked while a password is hashed.
	if err := s.Store.Read(ctx, actor.Subject, func(tx Tx) error { return mayGive(ctx, tx, actor.Grants, in.RoleID) }); err != nil {
		return api.Member{}, err
	}
	user, err := s.Accounts.Provision(ctx, actor.Subject, in.Email, in.Password)
	if err != nil {
		return api.Member{}, err
	}
	return change(ctx, s, actor, func(tx Tx, caller access.Grants) (api.Member, error) {
		if err := mayGive(ctx, tx, caller, in.RoleID); err != nil {
			return api.Member{}, err
		}
		member, err := admit(ctx, tx, actor.Subject, user, in.RoleID, Origin{Source: "manual", ExternalID: in.ExternalID})
		if err != nil {
			return member, err
		}
		return member, record(ctx, tx, "member.created", member.ID, nil, member)
	})
}

// mayGive decides whether the caller may give a role to someone new, by any route.
func mayGive(ctx context.Context, tx Tx, caller access.Grants, roleID uuid.UUID) error {
	role, err := tx.Roles.Get(ctx, roleID)
	if err != nil {
		return err
	}
	return domain.MayChange(caller, domain.Holding{}, domain.Holding{Roles: []domain.Role{role}})
}

func admit(ctx context.Context, tx Tx, adder access.Subject, user, role uuid.UUID, origin Origin) (member api.Member, err error) {
	// The membership comes before the account's lock: disabling a member takes that lock and then waits for this tenant.
	id, err := tx.Members.Add(ctx, user, origin)
	if err != nil {
		return member, err
	}
	account, err := tx.Members.Admit(ctx, user)
	if err != nil {
		return member, err
	}
	provisioner, err := tx.Members.Holding(ctx, account.ProvisionedBy.UUID)
	if err := cmp.Or(err, domain.MayAdmit(account, adder, mayGive(ctx, tx, provisioner.Grants(), role) == nil)); err != nil {
		return member, err
	}
	if err := tx.Members.SetRoles(ctx, user, []uuid.UUID{role}); err != nil {
		return member, err
	}
	return tx.Members.Get(ctx, id)
}

// UpdateMember replaces a member's roles, their external id, or both.
func (s *Service) UpdateMember(ctx context.Context, actor access.Actor, in MemberEdit) (api.Member, error) {
	var faults validate.Faults
	if in.ExternalID != nil {
		in.ExternalID = new(faults.Text("external_id", *in.ExternalID, validate.MaxExternalID))
	}
	if len(in.RoleIDs) > maxRolesOfMember {
		faults.Add("role_ids", "must have at most %d roles", maxRolesOfMember)
	}
	if err := faults.Err(); err != nil {
		return api.Member{}, err
	}
	return s.editMember(ctx, actor, in.ID, "member.updated", func(m memberChange) error {
		if in.ExternalID != nil {
			if err := m.setExternalID(ctx, *in.ExternalID); err != nil {
				return err
			}
		}
		if in.RoleIDs == nil {
			return nil
		}
		return m.setRoles(ctx, in.RoleIDs)
	})
}

// BindRole gives a member one more role. It does nothing if they have it.
func (s *Service) BindRole(ctx context.Context, actor access.Actor, in Binding) error {
	_, err := s.editMember(ctx, actor, in.ID, "member.role_bound", func(m memberChange) error {
		return m.setRoles(ctx, append(m.holding.RoleIDs(), in.RoleID))
	})
	return err
}

// UnbindRole takes a role from a member. It does nothing if they do not have it.
func (s *Service) UnbindRole(ctx context.Context, actor access.Actor, in Binding) error {
	_, err := s.editMember(ctx, actor, in.ID, "member.role_unbound", func(m memberChange) error {
		if _, err := m.tx.Roles.Get(ctx, in.RoleID); err != nil {
			return err
		}
		return m.setRoles(ctx, slices.DeleteFunc(m.holding.RoleIDs(), func(id uuid.UUID) bool { return id == in.RoleID }))
	})
	return err
}

// RemoveMember ends a membership, with all its roles. The account stays.
func (s *Service) RemoveMember(ctx context.Context, actor access.Actor, in ByID) error {
	return s.endMembership(ctx, actor, "member.deleted", func(tx Tx) (api.Member, error) { return tx.Members.Get(ctx, in.ID) })
}

// Leave ends the caller's own membership.
func (s *Service) Leave(ctx context.Context, actor access.Actor, _ struct{}) error {
	return s.endMembership(ctx, actor, "member.left", func(tx Tx) (api.Member, error) { return tx.Members.OfUser(ctx, actor.UserID) })
}

func (s *Service) endMembership(ctx context.Context, actor access.Actor, action string, find func(Tx) (api.Member, error)) error {
	_, err := change(ctx, s, actor, func(tx Tx, caller access.Grants) (api.Member, error) {
		member, err := find(tx)
		if err != nil {
			return member, err
		}
		if member.IsServiceAccount && member.UserID != actor.UserID && !caller.Permissions.Has(access.ServiceAccountsWrite) {
			return member, access.Forbidden(access.ServiceAccountsWrite)
		}
		m, err := beginMemberChange(ctx, tx, actor, caller, member)
		if err != nil {
			return member, err
		}
		return member, m.remove(ctx, action)
	})
	return err
}

func (s *Service) editMember(ctx context.Context, actor access.Actor, id uuid.UUID, action string, edit func(memberChange) error) (api.Member, error) {
	return change(ctx, s, actor, func(tx Tx, caller access.Grants) (api.Member, error) {
		before, err := tx.Members.Get(ctx, id)
		if err != nil {
			return before, err
		}
		m, err := beginMemberChange(ctx, tx, actor, caller, before)
		if err != nil {
			return before, err
		}
		if err := edit(m); err != nil {
			return before, err
		}
		after, err := tx.Members.Get(ctx, id)
		if err != nil {
			return after, err
		}
		return after, recordUpdate(ctx, tx, action, id, before, after)
	})
}
