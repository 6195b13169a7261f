package rest

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/request"
	"github.com/partywall/partywall/services/internal/turns"
)

// The process holds no more than these of large bodies at once. Callers who are
// not signed in have a budget of their own, so that they cannot use up the others'.
var (
	anonymousBodies = &budget{limit: 8 * MaxBodyBytes}
	knownBodies     = &budget{limit: 32 * MaxBodyBytes}
)

const (
	// bodiesPerParty keeps one tenant, or one user outside any, from using the budget up. Their further bodies wait, unread.
	bodiesPerParty = 4
	turnTimeout    = 10 * time.Second
)

var partyBodies = turns.New(bodiesPerParty)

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
			defer body.release()
			r.Body = body
		}
		next.ServeHTTP(w, r)
	})
}

type chargedBody struct {
	io.ReadCloser
	facts         *request.Facts
	read, charged int64
	// from is nil until the body has proved large, and endTurn unless its caller is known.
	from    *budget
	endTurn func()
}

func (b *chargedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if b.read += int64(n); b.read <= smallBodyBytes {
		return n, err
	}
	if b.from == nil && !b.admit() {
		return n, errBusy
	}
	if b.charged += int64(n); b.from.used.Add(int64(n)) > b.from.limit {
		return n, errBusy
	}
	return n, err
}

// admit relies on the guard having run before the first read.
func (b *chargedBody) admit() bool {
	party := cmp.Or(b.facts.TenantID, b.facts.UserID)
	if party == uuid.Nil {
		b.from = anonymousBodies
		return true
	}
	ctx, cancel := context.WithTimeout(context.Background(), turnTimeout)
	defer cancel()
	endTurn, err := partyBodies.Take(ctx, party)
	if err != nil {
		return false
	}
	b.from, b.endTurn = knownBodies, endTurn
	return true
}

func (b *chargedBody) release() {
	if b.from != nil {
		b.from.used.Add(-b.charged)
	}
	if b.endTurn != nil {
		b.endTurn()
	}
}
