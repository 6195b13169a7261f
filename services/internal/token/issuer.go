package token

import (
	"context"
	"crypto"
	"crypto/ed25519"
	"crypto/rsa"
	"encoding/base64"
	"fmt"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/partywall/partywall/services/internal/access"
)

const minRSABits = 2048

// KeySet is a JSON Web Key Set of public keys.
type KeySet = jose.JSONWebKeySet

// Issuer signs access tokens. Only the auth service has one.
type Issuer struct {
	method jwt.SigningMethod
	key    any
	public KeySet
}

// NewIssuer returns the issuer for cfg. With an asymmetric algorithm, keyFile
// holds private keys as PEM: the first signs, and all are published.
func NewIssuer(cfg Config, keyFile string) (*Issuer, error) {
	i := &Issuer{method: jwt.GetSigningMethod(cfg.Algorithm), key: cfg.accessKey(), public: KeySet{Keys: []jose.JSONWebKey{}}}
	if err := cfg.Check(); err != nil || cfg.isSymmetric() {
		return i, err
	}
	if keyFile == "" {
		return nil, fmt.Errorf("JWT_ALG=%[1]s needs JWT_KEY_FILE; make one with: partywall keygen %[1]s > key.pem", cfg.Algorithm)
	}
	keys, err := ReadPrivateKeys(keyFile)
	if err != nil {
		return nil, fmt.Errorf("JWT_KEY_FILE: %w", err)
	}
	for _, key := range keys {
		public, err := publish(key)
		if err != nil {
			return nil, fmt.Errorf("JWT_KEY_FILE: %w", err)
		}
		i.public.Keys = append(i.public.Keys, public)
	}
	if i.key = keys[0]; i.public.Keys[0].Algorithm != cfg.Algorithm {
		return nil, fmt.Errorf("JWT_KEY_FILE: the first key is for %s, but JWT_ALG is %s", i.public.Keys[0].Algorithm, cfg.Algorithm)
	}
	return i, nil
}

func publish(key crypto.Signer) (jose.JSONWebKey, error) {
	public := jose.JSONWebKey{Key: key.Public(), Use: "sig"}
	if _, ok := key.(ed25519.PrivateKey); ok {
		public.Algorithm = jwt.SigningMethodEdDSA.Alg()
	} else if rsaKey, ok := key.(*rsa.PrivateKey); ok && rsaKey.N.BitLen() >= minRSABits {
		public.Algorithm = jwt.SigningMethodRS256.Alg()
	} else {
		return public, fmt.Errorf("a key must be Ed25519, or RSA of at least %d bits", minRSABits)
	}
	thumbprint, err := public.Thumbprint(crypto.SHA256)
	public.KeyID = base64.RawURLEncoding.EncodeToString(thumbprint)
	return public, err
}

// Issue returns an access token and when it expires. It names the user and their sign-in, and carries no permissions.
func (i *Issuer) Issue(caller access.Caller, lifetime time.Duration) (string, time.Time, error) {
	claims := newClaims(caller.UserID.String(), lifetime)
	claims.SessionID = caller.CredentialID
	token := jwt.NewWithClaims(i.method, claims)
	if len(i.public.Keys) > 0 {
		token.Header["kid"] = i.public.Keys[0].KeyID
	}
	signed, err := token.SignedString(i.key)
	return signed, claims.ExpiresAt.Time, err
}

// PublicKeys returns the keys that verify its tokens. With HS256 there are none.
func (i *Issuer) PublicKeys(context.Context) (KeySet, error) { return i.public, nil }
