package domain

import (
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// InvitationLifetime counts from when an invitation is made or sent again.
const InvitationLifetime = 7 * 24 * time.Hour

// Offer is an invitation as the holder of its token reaches it.
type Offer struct {
	TenantID, ID, RoleID, InvitedByUserID uuid.UUID
	Email                                 string
	// AccountID is set if the address has a verified account.
	AccountID uuid.NullUUID
}

// Sender is the member in whose name, and by whose rights, the offer is accepted.
func (o Offer) Sender() access.Subject {
	return access.Subject{UserID: o.InvitedByUserID, TenantID: o.TenantID}
}

// ErrSignInToAccept answers anyone but the holder of a verified account that is invited.
var ErrSignInToAccept = api.Errorf(api.CodeUnauthenticated, "This address has an account: sign in as it, then accept the invitation")

// MayAccept decides who may use the token. caller is zero if nobody is signed in.
// A token never sets the password of a verified account, and always sets that of any other.
func (o Offer) MayAccept(caller uuid.UUID, password string) error {
	switch {
	case !o.AccountID.Valid:
		var faults validate.Faults
		faults.Password("password", password)
		return faults.Err()
	case caller == uuid.Nil:
		return ErrSignInToAccept
	case caller != o.AccountID.UUID:
		return api.Errorf(api.CodeForbidden, "This invitation is for another account")
	}
	return nil
}

// SenderFailed turns a refusal of the sender into one that makes sense to the invitee.
func SenderFailed(err error) error {
	switch api.CodeOf(err) {
	case api.CodeUnauthenticated, api.CodeNotAMember, api.CodeForbidden, api.CodeEscalation:
		return api.Errorf(api.CodeEscalation, "Whoever invited you can no longer give this role; ask for a new invitation")
	case api.CodeNotFound:
		return access.ErrBadMailedToken
	}
	return err
}
