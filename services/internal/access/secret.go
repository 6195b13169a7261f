package access

import (
	"crypto/rand"
	"crypto/sha256"

	"github.com/partywall/partywall/pkg/api"
)

// KeyPrefix starts every API key.
const KeyPrefix = "pw_"

// NewSecret returns 256 random bits as URL-safe text.
func NewSecret() string { return rand.Text() + rand.Text() }

// Digest is the form in which a secret from [NewSecret] is stored. It needs no
// salt and no stretching, because there is nothing to guess.
func Digest(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

// ErrBadMailedToken answers a link that cannot be used, whatever the reason.
var ErrBadMailedToken = api.Errorf(api.CodeInvalidToken, "The link is invalid, has expired or has been used")
