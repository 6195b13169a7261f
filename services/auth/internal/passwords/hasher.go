// Package passwords hashes passwords, a bounded number at a time.
package passwords

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"

	"github.com/partywall/partywall/pkg/api"
)

const (
	saltBytes = 16
	keyBytes  = 32
	// waitingPerSlot is about two seconds of work.
	waitingPerSlot = 64
)

// cost is the part of a hash that says how it was made.
type cost struct {
	memoryKiB, passes uint32
	lanes             uint8
}

// current is OWASP's recommendation.
var current = cost{memoryKiB: 19 * 1024, passes: 2, lanes: 1}

var (
	b64     = base64.RawStdEncoding
	errBusy = api.Errorf(api.CodeUnavailable, "Too many sign-ins at once; try again shortly")
)

// Hasher implements app.Passwords. Each running hash takes 19 MiB and a core,
// so the rest wait, and past a limit are turned away.
type Hasher struct {
	admitted, running chan struct{}
}

// New returns a hasher that runs at most slots hashes at once.
func New(slots int) *Hasher {
	return &Hasher{make(chan struct{}, slots*waitingPerSlot), make(chan struct{}, slots)}
}

// Hash returns the password's hash in the PHC string format.
func (h *Hasher) Hash(ctx context.Context, password string) (string, error) {
	salt := make([]byte, saltBytes)
	rand.Read(salt)
	key, err := h.derive(ctx, password, salt, current, keyBytes)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("$argon2id$v=%d$m=%d,t=%d,p=%d$%s$%s", argon2.Version,
		current.memoryKiB, current.passes, current.lanes, b64.EncodeToString(salt), b64.EncodeToString(key)), nil
}

// Matches reports whether hash was made from password. With an empty hash it
// takes as long and reports false.
func (h *Hasher) Matches(ctx context.Context, password, hash string) (bool, error) {
	if hash == "" {
		_, err := h.Hash(ctx, password)
		return false, err
	}
	c, salt, want, err := parse(hash)
	if err != nil {
		return false, err
	}
	got, err := h.derive(ctx, password, salt, c, uint32(len(want))) //nolint:gosec // a stored key is short
	return err == nil && subtle.ConstantTimeCompare(got, want) == 1, err
}

func parse(hash string) (c cost, salt, key []byte, err error) {
	var tail string
	_, err = fmt.Sscanf(hash, "$argon2id$v=19$m=%d,t=%d,p=%d$%s", &c.memoryKiB, &c.passes, &c.lanes, &tail)
	saltText, keyText, _ := strings.Cut(tail, "$")
	salt, saltErr := b64.DecodeString(saltText)
	key, keyErr := b64.DecodeString(keyText)
	if cmp.Or(err, saltErr, keyErr) != nil || c.passes == 0 || c.lanes == 0 || len(key) == 0 {
		return c, nil, nil, errors.New("the stored password hash is not Argon2id in the PHC format")
	}
	return c, salt, key, nil
}

func (h *Hasher) derive(ctx context.Context, password string, salt []byte, c cost, length uint32) ([]byte, error) {
	select {
	case h.admitted <- struct{}{}:
		defer func() { <-h.admitted }()
	default:
		return nil, errBusy
	}
	select {
	case h.running <- struct{}{}:
		defer func() { <-h.running }()
	case <-ctx.Done():
		return nil, errBusy
	}
	return argon2.IDKey([]byte(password), salt, c.passes, c.memoryKiB, c.lanes, length), nil
}

// Outdated reports whether hash should be replaced, once its password is known, by one made with [Hasher.Hash].
func (h *Hasher) Outdated(hash string) bool {
	c, _, _, err := parse(hash)
	return err != nil || c != current
}
