package app

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
	"github.com/partywall/partywall/services/tenancy/internal/domain"
)

// shownPrefix is how much of a key is kept readable.
const shownPrefix = len(access.KeyPrefix) + 6

// ServiceAccounts is the tenant's service accounts and their keys.
type ServiceAccounts interface {
	List(ctx context.Context, options api.ListOptions) (api.Page[api.ServiceAccount], error)
	Get(ctx context.Context, id uuid.UUID) (api.ServiceAccount, error)
	// Add makes the user and the membership, with no role yet.
	Add(ctx context.Context, name string) (uuid.UUID, error)
	Keys(ctx context.Context, account uuid.UUID, options api.ListOptions) (api.Page[api.Key], error)
	AddKey(ctx context.Context, account uuid.UUID, key api.Key, digest, proofHash []byte) (api.Key, error)
	// DeleteKey returns the key as it was.
	DeleteKey(ctx context.Context, account, key uuid.UUID) (api.Key, error)
}

// NewKey asks for a key of one service account.
type NewKey struct {
	ByID
	api.CreateKey
}

// KeyPath names a key.
type KeyPath struct {
	ByID
	KeyID uuid.UUID `path:"key_id"`
}

// keyState is a key as events show it.
type keyState struct {
	api.Key
	ServiceAccountID uuid.UUID `json:"service_account_id"`
}

// ListServiceAccounts returns a page of the tenant's service accounts.
func (s *Service) ListServiceAccounts(ctx context.Context, actor access.Actor, options api.ListOptions) (api.Page[api.ServiceAccount], error) {
	return read(ctx, s, actor.Subject, func(tx Tx) (api.Page[api.ServiceAccount], error) { return tx.ServiceAccounts.List(ctx, options) })
}

// CreateServiceAccount adds a service account with a role that the caller could give a member.
func (s *Service) CreateServiceAccount(ctx context.Context, actor access.Actor, in api.CreateServiceAccount) (api.ServiceAccount, error) {
	var faults validate.Faults
	in.Name = faults.Name("name", in.Name)
	faults.ID("role_id", in.RoleID)
	if err := faults.Err(); err != nil {
		return api.ServiceAccount{}, err
	}
	return change(ctx, s, actor, func(tx Tx, caller access.Grants) (account api.ServiceAccount, err error) {
		if err := mayGive(ctx, tx, caller, in.RoleID); err != nil {
			return account, err
		}
		id, err := tx.ServiceAccounts.Add(ctx, in.Name)
		if err := cmp.Or(err, tx.Members.SetRoles(ctx, id, []uuid.UUID{in.RoleID})); err != nil {
			return account, err
		}
		account, err = tx.ServiceAccounts.Get(ctx, id)
		return account, cmp.Or(err, record(ctx, tx, "service_account.created", id, nil, account))
	})
}

// DeleteServiceAccount removes a service account with all its keys.
func (s *Service) DeleteServiceAccount(ctx context.Context, actor access.Actor, in ByID) error {
	return s.endMembership(ctx, actor, "service_account.deleted", func(tx Tx) (api.Member, error) {
		if _, err := tx.ServiceAccounts.Get(ctx, in.ID); err != nil {
			return api.Member{}, err
		}
		return tx.Members.Get(ctx, in.ID)
	})
}

// ListKeys returns a page of a service account's keys.
func (s *Service) ListKeys(ctx context.Context, actor access.Actor, in ListOf) (api.Page[api.Key], error) {
	return read(ctx, s, actor.Subject, func(tx Tx) (api.Page[api.Key], error) {
		if _, err := tx.ServiceAccounts.Get(ctx, in.ID); err != nil {
			return api.Page[api.Key]{}, err
		}
		return tx.ServiceAccounts.Keys(ctx, in.ID, in.ListOptions)
	})
}

// CreateKey makes a key and returns its secret, for the only time.
func (s *Service) CreateKey(ctx context.Context, actor access.Actor, in NewKey) (api.CreatedKey, error) {
	var faults validate.Faults
	secret := access.KeyPrefix + access.NewSecret()
	key := api.Key{Name: faults.Text("name", in.Name, validate.MaxName), Prefix: secret[:shownPrefix], ExpiresAt: in.ExpiresAt}
	if in.ExpiresAt != nil && (in.ExpiresAt.Before(time.Now()) || in.ExpiresAt.UTC().Year() > 9999) {
		faults.Add("expires_at", "must be in the future")
	}
	if err := faults.Err(); err != nil {
		return api.CreatedKey{}, err
	}
	return change(ctx, s, actor, func(tx Tx, caller access.Grants) (api.CreatedKey, error) {
		if err := mayHoldKeys(ctx, tx, caller, in.ID); err != nil {
			return api.CreatedKey{}, err
		}
		key, err := tx.ServiceAccounts.AddKey(ctx, in.ID, key, access.Digest(secret), access.ProofHash(secret))
		return api.CreatedKey{Key: key, Secret: secret}, cmp.Or(err, record(ctx, tx, "api_key.created", key.ID, nil, keyState{key, in.ID}))
	})
}

// RevokeKey ends a key at once.
func (s *Service) RevokeKey(ctx context.Context, actor access.Actor, in KeyPath) error {
	_, err := change(ctx, s, actor, func(tx Tx, caller access.Grants) (api.Key, error) {
		if err := mayHoldKeys(ctx, tx, caller, in.ID); err != nil {
			return api.Key{}, err
		}
		key, err := tx.ServiceAccounts.DeleteKey(ctx, in.ID, in.KeyID)
		return key, cmp.Or(err, record(ctx, tx, "api_key.revoked", key.ID, keyState{key, in.ID}, nil))
	})
	return err
}

// mayHoldKeys treats a key as what it is: all of its account's roles, given to whoever has it.
func mayHoldKeys(ctx context.Context, tx Tx, caller access.Grants, account uuid.UUID) error {
	if _, err := tx.ServiceAccounts.Get(ctx, account); err != nil {
		return err
	}
	holding, err := tx.Members.Holding(ctx, account)
	return cmp.Or(err, domain.MayChange(caller, domain.Holding{}, holding))
}
