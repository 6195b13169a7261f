package domain

import (
	"crypto/sha256"
	"fmt"
	"net/netip"
	"time"

	"github.com/partywall/partywall/pkg/api"
)

// Throttle is how many wrong guesses are allowed in one window.
type Throttle struct {
	PerAccount, PerAddress int
	Window                 time.Duration
}

// Limit is the allowance of one account or one address.
type Limit struct {
	Key  string
	Most int
}

// Account returns the limit for an email, whether or not it has an account. The
// key is a digest because people type passwords into the wrong field.
func (t Throttle) Account(email string) Limit {
	return Limit{fmt.Sprintf("account:%x", sha256.Sum256([]byte(email))), t.PerAccount}
}

// Address returns the limit for a client. An IPv6 client commonly has a whole /64.
func (t Throttle) Address(client netip.Addr) Limit {
	network, _ := client.Prefix(min(client.BitLen(), 64)) // The length fits the address.
	return Limit{"address:" + network.String(), t.PerAddress}
}

// mailsPerMailbox is how many messages strangers can cause one address to get in a window.
const mailsPerMailbox = 5

// Mail returns the limits on asking for mail: that of the client, and that of the mailbox.
func (t Throttle) Mail(client netip.Addr, email string) (byClient, byMailbox Limit) {
	return Limit{"mail:" + t.Address(client).Key, t.PerAddress}, Limit{"mail:" + t.Account(email).Key, mailsPerMailbox}
}

// Check returns RATE_LIMITED if the failures before this attempt have used up the limit.
func (l Limit) Check(earlierFailures int, timeLeft time.Duration) error {
	if earlierFailures < l.Most {
		return nil
	}
	return &api.Error{Code: api.CodeRateLimited, Message: "Too many attempts; try again later", RetryAfter: timeLeft}
}
