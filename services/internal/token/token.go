// Package token issues and verifies users' access tokens and the credentials
// with which services call each other.
package token

import (
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"
	"github.com/maypok86/otter/v2"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
)

const (
	issuer          = "partywall"
	minSecretBytes  = 32
	serviceLifetime = 5 * time.Minute
	rememberedMost  = 50_000
)

var errInvalid = api.Errorf(api.CodeInvalidToken, "The token is invalid or has expired")

// Config holds the signing settings, which all services share.
type Config struct {
	Secret    string `env:"JWT_SECRET"`
	Algorithm string `env:"JWT_ALG" envDefault:"HS256"`
}

// Keys signs and verifies.
type Keys struct {
	userKey []byte
	// serviceKey differs from userKey, so neither kind of token can pass for the other.
	serviceKey []byte
	// verified spares the hot path a signature check. It says nothing of rights.
	verified *otter.Cache[string, remembered]
}

type remembered struct {
	caller  access.Caller
	expires time.Time
}

// NewKeys checks the settings and derives the keys.
func NewKeys(cfg Config) (*Keys, error) {
	if len(cfg.Secret) < minSecretBytes {
		return nil, fmt.Errorf("JWT_SECRET must have at least %d bytes; make one with: openssl rand -hex 32", minSecretBytes)
	}
	if cfg.Algorithm != jwt.SigningMethodHS256.Alg() {
		return nil, errors.New("JWT_ALG must be HS256")
	}
	serviceKey, err := hkdf.Key(sha256.New, []byte(cfg.Secret), nil, "partywall service credential", sha256.Size)
	if err != nil {
		return nil, fmt.Errorf("derive the service key: %w", err)
	}
	return &Keys{
		userKey:    []byte(cfg.Secret),
		serviceKey: serviceKey,
		verified:   otter.Must(&otter.Options[string, remembered]{MaximumSize: rememberedMost}),
	}, nil
}

// IssueAccess returns an access token. It names the user and carries no permissions.
func (k *Keys) IssueAccess(user uuid.UUID, lifetime time.Duration) (string, error) {
	return sign(k.userKey, user.String(), nil, lifetime)
}

// VerifyAccess returns the user of an access token, or INVALID_TOKEN.
func (k *Keys) VerifyAccess(token string) (access.Caller, error) {
	if known, ok := k.verified.GetIfPresent(token); ok && time.Now().Before(known.expires) {
		return known.caller, nil
	}
	claims, err := parse(k.userKey, token)
	if err != nil {
		return access.Caller{}, err
	}
	user, err := uuid.Parse(claims.Subject)
	if err != nil {
		return access.Caller{}, errInvalid
	}
	caller := access.Caller{UserID: user}
	k.verified.Set(token, remembered{caller, claims.ExpiresAt.Time})
	return caller, nil
}

// IssueService returns a short-lived credential for calls from one service to another.
func (k *Keys) IssueService(from, to string) (string, error) {
	return sign(k.serviceKey, from, jwt.ClaimStrings{to}, serviceLifetime)
}

// VerifyService returns INVALID_TOKEN unless token was issued for calls from one service to the other.
func (k *Keys) VerifyService(token, from, to string) error {
	_, err := parse(k.serviceKey, token, jwt.WithSubject(from), jwt.WithAudience(to))
	return err
}

func sign(key []byte, subject string, audience jwt.ClaimStrings, lifetime time.Duration) (string, error) {
	now := time.Now()
	return jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.RegisteredClaims{
		Issuer:    issuer,
		Subject:   subject,
		Audience:  audience,
		IssuedAt:  jwt.NewNumericDate(now),
		ExpiresAt: jwt.NewNumericDate(now.Add(lifetime)),
	}).SignedString(key)
}

func parse(key []byte, token string, options ...jwt.ParserOption) (jwt.RegisteredClaims, error) {
	options = append(options, jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Alg()}),
		jwt.WithExpirationRequired(), jwt.WithIssuer(issuer), jwt.WithStrictDecoding())
	var claims jwt.RegisteredClaims
	if _, err := jwt.ParseWithClaims(token, &claims, func(*jwt.Token) (any, error) { return key, nil }, options...); err != nil {
		return claims, errInvalid
	}
	return claims, nil
}
