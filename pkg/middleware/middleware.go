// Package middleware admits requests to an application's routes, for net/http
// and go-kit, and gives each a [scope.Scope].
//
// [Read], [Write] and [Admit] have the database check the caller's credential.
// [HTTP] and [Endpoint] ask Partywall's API instead, and suit an application with
// no database, or with a login that takes a scope on trust.
//
// None holds a secret or caches anything, so a revoked right is denied on the next
// request. Without an answer in a few seconds they fail closed, with UNAVAILABLE.
package middleware

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/go-kit/kit/endpoint"
	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/scope"
)

const patience = 5 * time.Second

// HTTP returns net/http middleware that admits by rule. The handler finds its
// scope with [scope.FromContext]. Refusals are answered by [WriteError].
func HTTP(partywall *client.Client, rule Rule) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s, err := admit(r.Context(), partywall, r.Header, rule)
			if err != nil {
				WriteError(r.Context(), err, w)
				return
			}
			next.ServeHTTP(w, r.WithContext(scope.NewContext(r.Context(), s)))
		})
	}
}

type headerKey struct{}

// Endpoint is [HTTP] for go-kit. Give the server [HTTPToContext] with
// ServerBefore, and [WriteError] with ServerErrorEncoder.
func Endpoint(partywall *client.Client, rule Rule) endpoint.Middleware {
	return func(next endpoint.Endpoint) endpoint.Endpoint {
		return func(ctx context.Context, request any) (any, error) {
			header, err := headerIn(ctx)
			if err != nil {
				return nil, err
			}
			s, err := admit(ctx, partywall, header, rule)
			if err != nil {
				return nil, err
			}
			return next(scope.NewContext(ctx, s), request)
		}
	}
}

// HTTPToContext is the go-kit RequestFunc that carries a request's headers to [Guard.Endpoint] and [Endpoint].
func HTTPToContext(ctx context.Context, r *http.Request) context.Context {
	return context.WithValue(ctx, headerKey{}, r.Header)
}

func headerIn(ctx context.Context) (http.Header, error) {
	header, ok := ctx.Value(headerKey{}).(http.Header)
	if !ok {
		return nil, errors.New("middleware.Endpoint needs the server option ServerBefore(middleware.HTTPToContext)")
	}
	return header, nil
}

func admit(ctx context.Context, partywall *client.Client, header http.Header, rule Rule) (scope.Scope, error) {
	// Partywall judges the headers as they came. One that the caller left out is
	// cleared, so that the client's own credential never stands in for theirs.
	for _, name := range []string{"Authorization", api.HeaderTenantID, api.HeaderProjectID, api.HeaderRequestID} {
		partywall = partywall.WithHeader(name, header.Values(name)...)
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	access, err := partywall.AccessContext(ctx)
	if err != nil {
		return scope.Scope{}, forCaller(err)
	}
	if access.UserID == uuid.Nil || access.TenantID == uuid.Nil {
		return scope.Scope{}, forCaller(errors.New("the answer names no user or no tenant"))
	}
	return rule(scope.Of(access))
}

// forCaller passes on what Partywall said of the caller. Any other failure is not theirs.
func forCaller(err error) error {
	switch api.CodeOf(err).Status() {
	case http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden,
		http.StatusUnprocessableEntity, http.StatusTooManyRequests:
		return err
	}
	unavailable := api.Errorf(api.CodeUnavailable, "Access cannot be checked at the moment")
	if cause, ok := errors.AsType[*api.Error](err); ok {
		unavailable.RetryAfter = cause.RetryAfter
	}
	return fmt.Errorf("%w: %w", unavailable, err)
}
