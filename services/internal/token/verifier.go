package token

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"

	"github.com/partywall/partywall/services/internal/access"
)

const (
	// keysFreshFor is how long a withdrawn public key may still be believed.
	keysFreshFor = time.Minute
	// betweenFetches keeps tokens with made-up key ids from flooding the auth service.
	betweenFetches = 250 * time.Millisecond
)

// KeySource returns the public keys that are in force.
type KeySource func(context.Context) (KeySet, error)

// Verifier checks access tokens. With an asymmetric algorithm it holds nothing that could sign one.
type Verifier struct {
	cfg    Config
	source KeySource

	fetching sync.Mutex
	latest   atomic.Pointer[fetchedKeys]
}

type fetchedKeys struct {
	set KeySet
	// at is when the fetch began, and err why it failed; set is then the one before.
	at  time.Time
	err error
}

// NewVerifier returns a verifier that, unless cfg is for HS256, gets its keys from source.
func NewVerifier(cfg Config, source KeySource) *Verifier {
	v := &Verifier{cfg: cfg, source: source}
	v.latest.Store(&fetchedKeys{})
	return v
}

// Verify returns the caller that a token names and when it expires, or INVALID_TOKEN.
// It does not know whether their sign-in has ended.
func (v *Verifier) Verify(ctx context.Context, token string) (access.Caller, time.Time, error) {
	allowed, key := algorithms[1:], func(t *jwt.Token) (any, error) { return v.publicKey(ctx, t) }
	if v.cfg.isSymmetric() {
		allowed, key = algorithms[:1], v.cfg.accepted(Config.accessKey)
	}
	claims, err := parse(token, key, jwt.WithValidMethods(allowed))
	if err != nil {
		return access.Caller{}, time.Time{}, err
	}
	user, err := uuid.Parse(claims.Subject)
	if err != nil || claims.SessionID == uuid.Nil {
		return access.Caller{}, time.Time{}, ErrInvalid
	}
	return access.Caller{UserID: user, CredentialID: claims.SessionID}, claims.ExpiresAt.Time, nil
}

// KeyIsFixed reports whether a token that verifies once will do so until it expires or the process ends.
func (v *Verifier) KeyIsFixed() bool { return v.cfg.isSymmetric() }

func (v *Verifier) publicKey(ctx context.Context, token *jwt.Token) (any, error) {
	id, _ := token.Header["kid"].(string)
	keys := v.latest.Load()
	if len(keys.set.Key(id)) == 0 || time.Since(keys.at) > keysFreshFor {
		keys = v.fetch(ctx)
	}
	for _, key := range keys.set.Key(id) {
		if key.Algorithm == token.Method.Alg() {
			return key.Key, nil
		}
	}
	return nil, cmp.Or[error](keys.err, ErrInvalid)
}

// fetch returns keys that were read after it was called. Callers who wait together share one reading.
func (v *Verifier) fetch(ctx context.Context) *fetchedKeys {
	asked := time.Now()
	v.fetching.Lock()
	defer v.fetching.Unlock()
	last := v.latest.Load()
	if last.at.After(asked) {
		return last
	}
	time.Sleep(betweenFetches - time.Since(last.at))

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	next := &fetchedKeys{at: time.Now()}
	if next.set, next.err = v.source(ctx); next.err != nil {
		next.set = last.set
	}
	v.latest.Store(next)
	return next
}
