package audit

import (
	"cmp"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"strings"

	"github.com/partywall/partywall/services/audit/internal/domain"
	"github.com/partywall/partywall/services/audit/internal/export"
	"github.com/partywall/partywall/services/internal/textfile"
)

// The types of checking an export offline.
type (
	// VerifyOptions says what an export is checked against.
	VerifyOptions = export.Options
	// VerifyReport is the state of an export.
	VerifyReport = export.Report
)

// VerifyExport checks an NDJSON export. An error means that it could not be checked.
func VerifyExport(file io.Reader, options VerifyOptions) (VerifyReport, error) {
	return export.Verify(file, options)
}

// ReadCheckpoint parses a checkpoint and checks its signature: against publicKey,
// which is base64 or PEM, or against the key that it carries if that is "".
func ReadCheckpoint(content []byte, publicKey string) (*domain.Checkpoint, error) {
	var checkpoint domain.Checkpoint
	text, err := textfile.Decode(content)
	if err := cmp.Or(err, json.Unmarshal([]byte(text), &checkpoint)); err != nil || checkpoint.Signature == nil {
		return nil, errors.Join(errors.New("this is not the answer of GET /audit/checkpoint"), err)
	}
	key := checkpoint.PublicKey
	if publicKey != "" {
		if key, err = parsePublicKey(publicKey); err != nil {
			return nil, err
		}
	}
	if !checkpoint.SignedBy(key) {
		return nil, errors.New("the signature is wrong: the checkpoint has been altered, or was made with another key")
	}
	return &checkpoint, nil
}

func parsePublicKey(text string) ([]byte, error) {
	key, _ := base64.StdEncoding.DecodeString(strings.TrimSpace(text)) // The length is checked below.
	if block, _ := pem.Decode([]byte(text)); block != nil {
		parsed, _ := x509.ParsePKIXPublicKey(block.Bytes)
		key, _ = parsed.(ed25519.PublicKey)
	}
	if len(key) != ed25519.PublicKeySize {
		return nil, errors.New("the public key must be Ed25519: 32 bytes as base64, or a file with that or with PEM")
	}
	return key, nil
}
