package passwords

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The vectors come from Python's hashlib, Werkzeug, libxcrypt and Argon2's reference library.
const (
	vectorPassword = "pässw0rd"
	bcryptTail     = "$abcdefghijklmnopqrstuuvKPN4Ut9lkr0POcSrpEueddRfJ.t36y"
	argon2Tail     = "$c2l4dGVlbiBieXRlIHNhbA$eWgFuB8xoubvMjQaD6rxSNcDAGlpkd3FfAuOw3Tbnmw"
	djangoTail     = "$seasalt$QTHqeta9R7/bU5kgTu4RD6lmZICtRiQyiky593+EBPc="
)

var imported = map[string]string{
	"bcrypt 2a":               "$2a$04" + bcryptTail,
	"bcrypt 2b":               "$2b$04" + bcryptTail,
	"bcrypt 2y":               "$2y$04" + bcryptTail,
	"bcrypt from Django":      "bcrypt$$2b$04" + bcryptTail,
	"Argon2id":                "$argon2id$v=19$m=64,t=3,p=2" + argon2Tail,
	"Argon2id, reordered":     "$argon2id$v=19$m=64,p=2,t=3" + argon2Tail,
	"Argon2id from Django":    "argon2$argon2id$v=19$m=64,t=3,p=2" + argon2Tail,
	"Argon2i":                 "$argon2i$v=19$m=64,t=3,p=2$c2l4dGVlbiBieXRlIHNhbA$aLgAF+WIw9mwjowZHkCv95xCXPQy/rmHmA0UtJMiGM4",
	"Argon2i at today's cost": "$argon2i$v=19$m=19456,t=2,p=1$c2l4dGVlbiBieXRlIHNhbA$VseDv7K8hO1Z33i8YpvSxGLEphNKQQd6S/UXSMzZtHQ",
	"Django SHA-1":            "pbkdf2_sha1$1000$seasalt$DCHjs12qc1JCEbkLnB8k/QGLZlA=",
	"Django SHA-256":          "pbkdf2_sha256$1000" + djangoTail,
	"Werkzeug SHA-1":          "pbkdf2:sha1:1000$seasalt$0c21e3b35daa73524211b90b9c1f24fd018b6650",
	"Werkzeug SHA-256":        "pbkdf2:sha256:1000$gPp64rjNtVc1fTMB$925da6529930befcdee14f64ddb6113e17d38cb49f13706b6512156a6db807b1",
	"passlib SHA-1":           "$pbkdf2$1000$....//8.ABEiM0RVZneImQ$BQU.hgUEE8dkpPU.ihaae86HLiw",
	"passlib SHA-512":         "$pbkdf2-sha512$1000$....//8.ABEiM0RVZneImQ$iglKwYnP/sb2oiF2dwcIcXzhq6zeZQO7TBjpsCAcv2KocaPysEBrMjvHNsKdB.V1jd0Rx72YHOjN4piUDVQcNQ",
	"PHC SHA-256":             "$pbkdf2-sha256$i=1000,l=32$++++//8+ABEiM0RVZneImQ$7R5XU8zPWIVMdZ6LoJAs62A8LeLNOXNbnIiHB8xYgnw",
	"PHC SHA-1, four blocks":  "$pbkdf2-sha1$i=1000$++++//8+ABEiM0RVZneImQ$BQU+hgUEE8dkpPU+ihaae86HLiwwNwxP4yCJCFdnkIidUinvylv9UX6ofuADiqcYDxGSCK+Wm+pio9RhC8Af+w",
}

func matches(t *testing.T, password, hash string) bool {
	t.Helper()
	got, err := New(1).Matches(t.Context(), password, hash)
	require.NoError(t, err)
	return got
}

func TestImportedHashesMatchOnlyTheirPasswordAndAreOutdated(t *testing.T) {
	for name, hash := range imported {
		t.Run(name, func(t *testing.T) {
			assert.True(t, matches(t, vectorPassword, hash))
			assert.False(t, matches(t, "passw0rd", hash))
			assert.False(t, matches(t, hash, hash))
			assert.True(t, New(1).Outdated(hash))
		})
	}
	own, err := New(1).Hash(t.Context(), vectorPassword)
	require.NoError(t, err)
	assert.False(t, New(1).Outdated(own))
}

