package validate

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
)

const (
	maxDepth = 32
	// maxExponent keeps out numbers such as 1e100000, which PostgreSQL writes out digit by digit.
	maxExponent = 400
)

// Object checks well-formed JSON that is to be stored as it is. It may be absent or null.
func (f *Faults) Object(field string, raw json.RawMessage, mostBytes int) {
	if len(raw) == 0 || string(raw) == "null" {
		return
	}
	if raw[0] != '{' || len(raw) > mostBytes {
		f.Add(field, "must be a JSON object of at most %d KiB", mostBytes>>10)
		return
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	for depth := 0; ; {
		token, err := decoder.Token()
		if err != nil {
			return
		}
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if depth > maxDepth || isEnormous(token) {
			f.Add(field, "must be nested at most %d deep, with no exponent beyond %d", maxDepth, maxExponent)
			return
		}
	}
}

func isEnormous(token json.Token) bool {
	number, _ := token.(json.Number)
	_, digits, found := strings.Cut(strings.ToLower(string(number)), "e")
	exponent, err := strconv.Atoi(digits)
	return found && (err != nil || exponent > maxExponent || exponent < -maxExponent)
}
