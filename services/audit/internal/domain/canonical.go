package domain

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Genesis stands before the first event of every chain.
var Genesis = strings.Repeat("0", 2*sha256.Size)

// Event is a sealed event with everything that its hash covers. TenantID is nil in the platform's chain.
type Event struct {
	TenantID *uuid.UUID `json:"tenant_id"`
	api.AuditEvent
}

// HashAfter returns the hash that the event must have if it follows previous.
// PostgreSQL seals with code of its own; docs/audit.md defines the form for both.
func (e Event) HashAfter(previous string) (string, error) {
	fields, err := json.Marshal([]any{
		e.TenantID, e.Seq, e.ID, e.CreatedAt.UTC().Format("2006-01-02T15:04:05.000000Z"), e.Source, e.ActorType, e.ActorUserID,
		e.ActorEmail, e.Action, e.EntityType, e.EntityID, e.Before, e.After, e.RequestID, e.IdempotencyKey,
	})
	if err != nil {
		return "", err
	}
	var value any
	decoder := json.NewDecoder(bytes.NewReader(fields))
	decoder.UseNumber()
	covered, hexErr := hex.DecodeString(previous)
	if err := cmp.Or(hexErr, decoder.Decode(&value)); err != nil {
		return "", err
	}
	sum := sha256.Sum256(appendCanonical(covered, value))
	return hex.EncodeToString(sum[:]), nil
}

// appendCanonical writes JSON as PostgreSQL writes jsonb.
func appendCanonical(out []byte, value any) []byte {
	separate := func(i int) {
		if i > 0 {
			out = append(out, ", "...)
		}
	}
	switch v := value.(type) {
	case []any:
		out = append(out, '[')
		for i, item := range v {
			separate(i)
			out = appendCanonical(out, item)
		}
		return append(out, ']')
	case map[string]any:
		out = append(out, '{')
		shortFirst := func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }
		for i, key := range slices.SortedFunc(maps.Keys(v), shortFirst) {
			separate(i)
			out = appendCanonical(append(appendCanonical(out, key), ": "...), v[key])
		}
		return append(out, '}')
	case string:
		return append(append(append(out, '"'), escapes.Replace(v)...), '"')
	case nil:
		return append(out, "null"...)
	default:
		return fmt.Append(out, v)
	}
}

var escapes = func() *strings.Replacer {
	pairs := []string{`"`, `\"`, `\`, `\\`, "\b", `\b`, "\f", `\f`, "\n", `\n`, "\r", `\r`, "\t", `\t`}
	for control := range rune(' ') {
		pairs = append(pairs, string(control), fmt.Sprintf(`\u%04x`, control)) // An earlier pair wins.
	}
	return strings.NewReplacer(pairs...)
}()
