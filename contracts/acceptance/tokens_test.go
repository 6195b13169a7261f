package acceptance_test

import (
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

func TestForgedTokensAreRefusedByEveryService(t *testing.T) {
	t.Parallel()
	owner, secret := stack.NewTenant(t), []byte(stack.Env["JWT_SECRET"])
	issued := jwt.MapClaims{}
	_, err := jwt.ParseWithClaims(owner.Token, issued, func(*jwt.Token) (any, error) { return secret, nil })
	require.NoError(t, err)
	assert.Equal(t, owner.UserID, issued["sub"])

	sign := func(method jwt.SigningMethod, key any, changes jwt.MapClaims) string {
		claims := maps.Clone(issued)
		maps.Copy(claims, changes)
		maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
		token, err := jwt.NewWithClaims(method, claims).SignedString(key)
		require.NoError(t, err)
		return token
	}
	serviceKey, err := hkdf.Key(sha256.New, secret, nil, "partywall service credential", 32)
	require.NoError(t, err)
	service := func(from, to string) string {
		return sign(jwt.SigningMethodHS256, serviceKey, jwt.MapClaims{"sub": from, "aud": to})
	}

	for name, token := range map[string]string{
		"alg none":             sign(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil),
		"another algorithm":    sign(jwt.SigningMethodHS512, secret, nil),
		"another key":          sign(jwt.SigningMethodHS256, []byte(strings.Repeat("k", 32)), nil),
		"no exp":               sign(jwt.SigningMethodHS256, secret, jwt.MapClaims{"exp": nil}),
		"expired":              sign(jwt.SigningMethodHS256, secret, jwt.MapClaims{"exp": time.Now().Unix() - 1}),
		"no sign-in":           sign(jwt.SigningMethodHS256, secret, jwt.MapClaims{"sid": nil}),
		"a made-up key":        "pw_" + rand.Text(),
		"another issuer":       sign(jwt.SigningMethodHS256, secret, jwt.MapClaims{"iss": "elsewhere"}),
		"a service credential": service("auth", "tenancy"),
		"a service's key":      sign(jwt.SigningMethodHS256, serviceKey, nil),
	} {
		t.Run(name, func(t *testing.T) {
			for _, path := range []string{"/auth/me", "/members", "/audit"} {
				owner.For(t).Bearing(sign(jwt.SigningMethodHS256, secret, nil)).Get(path).Want(200)
				owner.For(t).Bearing(token).Get(path).WantError(401, "INVALID_TOKEN")
			}
		})
	}

	tenancy, private := owner.At(stack.Env["TENANCY_URL"]), "/internal/users/"+owner.UserID+"/tenants"
	tenancy.Bearing(service("auth", "tenancy")).Get(private).Want(200)
	tenancy.With("Authorization", "").Get(private).WantError(401, "UNAUTHENTICATED")
	for _, token := range []string{owner.Token, service("audit", "tenancy"), service("auth", "audit")} {
		tenancy.Bearing(token).Get(private).WantError(401, "INVALID_TOKEN")
	}
}

func TestATokenThatWasAcceptedStillExpires(t *testing.T) {
	t.Parallel()
	owner := stack.NewTenant(t)
	token := owner.At(stack.Replica(t, "auth", "ACCESS_TOKEN_TTL_SECONDS=4").URL).
		Login(owner.Email, harness.Password).Want(200).Text("token")
	owner.Bearing(token).Get("/roles").Want(200)

	time.Sleep(4 * time.Second)
	owner.Bearing(token).Get("/roles").WantError(401, "INVALID_TOKEN")
}
