package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"unicode/utf8"

	"github.com/go-kit/kit/endpoint"
	kithttp "github.com/go-kit/kit/transport/http"
	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/scope"
	"github.com/partywall/partywall/services/knowledge/internal/app"
	"github.com/partywall/partywall/services/knowledge/internal/domain"
)

const (
	maxBodyMiB   = 16
	defaultLimit = 25
	maxLimit     = 200
)

// undecoded leaves decoding to the endpoint, so that no body is read before its sender is admitted.
func undecoded(_ context.Context, r *http.Request) (any, error) { return r, nil }

func adapt[In, Out any](decode func(*http.Request) (In, error), useCase func(context.Context, scope.Scope, In) (Out, error)) endpoint.Endpoint {
	return func(ctx context.Context, request any) (any, error) {
		r, ok := request.(*http.Request)
		if !ok {
			return nil, fmt.Errorf("the endpoint got a %T and not the request", request)
		}
		in, err := decode(r)
		if err != nil {
			return nil, err
		}
		return useCase(ctx, scope.FromContext(ctx), in)
	}
}

func answerWith(status int) kithttp.EncodeResponseFunc {
	return func(_ context.Context, w http.ResponseWriter, out any) error {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "no-store")
		w.WriteHeader(status)
		if status != http.StatusNoContent {
			_ = json.NewEncoder(w).Encode(out) // The client has gone; there is nobody to tell.
		}
		return nil
	}
}

func body[T any](r *http.Request) (in T, err error) {
	raw, err := io.ReadAll(r.Body)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return in, api.Errorf(api.CodeTooLarge, "The body is larger than %d MiB", maxBodyMiB)
	} else if err != nil || !utf8.Valid(raw) || !json.Valid(raw) {
		return in, domain.Invalid("body", "must be JSON in UTF-8")
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&in); err != nil {
		return in, domain.Invalid("body", "%v", err)
	}
	return in, nil
}

func pathID(r *http.Request) (uuid.UUID, error) {
	id, err := uuid.Parse(r.PathValue("id"))
	if err != nil {
		return id, api.Errorf(api.CodeNotFound, "Not found: id must be a UUID")
	}
	return id, nil
}

func change[T any](r *http.Request) (c app.Change[T], err error) {
	if c.ID, err = pathID(r); err == nil {
		c.To, err = body[T](r)
	}
	return c, err
}

func window(r *http.Request) (w app.Window, err error) {
	w = app.Window{Before: uuid.Max, Limit: defaultLimit}
	if limit := r.URL.Query().Get("limit"); limit != "" {
		if w.Limit, err = strconv.Atoi(limit); err != nil || w.Limit < 1 || w.Limit > maxLimit {
			return w, domain.Invalid("limit", "must be 1 to %d", maxLimit)
		}
	}
	if cursor := r.URL.Query().Get("cursor"); cursor != "" {
		if w.Before, err = uuid.Parse(cursor); err != nil {
			return w, domain.Invalid("cursor", "must be the next_cursor of a page")
		}
	}
	return w, nil
}
