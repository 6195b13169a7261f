package app

import (
	"context"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

// UserFilter selects a page of all accounts.
type UserFilter struct {
	api.ListOptions
	Email string `query:"email"`
}

// UserEdit is a change to one account's standing.
type UserEdit struct {
	ByID
	domain.AccountChange
}

// ListUsers returns a page of all accounts.
func (p PlatformService) ListUsers(ctx context.Context, caller access.Caller, in UserFilter) (api.Page[api.User], error) {
	in.Email = validate.CanonicalEmail(in.Email)
	return readPlatform(ctx, p, caller, func(tx Tx) (api.Page[api.User], error) { return tx.Platform.Users(ctx, in) })
}

// GetUser returns any account, with its tenants.
func (p PlatformService) GetUser(ctx context.Context, caller access.Caller, in ByID) (domain.Account, error) {
	return readPlatform(ctx, p, caller, func(tx Tx) (domain.Account, error) { return tx.Platform.User(ctx, in.ID) })
}

// UpdateUser disables or enables an account everywhere, or makes or unmakes a super user.
func (p PlatformService) UpdateUser(ctx context.Context, caller access.Caller, in UserEdit) (api.User, error) {
	return changePlatform(ctx, p, caller, func(tx Tx) (api.User, error) {
		account, err := tx.Platform.LockUser(ctx, in.ID)
		if err != nil {
			return account.User, err
		}
		others, err := tx.Platform.HasSuperUserBesides(ctx, in.ID)
		if err != nil {
			return account.User, err
		}
		after, err := in.Apply(account, caller.UserID, others)
		if err != nil {
			return after, err
		}
		// The events go first: someone who has demoted themselves can write no more.
		if err := recordStanding(ctx, tx, account, after); err != nil {
			return after, err
		}
		return after, tx.Platform.SaveUser(ctx, after)
	})
}

// recordStanding also tells each of the user's tenants when they lose or regain a member.
func recordStanding(ctx context.Context, tx Tx, before domain.Account, after api.User) error {
	if err := recordUpdate(ctx, tx, "user.updated", after.ID, before.User, after); err != nil || before.IsActive == after.IsActive {
		return err
	}
	action := "member.disabled"
	if after.IsActive {
		action = "member.enabled"
	}
	state := func(user api.User) any {
		return map[string]any{"user_id": user.ID, "email": user.Email, "is_active": user.IsActive}
	}
	for _, m := range before.Memberships {
		if err := tx.Platform.RecordIn(ctx, m.TenantID, access.NewEvent(action, m.MemberID, state(before.User), state(after))); err != nil {
			return err
		}
	}
	return nil
}
