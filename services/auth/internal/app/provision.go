package app

import (
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// Provisioning asks for the account of someone who is being added to a tenant.
type Provisioning struct {
	Email       string    `json:"email"`
	Password    string    `json:"password"`
	ByUserID    uuid.UUID `json:"by_user_id"`
	ForTenantID uuid.UUID `json:"for_tenant_id"`
}

// Provisioned names an account.
type Provisioned struct {
	ID uuid.UUID `json:"id"`
}

// Provision finds or makes an account. It never changes the password of one that exists.
func (s *Service) Provision(ctx context.Context, _ struct{}, in Provisioning) (Provisioned, error) {
	var faults validate.Faults
	email := faults.Email("email", in.Email)
	account, err := s.Accounts.Find(ctx, email)
	if err != nil || account.Exists() {
		return Provisioned{account.ID}, err
	}
	faults.Password("password", in.Password)
	if err := faults.Err(); err != nil {
		return Provisioned{}, err
	}
	hash, err := s.Passwords.Hash(ctx, in.Password)
	if err != nil {
		return Provisioned{}, err
	}
	id, err := s.Accounts.Provision(ctx, access.Subject{UserID: in.ByUserID, TenantID: in.ForTenantID}, email, hash)
	return Provisioned{id}, err
}
