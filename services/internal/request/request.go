// Package request keeps what is known of a request, for its log lines, its
// trace and its audit events. It decides nothing: access never depends on it.
package request

import (
	"context"
	"crypto/rand"
	"strings"

	"github.com/google/uuid"
)

const maxIDLength = 200

// Facts is filled in by the goroutine that serves the request, before any use case runs.
type Facts struct {
	// ID follows the request across services and into the audit log.
	ID string
	// UserID is zero until a credential has proved it.
	UserID uuid.UUID
	// TenantID and ProjectID are those that the caller named, rightly or not.
	TenantID, ProjectID uuid.UUID
	// Member is true once the user is known to belong to the tenant.
	Member bool
}

type key struct{}

// Begin returns a context with new facts. It keeps the client's id if that is short, printable ASCII.
func Begin(ctx context.Context, sentID string) (context.Context, *Facts) {
	unprintable := func(r rune) bool { return r < ' ' || r > '~' }
	if sentID == "" || len(sentID) > maxIDLength || strings.ContainsFunc(sentID, unprintable) {
		sentID = rand.Text()
	}
	facts := &Facts{ID: sentID}
	return context.WithValue(ctx, key{}, facts), facts
}

// From returns the context's facts. Outside a request they are empty, and kept nowhere.
func From(ctx context.Context) *Facts {
	if facts, ok := ctx.Value(key{}).(*Facts); ok {
		return facts
	}
	return new(Facts)
}

// ID returns the id of the context's request, or "".
func ID(ctx context.Context) string { return From(ctx).ID }

// Known yields each fact that has a value, under the name that logs give it.
func (f *Facts) Known(yield func(name, value string) bool) {
	if f.ID != "" && !yield("request_id", f.ID) {
		return
	}
	for i, id := range []uuid.UUID{f.TenantID, f.ProjectID, f.UserID} {
		if id != uuid.Nil && !yield([]string{"tenant_id", "project_id", "user_id"}[i], id.String()) {
			return
		}
	}
}
