package kit_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
)

// The behaviours that all kits share are in contracts/conformance.

func post(t *testing.T, guard middleware.Guard, by harness.Person, body io.Reader, handler http.HandlerFunc) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", body), httptest.NewRecorder()
	request.Header = by.Header
	answer.Header().Set("Outer", "kept")
	guard.HTTP(handler).ServeHTTP(answer, request)
	return answer
}

func TestNothingOfASuccessIsSentUnlessItCommits(t *testing.T) {
	db, _ := openStrict(t, "")
	owner, guard := stack.NewTenant(t), middleware.Write(db, middleware.Member())
	created := func(sql string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Location", "/notes/1")
			w.Header().Set("Trailer", "Sum")
			w.WriteHeader(http.StatusCreated)
			fmt.Fprint(w, "made")
			w.Header().Set("Sum", "4")
			assert.ErrorContains(t, http.NewResponseController(w).Flush(), "middleware.Admit")
			_, _ = pgxscope.Tx(r.Context()).Exec(r.Context(), sql)
		}
	}
	for _, sql := range []string{`SELECT 1 / 0`, `ROLLBACK`} {
		failed := post(t, guard, owner, nil, created(sql))
		assert.Equal(t, 500, failed.Code, sql)
		assert.NotContains(t, failed.Body.String(), "made")
		assert.Equal(t, []string{"kept", ""}, []string{failed.Header().Get("Outer"), failed.Header().Get("Location")})
	}

	made := post(t, guard, owner, nil, created(`SELECT 1`)).Result()
	defer made.Body.Close()
	assert.Equal(t, []string{"201 Created", "kept", "/notes/1", "", "4"},
		[]string{made.Status, made.Header.Get("Outer"), made.Header.Get("Location"), made.Header.Get("Sum"), made.Trailer.Get("Sum")})
}

// watchedBody calls during whenever it is read.
type watchedBody struct {
	io.Reader
	during func()
}

func (b watchedBody) Read(p []byte) (int, error) {
	b.during()
	return b.Reader.Read(p)
}

func TestNoGuardHoldsAConnectionWhileABodyArrives(t *testing.T) {
	db, pool := openStrict(t, "")
	owner := stack.NewTenant(t)
	send := func(guard middleware.Guard, size int) string {
		body := watchedBody{strings.NewReader(strings.Repeat("x", size)), func() { assert.Zero(t, pool.Stat().AcquiredConns()) }}
		return post(t, guard, owner, body, func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, len(ok(io.ReadAll(r.Body))(t)))
		}).Body.String()
	}
	assert.Equal(t, "1048576", send(middleware.Write(db, middleware.Member()), 1<<20))
	assert.Contains(t, send(middleware.Write(db, middleware.Member()), 1<<20+1), "TOO_LARGE")
	assert.Equal(t, "1048577", send(middleware.Admit(db, middleware.Member()), 1<<20+1))
}

type failer struct{ error }

func (f failer) Failed() error { return f.error }

func TestAFailedGoKitResponseRollsBackAndIsPassedOn(t *testing.T) {
	db, _ := openStrict(t, "")
	owner := stack.NewTenant(t)
	endpoint := middleware.Write(db, middleware.Member()).Endpoint(func(ctx context.Context, response any) (any, error) {
		return response, addNote(ctx, scope.FromContext(ctx).ProjectIDs[0], fmt.Sprint(response == failer{}))(pgxscope.Tx(ctx))
	})
	ctx := middleware.HTTPToContext(t.Context(), &http.Request{Header: owner.Header})
	for _, response := range []failer{{}, {errors.New("no")}} {
		assert.Equal(t, response, ok(endpoint(ctx, response))(t))
	}
	assert.Equal(t, []string{"true"}, stored(t))
}

func TestARefusedRowIs403AndCountedOnce(t *testing.T) {
	db, _ := openStrict(t, "")
	theirs := newScope(t).ProjectIDs[0]
	answer := post(t, middleware.Write(db, middleware.Member()), stack.NewTenant(t), nil, func(w http.ResponseWriter, r *http.Request) {
		ctx := r.Context()
		middleware.WriteError(ctx, pgxscope.Explain(ctx, addNote(ctx, theirs, "")(pgxscope.Tx(ctx))), w)
	})
	assert.Equal(t, 403, answer.Code)
	assert.NotContains(t, answer.Body.String(), "notes")
	assert.EqualValues(t, 1, db.Refusals())
}
