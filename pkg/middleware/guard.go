package middleware

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/go-kit/kit/endpoint"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/pgxscope"
)

const maxBodyMiB = 1

// errAnswered rolls back for an answer that is a failure, and goes out as it is.
var errAnswered = errors.New("the answer is a failure")

// Guard admits requests by a rule. The database checks each one's credential.
type Guard struct {
	db   *pgxscope.DB
	rule Rule
	// mode is empty if the guard holds no transaction.
	mode pgx.TxAccessMode
}

// Write runs each request in one transaction, which the handler finds with
// [pgxscope.Tx]. It commits before any of the answer is sent, and rolls back on
// a panic, an error or a status of 400 or more.
func Write(db *pgxscope.DB, rule Rule) Guard { return Guard{db, rule, pgx.ReadWrite} }

// Read is [Write] in a read-only transaction with one snapshot, on the replica if there is one.
func Read(db *pgxscope.DB, rule Rule) Guard { return Guard{db, rule, pgx.ReadOnly} }

// Admit holds no transaction, for routes that take uploads, stream or do slow
// work. The handler opens its own with [pgxscope.DB.Read] and [pgxscope.DB.Write],
// and gives them the request's context.
func Admit(db *pgxscope.DB, rule Rule) Guard { return Guard{db: db, rule: rule} }

// HTTP is the guard as net/http middleware. Refusals are answered by [WriteError].
//
// A slow client must not hold a transaction open. So [Read] and [Write] take the
// request's body first, up to 1 MiB, and keep the answer in memory until the end.
func (g Guard) HTTP(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		serve := g.serveInTransaction
		if g.mode == "" {
			serve = g.serveAdmitted
		}
		if err := serve(w, r, next); err != nil {
			WriteError(r.Context(), err, w)
		}
	})
}

func (g Guard) serveAdmitted(w http.ResponseWriter, r *http.Request, next http.Handler) error {
	ctx, err := g.db.Admit(r.Context(), r.Header, g.rule)
	if err == nil {
		next.ServeHTTP(w, r.WithContext(ctx))
	}
	return err
}

func (g Guard) serveInTransaction(w http.ResponseWriter, r *http.Request, next http.Handler) error {
	body, err := wholeBody(w, r)
	if err != nil {
		return err
	}
	answer := &heldAnswer{header: w.Header().Clone()}
	err = g.db.Enter(r.Context(), r.Header, g.mode, g.rule, func(ctx context.Context) error {
		r := r.WithContext(ctx)
		r.Body = body
		if next.ServeHTTP(answer, r); answer.status >= http.StatusBadRequest {
			return errAnswered
		}
		return nil
	})
	if err != nil && !errors.Is(err, errAnswered) {
		return err
	}
	answer.sendTo(w)
	return nil
}

func wholeBody(w http.ResponseWriter, r *http.Request) (io.ReadCloser, error) {
	if r.Body == nil || r.Body == http.NoBody {
		return r.Body, nil
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodyMiB<<20))
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, api.Errorf(api.CodeTooLarge, "The body is larger than %d bytes", tooLarge.Limit)
	} else if err != nil {
		return nil, &api.Error{Code: api.CodeValidation, Message: "Invalid request", Details: []api.FieldError{{Field: "body", Message: "did not arrive whole"}}}
	}
	return io.NopCloser(bytes.NewReader(body)), nil
}

// Endpoint is the guard as go-kit middleware. Give the server [HTTPToContext] with
// ServerBefore, and [WriteError] with ServerErrorEncoder. A response is a failure,
// and rolls back, if it says so as an [endpoint.Failer] or by its StatusCode.
func (g Guard) Endpoint(next endpoint.Endpoint) endpoint.Endpoint {
	return func(ctx context.Context, request any) (response any, err error) {
		header, err := headerIn(ctx)
		if err != nil {
			return nil, err
		}
		if g.mode == "" {
			if ctx, err = g.db.Admit(ctx, header, g.rule); err != nil {
				return nil, err
			}
			return next(ctx, request)
		}
		err = g.db.Enter(ctx, header, g.mode, g.rule, func(ctx context.Context) (err error) {
			if response, err = next(ctx, request); err == nil && isFailure(response) {
				return errAnswered
			}
			return err
		})
		if err != nil && !errors.Is(err, errAnswered) {
			return nil, err
		}
		return response, nil
	}
}

func isFailure(response any) bool {
	failer, canFail := response.(endpoint.Failer)
	coder, hasStatus := response.(interface{ StatusCode() int })
	return canFail && failer.Failed() != nil || hasStatus && coder.StatusCode() >= http.StatusBadRequest
}
