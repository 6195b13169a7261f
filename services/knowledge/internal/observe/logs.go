package observe

import (
	"context"
	"io"
	"log/slog"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/scope"
)

// facts is what is known of a request, for its log lines.
type facts struct {
	id  string
	who scope.Scope
}

type factsKey struct{}

// Identify records whose request this is, once the database has said so.
func Identify(ctx context.Context, who scope.Scope) {
	if known, ok := ctx.Value(factsKey{}).(*facts); ok {
		known.who = who
	}
}

// NewLogger writes JSON lines, and adds what is known of the request to those that are written for one.
func NewLogger(w io.Writer, level slog.Level) *slog.Logger {
	return slog.New(requestHandler{slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level})})
}

type requestHandler struct{ slog.Handler }

func (h requestHandler) Handle(ctx context.Context, line slog.Record) error {
	if known, ok := ctx.Value(factsKey{}).(*facts); ok {
		line = line.Clone()
		line.Add("request_id", known.id)
		if known.who.UserID != uuid.Nil {
			line.Add("tenant_id", known.who.TenantID, "user_id", known.who.UserID)
		}
	}
	return h.Handler.Handle(ctx, line)
}

func (h requestHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return requestHandler{h.Handler.WithAttrs(attrs)}
}

func (h requestHandler) WithGroup(name string) slog.Handler {
	return requestHandler{h.Handler.WithGroup(name)}
}
