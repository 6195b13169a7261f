package rest

import (
	"io"
	"net/http"
	"sync/atomic"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/request"
)

// The process holds no more than these of large bodies at once. Callers who are
// not signed in have a budget of their own, so that they cannot use up the others'.
var (
	anonymousBodies = &budget{limit: 8 * MaxBodyBytes}
	knownBodies     = &budget{limit: 32 * MaxBodyBytes}
)

var errBusy = api.Errorf(api.CodeUnavailable, "Too many large requests at once; try again shortly")

type budget struct {
	limit int64
	used  atomic.Int64
}

// withinBudget charges a large body as it arrives, so that announcing one costs nothing, until its request is answered.
func withinBudget(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength < 0 || r.ContentLength > smallBodyBytes {
			body := &chargedBody{ReadCloser: r.Body, facts: request.From(r.Context())}
			defer func() { body.budget().used.Add(-body.charged) }()
			r.Body = body
		}
		next.ServeHTTP(w, r)
	})
}

type chargedBody struct {
	io.ReadCloser
	facts         *request.Facts
	read, charged int64
}

// budget relies on the guard having run before the first read.
func (b *chargedBody) budget() *budget {
	if b.facts.UserID == uuid.Nil {
		return anonymousBodies
	}
	return knownBodies
}

func (b *chargedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if b.read += int64(n); b.read <= smallBodyBytes {
		return n, err
	}
	b.charged += int64(n)
	if from := b.budget(); from.used.Add(int64(n)) > from.limit {
		return n, errBusy
	}
	return n, err
}
