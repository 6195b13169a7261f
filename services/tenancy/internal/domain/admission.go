package domain

import (
	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
)

// Provenance says who chose an account's password.
type Provenance struct {
	Verified bool
	// Pending is set if the account has never been a member of anything.
	Pending       bool
	ProvisionedBy uuid.NullUUID
	ProvisionedIn uuid.NullUUID
}

// MayAdmit keeps one tenant from capturing another's user: a password that an
// administrator chose must not open a tenant where they have no say.
//
// Within its own tenant anyone may take the account back, but only with a role
// that its provisioner could give: provisionerMayGive says whether it is one.
func MayAdmit(account Provenance, adder access.Subject, provisionerMayGive bool) error {
	samePerson := account.ProvisionedBy.Valid && account.ProvisionedBy.UUID == adder.UserID
	sameTenant := account.ProvisionedIn.Valid && account.ProvisionedIn.UUID == adder.TenantID
	// A pending account that someone else provisioned has their password, not the adder's.
	if account.Verified || samePerson || (sameTenant && !account.Pending && provisionerMayGive) {
		return nil
	}
	return api.Errorf(api.CodeInvitationRequired,
		"Another administrator chose this account's password, so its holder must prove that the address is theirs: send an invitation")
}
