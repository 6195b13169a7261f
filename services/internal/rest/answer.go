package rest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"strconv"

	"github.com/partywall/partywall/pkg/api"
)

// Shared header values. Answers depend on the caller's rights, which no HTTP cache may outlive.
var (
	contentTypeJSON = []string{"application/json"}
	noStore         = []string{"no-store"}
)

// WriteJSON answers with body. It writes nothing if it returns an error.
func WriteJSON(w http.ResponseWriter, status int, body any) error {
	encoded, err := json.Marshal(body)
	if err != nil {
		return fmt.Errorf("encode the answer: %w", err)
	}
	w.Header()["Content-Type"] = contentTypeJSON
	w.Header()["Cache-Control"] = noStore
	w.WriteHeader(status)
	_, _ = w.Write(append(encoded, '\n')) // The client has gone; there is nobody to tell.
	return nil
}

// WriteError answers with the [api.Error] in err's chain. The text of any other
// error goes to the log alone.
func WriteError(ctx context.Context, err error, w http.ResponseWriter) {
	safe := prepareError(ctx, err, w)
	_ = WriteJSON(w, safe.Code.Status(), map[string]*api.Error{"error": safe}) // An api.Error always encodes.
}

// prepareError logs err if it is the server's fault, sets the headers that go with it, and returns what may be shown.
func prepareError(ctx context.Context, err error, w http.ResponseWriter) *api.Error {
	safe, ok := errors.AsType[*api.Error](err)
	switch {
	case ok:
	case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		safe = api.Errorf(api.CodeUnavailable, "The request took too long")
	default:
		safe = api.Errorf(api.CodeInternal, "Something went wrong; the server's log has the cause under this request id")
	}

	status := safe.Code.Status()
	if status >= http.StatusInternalServerError && ctx.Err() == nil && safe != errLeaving && safe != errBusy {
		slog.ErrorContext(ctx, "request failed", "error", err)
	}
	if safe == ErrTooLarge || safe == errBusy {
		w.Header().Set("Connection", "close") // Or net/http would wait for the rest of the body before it answers.
	}
	switch status {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", strconv.Itoa(max(1, int(math.Ceil(safe.RetryAfter.Seconds())))))
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	return safe
}
