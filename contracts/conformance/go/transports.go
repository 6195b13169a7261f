package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"

	kithttp "github.com/go-kit/kit/transport/http"

	"github.com/partywall/partywall/pkg/middleware"
)

type object = map[string]any

// route is a handler that either transport can serve.
type route func(*http.Request) (answer, error)

type answer struct {
	status int
	body   any
}

func (a answer) StatusCode() int              { return a.status }
func (a answer) MarshalJSON() ([]byte, error) { return json.Marshal(a.body) }

func (handle route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	out, err := handle(r)
	if err != nil {
		middleware.WriteError(r.Context(), err, w)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(out.status)
	_ = json.NewEncoder(w).Encode(out.body) // The client has gone; there is nobody to tell.
}

func overHTTP(guard middleware.Guard, handle route) http.Handler { return guard.HTTP(handle) }

// overGoKit reads the body in its decoder, as a go-kit server does, and so before the transaction.
func overGoKit(guard middleware.Guard, handle route) http.Handler {
	decode := func(_ context.Context, r *http.Request) (any, error) {
		body, err := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		return r, err
	}
	serve := func(ctx context.Context, request any) (any, error) {
		r, ok := request.(*http.Request)
		if !ok {
			return nil, errors.New("the endpoint did not get the request")
		}
		return handle(r.WithContext(ctx))
	}
	return kithttp.NewServer(guard.Endpoint(serve), decode, kithttp.EncodeJSONResponse,
		kithttp.ServerBefore(middleware.HTTPToContext), kithttp.ServerErrorEncoder(middleware.WriteError))
}
