// Package httpapi is the knowledge service's route table.
package httpapi

import (
	"context"
	"net/http"

	"github.com/go-kit/kit/endpoint"
	kithttp "github.com/go-kit/kit/transport/http"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
	"github.com/partywall/partywall/services/knowledge/internal/app"
	"github.com/partywall/partywall/services/knowledge/internal/domain"
	"github.com/partywall/partywall/services/knowledge/internal/observe"
)

// Routes returns every route with who may call it. ready says whether the service can do its work.
func Routes(s *app.Service, db *pgxscope.DB, ready func(context.Context) error) *http.ServeMux {
	reader, writer := middleware.InProject(domain.DocumentsRead), middleware.InProject(domain.DocumentsWriteOwn)
	// A change finds its document and may show it, and the history quotes documents.
	editor, historian := both(writer, reader), both(reader, middleware.InProject(domain.QueriesReadOwn))

	mux := http.NewServeMux()
	route := func(pattern string, status int, rule middleware.Rule, next endpoint.Endpoint) {
		mux.Handle(pattern, kithttp.NewServer(guard(db, rule, next), undecoded, answerWith(status),
			kithttp.ServerBefore(middleware.HTTPToContext), kithttp.ServerErrorEncoder(middleware.WriteError)))
	}
	route("POST /documents", http.StatusCreated, writer, adapt(body[domain.Draft], s.Upload))
	route("GET /documents", http.StatusOK, reader, adapt(window, s.Documents))
	route("GET /documents/{id}", http.StatusOK, reader, adapt(pathID, s.Document))
	route("PATCH /documents/{id}", http.StatusOK, editor, adapt(change[domain.Draft], s.Edit))
	route("DELETE /documents/{id}", http.StatusNoContent, editor, adapt(pathID, s.Delete))
	route("POST /search", http.StatusOK, reader, adapt(body[domain.Search], s.Search))
	route("POST /queries", http.StatusCreated, reader, adapt(body[domain.Question], s.Ask))
	route("PUT /queries/{id}/response", http.StatusOK, reader, adapt(change[domain.Answer], s.Answer))
	route("GET /queries", http.StatusOK, historian, adapt(window, s.History))
	route("GET /queries/{id}", http.StatusOK, historian, adapt(pathID, s.Query))
	mux.Handle("GET /healthz", probe(func(context.Context) error { return nil }))
	mux.Handle("GET /readyz", probe(ready))
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		middleware.WriteError(r.Context(), api.Errorf(api.CodeNotFound, "No such route"), w)
	})
	return mux
}

// LimitBodies stops reading a request's body at the size that the routes allow.
func LimitBodies(next http.Handler) http.Handler { return http.MaxBytesHandler(next, maxBodyMiB<<20) }

// both admits those whom two rules admit in the same project.
func both(first, second middleware.Rule) middleware.Rule {
	return func(who scope.Scope) (scope.Scope, error) {
		who, err := first(who)
		if err != nil {
			return who, err
		}
		return second(who)
	}
}

// guard admits by rule, and tells the log who asked even if they are refused.
// It holds no transaction, because an upload's body may be slow to arrive.
func guard(db *pgxscope.DB, rule middleware.Rule, next endpoint.Endpoint) endpoint.Endpoint {
	return func(ctx context.Context, request any) (any, error) {
		return middleware.Admit(db, func(who scope.Scope) (scope.Scope, error) {
			observe.Identify(ctx, who)
			return rule(who)
		}).Endpoint(next)(ctx, request)
	}
}
