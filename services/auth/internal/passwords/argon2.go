package passwords

import (
	"cmp"
	"crypto/subtle"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/crypto/argon2"
)

const (
	argon2id = "argon2id"
	argon2i  = "argon2i"

	maxArgon2MemoryKiB = 256 * 1024
	// maxArgon2WorkKiB bounds memory times passes, which is what takes the time.
	maxArgon2WorkKiB = 1024 * 1024
	maxArgon2Passes  = 32
	maxArgon2Lanes   = 16
	minArgon2Salt    = 8
)

// cost is the part of an Argon2 hash that says how it was made.
type cost struct {
	memoryKiB, passes uint32
	lanes             uint8
}

// current is OWASP's recommendation.
var current = cost{memoryKiB: 19 * 1024, passes: 2, lanes: 1}

var errArgon2Form = errors.New("is not a whole Argon2 hash, of the form $argon2id$v=19$m=…,t=…,p=…$salt$key")

type argon2Hash struct {
	variant string
	cost
	salt, key []byte
}

func parseArgon2(hash string) (verifier, error) {
	parts := strings.Split(hash, "$")
	if len(parts) < 5 {
		return nil, errArgon2Form
	}
	if (parts[1] != argon2id && parts[1] != argon2i) || parts[2] != "v=19" {
		return nil, errors.New("is a kind of Argon2 other than Argon2id or Argon2i of version 19")
	}
	if len(parts) != 6 {
		return nil, errArgon2Form
	}
	salt, saltErr := Base64.Decode(parts[4])
	key, keyErr := Base64.Decode(parts[5])
	if cmp.Or(saltErr, keyErr) != nil {
		return nil, errArgon2Form
	}
	c, err := parseCost(parts[3])
	return argon2Hash{parts[1], c, salt, key}, cmp.Or(err, checkLengths(salt, key, minArgon2Salt))
}

// parseCost takes the parameters in any order, because libraries differ.
func parseCost(text string) (cost, error) {
	parameters, values := strings.Split(text, ","), map[string]uint64{}
	for _, parameter := range parameters {
		name, digits, _ := strings.Cut(parameter, "=")
		value, err := strconv.ParseUint(digits, 10, 32)
		if err != nil {
			return cost{}, errArgon2Form
		}
		values[name] = value
	}
	m, t, p := values["m"], values["t"], values["p"]
	switch {
	case len(parameters) != 3 || t == 0 || p == 0 || m < 8*p:
		return cost{}, errArgon2Form
	case m > maxArgon2MemoryKiB || t > maxArgon2Passes || p > maxArgon2Lanes || m*t > maxArgon2WorkKiB:
		return cost{}, fmt.Errorf("costs too much: Argon2's limits are m=%d, t=%d, p=%d, and %d for m times t",
			maxArgon2MemoryKiB, maxArgon2Passes, maxArgon2Lanes, maxArgon2WorkKiB)
	}
	return cost{uint32(m), uint32(t), uint8(p)}, nil
}

func (h argon2Hash) matches(password string) (bool, error) {
	derive := argon2.IDKey
	if h.variant == argon2i {
		derive = argon2.Key
	}
	key := derive([]byte(password), h.salt, h.passes, h.memoryKiB, h.lanes, uint32(len(h.key))) //nolint:gosec // at most maxKeyBytes
	return subtle.ConstantTimeCompare(key, h.key) == 1, nil
}
