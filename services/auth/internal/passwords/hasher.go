// Package passwords hashes passwords, and checks them against its own hashes
// and imported ones, a bounded number at a time.
package passwords

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"

	"golang.org/x/crypto/argon2"

	"github.com/partywall/partywall/pkg/api"
)

const (
	saltBytes = 16
	keyBytes  = 32
	// waitingPerSlot is about two seconds of work.
	waitingPerSlot = 64
)

var (
	b64     = base64.RawStdEncoding
	errBusy = api.Errorf(api.CodeUnavailable, "Too many sign-ins at once; try again shortly")
)

// Hasher implements app.Passwords. Each running hash takes a core and 19 MiB,
// or more if it was imported, so the rest wait, and past a limit are turned away.
type Hasher struct {
	admitted, running chan struct{}
}

// New returns a hasher that runs at most slots hashes at once.
func New(slots int) *Hasher {
	return &Hasher{make(chan struct{}, slots*waitingPerSlot), make(chan struct{}, slots)}
}

// Hash returns the password's hash in the PHC string format.
func (h *Hasher) Hash(ctx context.Context, password string) (string, error) {
	release, err := h.takeSlot(ctx)
	if err != nil {
		return "", err
	}
	defer release()
	salt := make([]byte, saltBytes)
	rand.Read(salt)
	key := argon2.IDKey([]byte(password), salt, current.passes, current.memoryKiB, current.lanes, keyBytes)
	return fmt.Sprintf("$argon2id$v=%d$m=%d,t=%d,p=%d$%s$%s", argon2.Version,
		current.memoryKiB, current.passes, current.lanes, b64.EncodeToString(salt), b64.EncodeToString(key)), nil
}

// Matches reports whether hash was made from password. With an empty hash it
// takes as long and reports false. A hash that fails [Check] is an error.
func (h *Hasher) Matches(ctx context.Context, password, hash string) (bool, error) {
	if hash == "" {
		_, err := h.Hash(ctx, password)
		return false, err
	}
	stored, err := parse(hash)
	if err != nil {
		return false, fmt.Errorf("the stored password hash %w", err)
	}
	release, err := h.takeSlot(ctx)
	if err != nil {
		return false, err
	}
	defer release()
	return stored.matches(password)
}

// Outdated reports whether hash should be replaced, once its password is known, by one made with [Hasher.Hash].
func (h *Hasher) Outdated(hash string) bool {
	stored, err := parse(hash)
	own, isArgon2 := stored.(argon2Hash)
	return err != nil || !isArgon2 || own.variant != argon2id || own.cost != current ||
		len(own.salt) < saltBytes || len(own.key) < keyBytes
}

func (h *Hasher) takeSlot(ctx context.Context) (release func(), err error) {
	select {
	case h.admitted <- struct{}{}:
	default:
		return nil, errBusy
	}
	select {
	case h.running <- struct{}{}:
		return func() { <-h.running; <-h.admitted }, nil
	case <-ctx.Done():
		<-h.admitted
		return nil, errBusy
	}
}
