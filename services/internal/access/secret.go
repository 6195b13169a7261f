package access

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"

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

// ProofHash is what partywall.enter finds an access token or API key by. A context holds the
// proof, which only the credential's bearer can work out and which the API does not accept.
func ProofHash(credential string) []byte {
	return Digest(hex.EncodeToString(Digest("partywall.enter " + credential)))
}

// ErrBadMailedToken answers a link that cannot be used, whatever the reason.
var ErrBadMailedToken = api.Errorf(api.CodeInvalidToken, "The link is invalid, has expired or has been used")
