// Package requestid gives each request one id that follows it across services
// and into the audit log.
package requestid

import (
	"context"
	"crypto/rand"
	"strings"
)

const maxLength = 200

type key struct{}

// Choose returns the client's id if it is short, printable ASCII, and otherwise a new one.
func Choose(sent string) string {
	unprintable := func(r rune) bool { return r < ' ' || r > '~' }
	if sent == "" || len(sent) > maxLength || strings.ContainsFunc(sent, unprintable) {
		return rand.Text()
	}
	return sent
}

// With returns a context that carries id.
func With(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, key{}, id)
}

// From returns the context's id, or "".
func From(ctx context.Context) string {
	id, _ := ctx.Value(key{}).(string)
	return id
}
