// Package token issues and verifies users' access tokens and the credentials
// with which services call each other.
package token

import (
	"crypto/hkdf"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

const (
	issuer          = "partywall"
	minSecretBytes  = 32
	serviceLifetime = 5 * time.Minute
)

// ErrInvalid answers a token that cannot be used, whatever the reason.
var ErrInvalid = api.Errorf(api.CodeInvalidToken, "The token is invalid or has expired")

var algorithms = []string{jwt.SigningMethodHS256.Alg(), jwt.SigningMethodEdDSA.Alg(), jwt.SigningMethodRS256.Alg()}

// Config holds the signing settings, which all services share.
type Config struct {
	Secret string `env:"JWT_SECRET"`
	// Secondary is accepted as well, and signs nothing. It lets replicas change secrets one at a time.
	Secondary string `env:"JWT_SECONDARY_SECRET"`
	Algorithm string `env:"JWT_ALG" envDefault:"HS256"`
}

// Check returns an error that names a bad setting.
func (c Config) Check() error {
	if len(c.Secret) < minSecretBytes {
		return fmt.Errorf("JWT_SECRET must have at least %d bytes; make one with: openssl rand -hex 32", minSecretBytes)
	}
	if c.Secondary != "" && len(c.Secondary) < minSecretBytes {
		return fmt.Errorf("JWT_SECONDARY_SECRET must have at least %d bytes", minSecretBytes)
	}
	if !slices.Contains(algorithms, c.Algorithm) {
		return fmt.Errorf("JWT_ALG must be one of %s", strings.Join(algorithms, ", "))
	}
	return nil
}

func (c Config) isSymmetric() bool { return c.Algorithm == jwt.SigningMethodHS256.Alg() }

// DeriveKey returns a 32-byte key that is good for one purpose only.
func (c Config) DeriveKey(purpose string) []byte {
	key, err := hkdf.Key(sha256.New, []byte(c.Secret), nil, "partywall "+purpose, sha256.Size)
	if err != nil {
		panic(err) // Only a length that HKDF cannot give fails.
	}
	return key
}

func (c Config) accessKey() []byte  { return []byte(c.Secret) }
func (c Config) serviceKey() []byte { return c.DeriveKey("service credential") }

// accepted returns one kind of key for each secret that is in force.
func (c Config) accepted(kind func(Config) []byte) jwt.Keyfunc {
	return func(*jwt.Token) (any, error) {
		keys := []jwt.VerificationKey{kind(c)}
		if c.Secondary != "" {
			keys = append(keys, kind(Config{Secret: c.Secondary}))
		}
		return jwt.VerificationKeySet{Keys: keys}, nil
	}
}

// IssueService returns a short-lived credential for calls from one service to
// another. Its key is not that of access tokens, so neither can pass for the other.
func (c Config) IssueService(from, to string) (string, error) {
	claims := newClaims(from, serviceLifetime)
	claims.Audience = jwt.ClaimStrings{to}
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(c.serviceKey())
}

// VerifyService returns INVALID_TOKEN unless token was issued for calls from one service to the other.
func (c Config) VerifyService(token, from, to string) error {
	_, err := parse(token, c.accepted(Config.serviceKey), jwt.WithValidMethods(algorithms[:1]), jwt.WithSubject(from), jwt.WithAudience(to))
	return err
}

type claims struct {
	jwt.RegisteredClaims
	SessionID uuid.UUID `json:"sid,omitzero"`
}

func newClaims(subject string, lifetime time.Duration) claims {
	now := time.Now()
	return claims{RegisteredClaims: jwt.RegisteredClaims{
		Issuer: issuer, Subject: subject, IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(now.Add(lifetime)),
	}}
}

func parse(token string, key jwt.Keyfunc, options ...jwt.ParserOption) (parsed claims, err error) {
	options = append(options, jwt.WithExpirationRequired(), jwt.WithIssuer(issuer), jwt.WithStrictDecoding())
	if _, err = jwt.ParseWithClaims(token, &parsed, key, options...); err != nil && api.CodeOf(err) != api.CodeUnavailable {
		err = ErrInvalid
	}
	return parsed, err
}
