package rest

import (
	"context"
	"maps"
	"mime"
	"net/http"

	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/validate"
)

// Object is a JSON object that the use case picks apart itself.
type Object = map[string]any

// Shape names the fields of an object that are read, each with its own shape. The key "#" is for the items of a list.
type Shape map[string]Shape

// decode leaves out what the shape does not name, and a list's items past one too many. Decoded
// whole, a body of small objects would take fifty times its size in memory.
func (s Shape) decode(value gjson.Result) any {
	switch {
	case value.IsObject():
		object := Object{}
		value.ForEach(func(name, field gjson.Result) bool {
			if shape, read := s[name.Str]; read && name.Str != "#" {
				object[name.Str] = shape.decode(field)
			}
			return true
		})
		return object
	case value.IsArray():
		shape, read := s["#"]
		list := []any{}
		value.ForEach(func(_, item gjson.Result) bool {
			if read {
				list = append(list, shape.decode(item))
			}
			return read && len(list) <= MaxListItems
		})
		return list
	}
	return value.Value()
}

// Lenient is [OK] by the rules of OpenID AuthZEN: the body must be labelled as
// JSON and may have any field, bad input is 400, and an error is plain text.
func Lenient[Who, Out any](pattern string, guard Guard[Who], shape Shape, useCase func(context.Context, Who, Object) (Out, error)) Route {
	fill := func(r *http.Request, in any) error {
		if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
			return validate.Invalid("Content-Type", "must be application/json")
		}
		body, err := readObject(r)
		if err == nil {
			*in.(*Object) = shape.decode(gjson.ParseBytes(body)).(Object) //nolint:forcetypeassert // the use case takes one, and the body is one
		}
		return err
	}
	return serveWith(pattern, guard, useCase, codec{fill, encodeAs(http.StatusOK), func(ctx context.Context, err error, w http.ResponseWriter) {
		safe := prepareError(ctx, err, w)
		status := safe.Code.Status()
		if status == http.StatusUnprocessableEntity {
			status = http.StatusBadRequest
		}
		http.Error(w, safe.Error(), status)
	}})
}

// Forwarding serves a reverse proxy's question: 200 with the use case's headers,
// or a refusal that is 401 or 403, because nginx turns any other into a 500.
func Forwarding[Who any](pattern string, guard Guard[Who], useCase func(context.Context, Who, None) (http.Header, error)) Route {
	encode := func(_ context.Context, w http.ResponseWriter, response any) error {
		maps.Copy(w.Header(), response.(http.Header)) //nolint:forcetypeassert // useCase made it
		w.Header()["Cache-Control"] = noStore
		w.WriteHeader(http.StatusOK)
		return nil
	}
	fill := func(*http.Request, any) error { return nil }
	return serveWith(pattern, guard, useCase, codec{fill, encode, func(ctx context.Context, err error, w http.ResponseWriter) {
		if status := api.CodeOf(err).Status(); status == http.StatusBadRequest || status == http.StatusUnprocessableEntity {
			err = api.Errorf(api.CodeForbidden, "%v", err)
		}
		WriteError(ctx, err, w)
	}})
}