func TestBcryptReadsSeventyTwoBytesOfALongPassword(t *testing.T) {
	const hash = "$2b$04$abcdefghijklmnopqrstuuBQHqZaO/dlDRZ.TvJ67we2MtFVZUvA2"
	start := strings.Repeat("x", 71)
	assert.True(t, matches(t, start+"é and more", hash), "the cut falls inside a character")
	assert.False(t, matches(t, start+"e and more", hash))
	assert.False(t, matches(t, start, hash))
}

func TestEveryFormatWaitsForASlot(t *testing.T) {
	h := New(1)
	h.running <- struct{}{}
	for name, hash := range imported {
		waiting, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		_, err := h.Matches(waiting, vectorPassword, hash)
		cancel()
		require.ErrorIs(t, err, errBusy, name)
	}
	assert.Empty(t, h.admitted)
}

func TestCostlyShortAndBrokenHashesAreRefusedAtImportAndAtSignIn(t *testing.T) {
	const fifteenBytes = "QTHqeta9R7/bU5kgTu4R"
	for hash, want := range map[string]string{
		"$2b$15" + bcryptTail:                                        "limits of 4 to 14",
		"$2b$03" + bcryptTail:                                        "limits of 4 to 14",
		"$2x$04" + bcryptTail:                                        "not a whole bcrypt",
		"$2b$04" + bcryptTail[:53]:                                   "not a whole bcrypt",
		"$argon2id$v=19$m=262145,t=1,p=1" + argon2Tail:               "costs too much",
		"$argon2id$v=19$m=262144,t=5,p=1" + argon2Tail:               "costs too much",
		"$argon2id$v=19$m=64,t=33,p=1" + argon2Tail:                  "costs too much",
		"$argon2id$v=19$m=4096,t=1,p=256" + argon2Tail:               "costs too much",
		"$argon2id$v=19$m=64,t=0,p=1" + argon2Tail:                   "not a whole Argon2",
		"$argon2id$v=19$m=64,t=3,p=0" + argon2Tail:                   "not a whole Argon2",
		"$argon2id$v=19$m=64,t=3,p=2,keyid=1" + argon2Tail:           "not a whole Argon2",
		"$argon2id$v=16$m=64,t=3,p=2" + argon2Tail:                   "version 19",
		"$argon2d$v=19$m=64,t=3,p=2" + argon2Tail:                    "other than Argon2id",
		"$argon2id$v=19$m=64,t=3,p=2$c29tZXNhbHQ$" + fifteenBytes:    "key of 15 bytes",
		"pbkdf2_sha256$2000001" + djangoTail:                         "limits of 1 to 2000000",
		"pbkdf2_sha256$0" + djangoTail:                               "limits of 1 to 2000000",
		"pbkdf2_sha256$99999999999999999999" + djangoTail:            "not a whole PBKDF2",
		"pbkdf2_md5$1000" + djangoTail:                               "digest other than",
		"pbkdf2_sha256$1000$seasalt$" + fifteenBytes:                 "key of 15 bytes",
		"pbkdf2_sha256$1000$seasalt$":                                "key of 0 bytes",
		"pbkdf2_sha256$1000$$QTHqeta9R7/bU5kgTu4RD6lmZICtRiQyiky593": "salt of 0 bytes",
		vectorPassword: "known form",
	} {
		require.ErrorContains(t, Check(hash), want, hash)
		got, err := New(1).Matches(t.Context(), vectorPassword, hash)
		require.ErrorContains(t, err, want, hash)
		assert.False(t, got)
		assert.NotContains(t, err.Error(), hash[len(hash)-8:])
	}
	for _, atTheLimit := range []string{"$2b$14" + bcryptTail, "$argon2id$v=19$m=262144,t=4,p=16" + argon2Tail, "pbkdf2_sha256$2000000" + djangoTail} {
		require.NoError(t, Check(atTheLimit))
	}
}
