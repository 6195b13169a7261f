// Package httpapi is the knowledge service's route table.
package httpapi

import (
	"context"
	"net/http"

	kithttp "github.com/go-kit/kit/transport/http"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/scope"
	"github.com/partywall/partywall/services/knowledge/internal/app"
	"github.com/partywall/partywall/services/knowledge/internal/domain"
)

// Routes returns every route with who may call it.
func Routes(s *app.Service, partywall *client.Client) http.Handler {
	reader, writer := middleware.InProject(domain.DocumentsRead), middleware.InProject(domain.DocumentsWriteOwn)
	// The history quotes documents, so it needs both permissions in the same project.
	historian := func(who scope.Scope) (scope.Scope, error) {
		who, err := reader(who)
		if err != nil {
			return who, err
		}
		return middleware.InProject(domain.QueriesReadOwn)(who)
	}

	mux := http.NewServeMux()
	route := func(pattern string, status int, rule middleware.Rule, endpoint func(context.Context, any) (any, error)) {
		mux.Handle(pattern, kithttp.NewServer(middleware.Endpoint(partywall, rule)(endpoint), undecoded, answerWith(status),
			kithttp.ServerBefore(middleware.HTTPToContext), kithttp.ServerErrorEncoder(middleware.WriteError)))
	}
	route("POST /documents", http.StatusCreated, writer, adapt(body[domain.Draft], s.Upload))
	route("GET /documents", http.StatusOK, reader, adapt(window, s.Documents))
	route("GET /documents/{id}", http.StatusOK, reader, adapt(pathID, s.Document))
	route("PATCH /documents/{id}", http.StatusOK, writer, adapt(change[domain.Draft], s.Edit))
	route("DELETE /documents/{id}", http.StatusNoContent, writer, adapt(pathID, s.Delete))
	route("POST /search", http.StatusOK, reader, adapt(body[domain.Search], s.Search))
	route("POST /queries", http.StatusCreated, reader, adapt(body[domain.Question], s.Ask))
	route("PUT /queries/{id}/response", http.StatusOK, reader, adapt(change[domain.Answer], s.Answer))
	route("GET /queries", http.StatusOK, historian, adapt(window, s.History))
	route("GET /queries/{id}", http.StatusOK, historian, adapt(pathID, s.Query))
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		middleware.WriteError(r.Context(), api.Errorf(api.CodeNotFound, "No such route"), w)
	})
	return http.MaxBytesHandler(mux, maxBodyMiB<<20)
}
