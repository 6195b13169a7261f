package passwords

import (
	"errors"
	"fmt"
	"regexp"

	"golang.org/x/crypto/bcrypt"
)

const (
	maxBcryptCost = 14
	// bcryptReads is how many bytes of a password the system that made the hash looked at.
	bcryptReads = 72
)

var bcryptForm = regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$`)

type bcryptHash []byte

func parseBcrypt(hash string) (verifier, error) {
	if !bcryptForm.MatchString(hash) {
		return nil, errors.New("is not a whole bcrypt hash: 60 characters that start with $2a$, $2b$ or $2y$")
	}
	if cost, err := bcrypt.Cost([]byte(hash)); err != nil || cost > maxBcryptCost {
		return nil, fmt.Errorf("has a bcrypt cost outside the limits of %d to %d", bcrypt.MinCost, maxBcryptCost)
	}
	return bcryptHash(hash), nil
}

func (h bcryptHash) matches(password string) (bool, error) {
	err := bcrypt.CompareHashAndPassword(h, []byte(password[:min(len(password), bcryptReads)]))
	if errors.Is(err, bcrypt.ErrMismatchedHashAndPassword) {
		return false, nil
	}
	return err == nil, err
}
