package passwords

import (
	"encoding/hex"
	"errors"
	"strings"
)

// Encoding is a way to write a key or a salt as text.
type Encoding string

// The encodings.
const (
	// Hex may start with 0x or \x, as databases export it.
	Hex Encoding = "hex"
	// Base64 is the standard, the URL-safe or passlib's alphabet, padded or not.
	Base64 Encoding = "base64"
	// Text stands for its own bytes.
	Text Encoding = "text"
)

var toStandardBase64 = strings.NewReplacer(".", "+", "-", "+", "_", "/")

// Decode returns the bytes that text stands for. Its error quotes none of the text.
func (e Encoding) Decode(text string) (decoded []byte, err error) {
	switch e {
	case Text:
		decoded = []byte(text)
	case Hex:
		decoded, err = hex.DecodeString(strings.TrimPrefix(strings.TrimPrefix(text, "0x"), `\x`))
	case Base64:
		decoded, err = b64.DecodeString(toStandardBase64.Replace(strings.TrimRight(text, "=")))
	default:
		err = errors.ErrUnsupported
	}
	if err != nil {
		return nil, errors.New("is not valid " + string(e))
	}
	return decoded, nil
}
