package acceptance_test

import (
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/golang-jwt/jwt/v5"
	"github.com/lestrrat-go/jwx/v3/jwk"
	jwx "github.com/lestrrat-go/jwx/v3/jwt"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// verifyElsewhere checks a token as an application would, with another JOSE library than Partywall's.
func verifyElsewhere(t *testing.T, auth harness.Client, token string) (subject string, err error) {
	published := auth.Get("/.well-known/jwks.json").Want(200)
	require.Empty(t, published.Texts("keys.#.d"), "no private part")
	keys, err := jwk.ParseString(published.Raw)
	require.NoError(t, err)
	parsed, err := jwx.ParseString(token, jwx.WithKeySet(keys), jwx.WithIssuer("partywall"))
	if err == nil {
		subject, _ = parsed.Subject()
	}
	return subject, err
}

func TestKeysRotateWithoutSigningAnyoneOut(t *testing.T) {
	t.Parallel()
	owner, address := stack.NewTenant(t), fmt.Sprintf("127.0.0.1:%d", harness.FreePort(t))
	assert.JSONEq(t, `{"keys": []}`, owner.Get("/.well-known/jwks.json").Want(200).Raw, "a shared secret is never published")
	keygen := func(algorithm string) string { return stack.CLI(t, "keygen", algorithm).Want(t, 0).Stdout }
	withKeys := func(algorithm, keys string) []string {
		file := filepath.Join(t.TempDir(), "keys.pem")
		require.NoError(t, os.WriteFile(file, []byte(keys), 0o600))
		return []string{"JWT_ALG=" + algorithm, "JWT_KEY_FILE=" + file, "AUTH_ADDR=" + address}
	}
	verifiers := map[string]string{"http://" + address: "/auth/me"}
	for service, path := range map[string]string{"tenancy": "/roles", "audit": "/audit"} {
		verifiers[stack.Replica(t, service, "JWT_ALG=EdDSA", "AUTH_URL=http://"+address).URL] = path
	}
	everywhere := func(token string, status int) {
		for url, path := range verifiers {
			owner.At(url).Bearing(token).Get(path).Want(status)
		}
	}
	auth, first, second := owner.At("http://"+address), keygen("EdDSA"), keygen("RS256")

	running := stack.Replica(t, "auth", withKeys("EdDSA", first)...)
	everywhere(owner.Token, 401)
	old := refresh(auth, owner.RefreshToken).Want(200).Text("token")
	everywhere(old, 200)

	running.Stop()
	running = stack.Replica(t, "auth", withKeys("RS256", second+first)...)
	current := auth.Login(owner.Email, harness.Password).Want(200).Text("token")
	for _, token := range []string{old, current} {
		everywhere(token, 200)
		subject, err := verifyElsewhere(t, auth, token)
		require.NoError(t, err)
		assert.Equal(t, owner.UserID, subject)
	}

	// The public key, which anyone can read, must not serve as an HS256 secret.
	parsed, _, err := jwt.NewParser().ParseUnverified(old, jwt.MapClaims{})
	require.NoError(t, err)
	public, err := base64.RawURLEncoding.DecodeString(auth.Get("/.well-known/jwks.json").Text("keys.1.x"))
	require.NoError(t, err)
	parsed.Method, parsed.Header["alg"] = jwt.SigningMethodHS256, "HS256"
	confused, err := parsed.SignedString(public)
	require.NoError(t, err)
	everywhere(confused, 401)

	running.Stop()
	stack.Replica(t, "auth", withKeys("RS256", second)...)
	auth.Bearing(old).Get("/auth/me").WantError(401, "INVALID_TOKEN")
	_, err = verifyElsewhere(t, auth, old)
	require.Error(t, err)

	for _, bad := range [][]string{{"JWT_ALG=EdDSA"}, withKeys("EdDSA", second), withKeys("EdDSA", "text"), withKeys("EdDSA", first[:40]+"\n"+first)} {
		assert.Contains(t, harness.Run(t, "partywall-auth", stack.Environ(bad...)).Want(t, 1).Stderr, "JWT_KEY_FILE")
	}
}
