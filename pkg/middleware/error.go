package middleware

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"math"
	"net/http"
	"strconv"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/pgxscope"
)

// WriteError answers as Partywall does, with the [api.Error] in err's chain, and
// is a go-kit ErrorEncoder. It knows the database's refusals through
// [pgxscope.Explain]. Any other error is a 500 that tells the caller nothing.
// The cause of every 5xx goes to [slog.Default].
func WriteError(ctx context.Context, err error, w http.ResponseWriter) {
	err = pgxscope.Explain(ctx, err)
	safe, ok := errors.AsType[*api.Error](err)
	if !ok {
		safe = api.Errorf(api.CodeInternal, "Something went wrong; the server's log has the cause")
	}
	status := safe.Code.Status()
	if status >= http.StatusInternalServerError && !errors.Is(ctx.Err(), context.Canceled) {
		slog.ErrorContext(ctx, "request failed", "error", err)
	}
	switch status {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", strconv.Itoa(max(1, int(math.Ceil(safe.RetryAfter.Seconds())))))
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]*api.Error{"error": safe}) // The client has gone; there is nobody to tell.
}
