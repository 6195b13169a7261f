package token

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/golang-jwt/jwt/v5"

	"github.com/partywall/partywall/services/internal/textfile"
)

// GenerateKey returns a new private key for "EdDSA" or "RS256", as PEM.
func GenerateKey(algorithm string) ([]byte, error) {
	var key any
	var err error
	switch algorithm {
	case jwt.SigningMethodEdDSA.Alg():
		_, key, err = ed25519.GenerateKey(nil)
	case jwt.SigningMethodRS256.Alg():
		key, err = rsa.GenerateKey(rand.Reader, minRSABits)
	default:
		err = errors.New("the algorithm must be EdDSA or RS256")
	}
	if err != nil {
		return nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

// ReadPrivateKeys returns the one or more private keys in a PEM file, in order.
func ReadPrivateKeys(file string) (keys []crypto.Signer, err error) {
	content, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(content)
	if err != nil {
		return nil, fmt.Errorf("%s is not a PEM file: %w", file, err)
	}
	for block, tail := pem.Decode([]byte(text)); block != nil; block, tail = pem.Decode(tail) {
		key, err := x509.ParsePKCS8PrivateKey(block.Bytes)
		if err != nil {
			key, err = x509.ParsePKCS1PrivateKey(block.Bytes)
		}
		signer, signs := key.(crypto.Signer)
		if err != nil || !signs {
			return nil, fmt.Errorf("block %d of %s (%s) is not an unencrypted private key that can sign", len(keys)+1, file, block.Type)
		}
		keys = append(keys, signer)
	}
	// pem.Decode passes over a damaged block, which would quietly change the signing key.
	if begun := strings.Count(text, "-----BEGIN"); begun == 0 || begun != len(keys) {
		return nil, fmt.Errorf("%s has no private key in PEM form, or a damaged one", file)
	}
	return keys, nil
}
