package pact

import (
	"errors"
	"net/http"
	"net/url"
	"path/filepath"
	"testing"

	"github.com/pact-foundation/pact-go/v2/matchers"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/api"
)

// object is literal JSON. Expectations are never marshalled from the product's
// types, or renaming a field would rename it on both sides.
type object = map[string]any

// headers holds strings, which must match exactly, and matchers.
type headers = map[string]any

type pair struct{ consumer, provider string }

func (p pair) String() string { return p.consumer + "-" + p.provider }

func (p pair) fileIn(dir string) string { return filepath.Join(dir, p.String()+".json") }

var committed = filepath.Join(harness.Root(), "contracts", "pacts")

// contract is all that one service expects of another. Client is the consumer's real code.
type contract[Client any] struct {
	pair
	// connect points the consumer at a provider. secret is its JWT_SECRET.
	connect func(t *testing.T, provider url.URL, secret string) Client
	// anyCall makes a call that bears a service credential. It is nil if the consumer has none.
	anyCall      func(t *testing.T, client Client) error
	interactions []interaction[Client]
}

type anyContract interface {
	parties() pair
	consume(t *testing.T)
	serviceCredential(t *testing.T, secret string) string
}

func (p pair) parties() pair { return p }

type interaction[Client any] struct {
	name     string
	given    []state
	request  request
	response response
	// test makes the request through the consumer and asserts on what it returns.
	test func(t *testing.T, client Client)
}

type request struct {
	method, path string
	query        map[string]string
	headers      headers
	body         object
}

type response struct {
	status int
	// body may leave out fields that the consumer does not read.
	body object
}

// Credentials expire, so pact files hold stand-ins. Verification swaps the first two for real ones.
const (
	serviceStandIn = "Bearer service.credential.placeholder"
	adaStandIn     = "Bearer ada.token.placeholder"
	badCredential  = "Bearer not.a.credential"
)

// internal is a request with the consumer's service credential. body may be nil.
func internal(method, path string, body object) request {
	return request{method: method, path: path, headers: bearing(serviceStandIn), body: body}
}

func (r request) withBadCredential() request {
	r.headers = bearing(badCredential)
	return r
}

func bearing(example string) headers {
	return headers{"Authorization": matchers.Regex(example, `^Bearer [\w-]+\.[\w-]+\.[\w-]+$`)}
}

func ok(body object) response { return response{http.StatusOK, body} }

// refusal is an error answer. Its code is fixed and its wording is not.
func refusal(status int, code string) response {
	return response{status, object{"error": object{"code": code, "message": matchers.Like(anyMessage)}}}
}

// invalid is a validation error about one field.
func invalid(field string) response {
	return response{http.StatusUnprocessableEntity, object{"error": object{
		"code": "VALIDATION_ERROR", "message": matchers.Like(anyMessage),
		"details": []any{object{"field": field, "message": matchers.Like(anyMessage)}},
	}}}
}

const anyMessage = "What went wrong"

func anyID(example string) matchers.Matcher {
	return matchers.Regex(example, `^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
}

func anyTime(example string) matchers.Matcher {
	return matchers.Regex(example, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$`)
}

// requireRefusal checks that an adapter passed on a [refusal], or an [invalid] about fields.
func requireRefusal(t *testing.T, err error, code api.Code, fields ...string) {
	t.Helper()
	want := &api.Error{Code: code, Message: anyMessage}
	for _, field := range fields {
		want.Details = append(want.Details, api.FieldError{Field: field, Message: anyMessage})
	}
	got, _ := errors.AsType[*api.Error](err)
	require.Equal(t, want, got, "the error was: %v", err)
}

// refusedCredential is the interaction that every internal route has. The end
// user must get UNAVAILABLE: a 401 would blame their own token.
func refusedCredential[Client any](name string, r request, call func(*testing.T, Client) error) interaction[Client] {
	return interaction[Client]{
		name:     name + " with a bad service credential",
		request:  r.withBadCredential(),
		response: refusal(http.StatusUnauthorized, "INVALID_TOKEN"),
		test: func(t *testing.T, client Client) {
			err := call(t, client)
			require.Equal(t, api.CodeUnavailable, api.CodeOf(err))
			require.ErrorContains(t, err, "JWT_SECRET")
		},
	}
}
