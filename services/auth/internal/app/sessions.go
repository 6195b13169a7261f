package app

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// maxOvertaken bounds how far a slow tab follows the chain that faster ones have made.
const maxOvertaken = 20

// Sessions is the stored sign-ins. Each method that starts or ends one writes its event.
type Sessions interface {
	// Start returns [ErrPasswordChanged] if the account's hash is no longer the
	// stored one. It replaces that with betterHash, unless that is "".
	Start(ctx context.Context, account domain.Account, betterHash string, client Client, digest []byte, lifetime time.Duration) (uuid.UUID, error)
	// Find returns the zero Session unless the digest is that of a refresh token of a live sign-in.
	Find(ctx context.Context, digest []byte) (domain.Session, error)
	Exchange(ctx context.Context, digest, next []byte, lifetimes domain.Lifetimes) (Exchange, error)
	// NoteToken lets partywall.enter accept an access token. It does nothing if the sign-in has ended.
	NoteToken(ctx context.Context, session uuid.UUID, proofHash []byte, expires time.Time) error
	List(ctx context.Context, caller access.Caller, options api.ListOptions) (api.Page[api.Session], error)
	// End returns NOT_FOUND unless the sign-in is the user's.
	End(ctx context.Context, user, session uuid.UUID) error
	// DeleteExpired deletes one small batch of sign-ins, tokens and invitations.
	DeleteExpired(ctx context.Context) (more bool, err error)
}

// Exchange is how presenting a refresh token came out.
type Exchange string

// The outcomes besides success.
const (
	// Overtaken means that its successor has been used too, within the grace period.
	Overtaken Exchange = "overtaken"
	// Refused means that the sign-in has ended, perhaps because this was a replay.
	Refused Exchange = "refused"
)

// Refreshing is the body of a refresh.
type Refreshing struct {
	RefreshToken string `json:"refresh_token"`
}

// ByID is the input of a use case that acts on one object.
type ByID struct {
	ID uuid.UUID `path:"id"`
}

var errBadRefreshToken = api.Errorf(api.CodeInvalidToken, "The refresh token is invalid, has expired or has been used; sign in again")

func (s *Service) startSession(ctx context.Context, client Client, account domain.Account, password string) (tokens api.Tokens, err error) {
	var betterHash string
	if s.Passwords.Outdated(account.PasswordHash) {
		if betterHash, err = s.Passwords.Hash(ctx, password); err != nil {
			return tokens, err
		}
	}
	refreshToken := access.NewSecret()
	id, err := s.Sessions.Start(ctx, account, betterHash, client, access.Digest(refreshToken), s.Lifetimes.Refresh)
	if err != nil {
		return tokens, err
	}
	tokens, err = s.accessToken(ctx, domain.Session{ID: id, UserID: account.ID})
	tokens.RefreshToken = refreshToken
	return tokens, err
}

// accessToken is the one place where an access token is made. It leaves the refresh token out.
func (s *Service) accessToken(ctx context.Context, session domain.Session) (api.Tokens, error) {
	lifetime := min(s.Lifetimes.Access, s.Lifetimes.Refresh)
	token, expires, err := s.IssueToken(access.Caller{UserID: session.UserID, CredentialID: session.ID}, lifetime)
	if err != nil {
		return api.Tokens{}, err
	}
	return api.Tokens{Token: token, ExpiresIn: int(lifetime.Seconds())}, s.Sessions.NoteToken(ctx, session.ID, access.ProofHash(token), expires)
}

// Refresh exchanges a refresh token for new tokens. It calls no other service, and makes
// the access token first, so that nothing can fail after the old token has been used up.
func (s *Service) Refresh(ctx context.Context, client Client, in Refreshing) (api.Tokens, error) {
	if in.RefreshToken == "" {
		return api.Tokens{}, validate.Invalid("refresh_token", "is required")
	}
	session, err := s.Sessions.Find(ctx, access.Digest(in.RefreshToken))
	switch {
	case err != nil:
	case session.ID == uuid.Nil:
		err = cmp.Or[error](s.count(ctx, 1, s.Throttle.BadRefresh(client.Address)), errBadRefreshToken)
	case session.Unused:
		// A used token is never limited: a thief could otherwise keep the replay that ends the sign-in from being seen.
		err = s.count(ctx, 1, s.Throttle.Refresh(session.ID))
	}
	if err != nil {
		return api.Tokens{}, err
	}
	tokens, err := s.accessToken(ctx, session)
	if err != nil {
		return api.Tokens{}, err
	}
	presented := in.RefreshToken
	for range maxOvertaken {
		next := session.Successor(presented)
		outcome, err := s.Sessions.Exchange(ctx, access.Digest(presented), access.Digest(next), s.Lifetimes)
		switch {
		case err != nil:
			return api.Tokens{}, err
		case outcome == Refused:
			s.Settle(ctx)
			return api.Tokens{}, errBadRefreshToken
		case outcome != Overtaken:
			tokens.RefreshToken = next
			return tokens, nil
		}
		presented = next
	}
	return api.Tokens{}, errBadRefreshToken
}

// Logout ends the caller's sign-in.
func (s *Service) Logout(ctx context.Context, caller access.Caller, _ struct{}) error {
	return s.EndSession(ctx, caller, ByID{caller.CredentialID})
}

// ListSessions returns a page of the caller's sign-ins.
func (s *Service) ListSessions(ctx context.Context, caller access.Caller, options api.ListOptions) (api.Page[api.Session], error) {
	return s.Sessions.List(ctx, caller, options)
}

// EndSession ends one of the caller's sign-ins.
func (s *Service) EndSession(ctx context.Context, caller access.Caller, in ByID) error {
	err := s.Sessions.End(ctx, caller.UserID, in.ID)
	if err == nil || api.CodeOf(err) == api.CodeNotFound {
		s.Settle(ctx)
	}
	return err
}
