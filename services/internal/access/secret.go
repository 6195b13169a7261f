package access

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strings"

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

// Proof is what partywall.enter leaves in a context. Only the credential's bearer can work it out, and the API does not accept it.
func Proof(credential string) string {
	proof := hex.EncodeToString(Digest("partywall.enter " + credential))
	if strings.HasPrefix(credential, KeyPrefix) {
		return KeyPrefix + proof
	}
	return proof
}

// ProofHash is what the database finds an access token or API key by.
func ProofHash(credential string) []byte { return Digest(Proof(credential)) }

// ErrBadMailedToken answers a link that cannot be used, whatever the reason.
var ErrBadMailedToken = api.Errorf(api.CodeInvalidToken, "The link is invalid, has expired or has been used")
