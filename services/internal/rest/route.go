// Package rest turns typed use cases into go-kit endpoints served over HTTP,
// so that a route is one line in a table.
package rest

import (
	"context"
	"net/http"
	"reflect"
	"time"

	"github.com/go-kit/kit/endpoint"
	kithttp "github.com/go-kit/kit/transport/http"
)

// workTimeout bounds a use case. It is below the server's write timeout, so
// that a stuck dependency ends in a 503 and not a dropped connection.
const workTimeout = 15 * time.Second

// Guard decides from a request's headers who is calling and whether they may.
type Guard[Who any] func(*http.Request) (Who, error)

// Route is a ServeMux pattern with its handler.
type Route struct {
	Pattern string
	Handler http.Handler
}

// None is the input of a use case that takes none.
type None = struct{}

// OK serves a use case that answers 200.
//
// The fields of In are filled from the request by their path, query, header
// and json tags. That happens after guard, so a refused caller's body is never read.
func OK[Who, In, Out any](pattern string, guard Guard[Who], useCase func(context.Context, Who, In) (Out, error)) Route {
	return route(pattern, guard, useCase, encodeAs(http.StatusOK))
}

// Created is [OK] for a use case that answers 201.
func Created[Who, In, Out any](pattern string, guard Guard[Who], useCase func(context.Context, Who, In) (Out, error)) Route {
	return route(pattern, guard, useCase, encodeAs(http.StatusCreated))
}

// NoContent is [OK] for a use case that answers 204.
func NoContent[Who, In any](pattern string, guard Guard[Who], useCase func(context.Context, Who, In) error) Route {
	return bodiless(pattern, guard, useCase, http.StatusNoContent)
}

// Accepted is [OK] for a use case that answers 202.
func Accepted[Who, In any](pattern string, guard Guard[Who], useCase func(context.Context, Who, In) error) Route {
	return bodiless(pattern, guard, useCase, http.StatusAccepted)
}

func bodiless[Who, In any](pattern string, guard Guard[Who], useCase func(context.Context, Who, In) error, status int) Route {
	return route(pattern, guard,
		func(ctx context.Context, who Who, in In) (None, error) { return None{}, useCase(ctx, who, in) },
		func(_ context.Context, w http.ResponseWriter, _ any) error {
			w.WriteHeader(status)
			return nil
		})
}

type call[Who, In any] struct {
	who Who
	in  In
}

func route[Who, In, Out any](
	pattern string, guard Guard[Who], useCase func(context.Context, Who, In) (Out, error), encode kithttp.EncodeResponseFunc,
) Route {
	return serveWith(pattern, guard, useCase, codec{bindingOf(reflect.TypeFor[In]()).fill, encode, WriteError})
}

// codec is how one kind of route reads its input, writes its answer and reports a failure.
type codec struct {
	fill        func(r *http.Request, in any) error
	encode      kithttp.EncodeResponseFunc
	encodeError kithttp.ErrorEncoder
}

func serveWith[Who, In, Out any](pattern string, guard Guard[Who], useCase func(context.Context, Who, In) (Out, error), wire codec) Route {
	decode := func(_ context.Context, r *http.Request) (any, error) {
		who, err := guard(r)
		if err != nil {
			return nil, err
		}
		c := &call[Who, In]{who: who}
		return c, wire.fill(r, &c.in)
	}
	var serve endpoint.Endpoint = func(ctx context.Context, request any) (any, error) {
		c := request.(*call[Who, In]) //nolint:forcetypeassert // decode made it
		return useCase(ctx, c.who, c.in)
	}
	return Route{pattern, withinBudget(kithttp.NewServer(withTimeout(serve), decode, wire.encode, kithttp.ServerErrorEncoder(wire.encodeError)))}
}

func withTimeout(next endpoint.Endpoint) endpoint.Endpoint {
	return func(ctx context.Context, request any) (any, error) {
		limited := &lazyDeadline{Context: ctx, at: time.Now().Add(workTimeout)}
		defer limited.stop()
		return next(limited, request)
	}
}

func encodeAs(status int) kithttp.EncodeResponseFunc {
	return func(_ context.Context, w http.ResponseWriter, response any) error {
		return WriteJSON(w, status, response)
	}
}
