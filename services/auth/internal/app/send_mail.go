package app

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"time"

	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
)

const (
	sendTimeout = 20 * time.Second
	// claimLease is how long a message waits if its sender dies.
	claimLease = sendTimeout + 10*time.Second
)

// MailQueue is the messages to send and the tokens that they carried.
type MailQueue interface {
	// Add queues a message, with an event.
	Add(ctx context.Context, purpose domain.Purpose, email string, client netip.Addr) error
	// Claim takes the next message that is due, if any, and gives it a token's digest.
	Claim(ctx context.Context, digest []byte, lease time.Duration) (*domain.QueuedMail, error)
	// Retry voids the token and makes the message due again.
	Retry(ctx context.Context, digest []byte, in time.Duration) error
	// Finish takes the message off the queue and lets its token last for lifetime.
	Finish(ctx context.Context, digest []byte, lifetime time.Duration) error
	// Recipient returns the address that a token went to, or INVALID_TOKEN.
	Recipient(ctx context.Context, purpose domain.Purpose, digest []byte) (string, error)
	// Redeem gives that address a verified account with this password and ends its
	// sign-ins. It returns INVALID_TOKEN, or CONFLICT for an invitation to a verified account.
	Redeem(ctx context.Context, purpose domain.Purpose, digest []byte, passwordHash string) error
}

// Post delivers mail.
type Post interface {
	// Send wraps [ErrUndeliverable] if trying again is of no use.
	Send(ctx context.Context, message domain.Message) error
}

// ErrUndeliverable says that the mail server will never take mail for this address.
var ErrUndeliverable = errors.New("the recipient was refused")

// SendNext sends one queued message. Its token exists only here and in the message.
func (s *Service) SendNext(ctx context.Context) (more bool, err error) {
	if s.Post == nil {
		return false, nil
	}
	token := access.NewSecret()
	digest := access.Digest(token)
	queued, err := s.MailQueue.Claim(ctx, digest, claimLease)
	if queued == nil || err != nil {
		return false, err
	}

	sending, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	lifetime, err := s.send(sending, *queued, token)
	// The outcome is written down even if the service is stopping.
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	if errors.Is(err, ErrUndeliverable) {
		slog.WarnContext(ctx, "a message was dropped", "purpose", queued.Purpose, "error", err)
	} else if err != nil {
		return true, errors.Join(err, s.MailQueue.Retry(ctx, digest, queued.RetryIn()))
	}
	return true, s.MailQueue.Finish(ctx, digest, lifetime)
}

// send returns how long the token is to last: not at all, unless it went out.
func (s *Service) send(ctx context.Context, queued domain.QueuedMail, token string) (time.Duration, error) {
	account, err := s.Accounts.Find(ctx, queued.Email)
	if err != nil {
		return 0, err
	}
	message, wanted := queued.Compose(account, s.PublicURL, token)
	if !wanted {
		return 0, nil
	}
	if err := s.Post.Send(ctx, message); err != nil || message.Link == "" {
		return 0, err
	}
	return queued.Purpose.Lifetime(), nil
}
