package harness

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"
	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Document returns the OpenAPI document. Its named objects are closed, so that
// a field which it does not describe fails a test.
var Document = sync.OnceValue(func() *openapi3.T {
	openapi3.DefineStringFormatValidator("uuid", openapi3.NewCallbackValidator(uuid.Validate))
	document, err := openapi3.NewLoader().LoadFromData([]byte(api.OpenAPI()))
	if err != nil {
		panic(err)
	}
	for _, named := range document.Components.Schemas {
		if len(named.Value.Required) > 0 && named.Value.AdditionalProperties.Has == nil {
			named.Value.AdditionalProperties.Has = new(false)
		}
	}
	document.Servers = nil
	return document
})

var router = sync.OnceValue(func() routers.Router {
	router, err := legacy.NewRouter(Document()) // It validates the document.
	if err != nil {
		panic(err)
	}
	return router
})

var succeeded sync.Map

// conforms checks every answer, and every request that the server accepted.
func conforms(request *http.Request, answer Answer) error {
	route, parameters, err := router().FindRoute(request)
	if err != nil {
		private := request.URL.Path == "/metrics" || strings.HasPrefix(request.URL.Path, "/internal/")
		if answer.Status < http.StatusMultipleChoices && !private && request.Method != http.MethodOptions {
			return fmt.Errorf("not in the OpenAPI document: %w", err)
		}
		return nil
	}
	options := &openapi3filter.Options{
		AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, IncludeResponseStatus: true, SkipSettingDefaults: true,
	}
	options.ExcludeResponseBody = answer.Header.Get("Content-Disposition") != ""
	sent := &openapi3filter.RequestValidationInput{Request: request, PathParams: parameters, Route: route, Options: options}
	if answer.Status < http.StatusMultipleChoices {
		succeeded.Store(route.Operation.OperationID, true)
		if err := openapi3filter.ValidateRequest(request.Context(), sent); err != nil {
			return fmt.Errorf("the server accepted a request that the OpenAPI document forbids: %w", err)
		}
	}
	return openapi3filter.ValidateResponse(request.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: sent, Status: answer.Status, Header: answer.Header,
		Body: io.NopCloser(strings.NewReader(answer.Raw)), Options: options,
	})
}

// Operation is one method on one path of the document.
type Operation struct {
	*openapi3.Operation
	Method, Path string
	// InTenant is set if the operation takes X-Tenant-ID.
	InTenant bool
}

// Operations lists the document's operations.
func Operations() []Operation {
	var all []Operation
	for path, item := range Document().Paths.Map() {
		for method, operation := range item.Operations() {
			parameters := slices.Concat(item.Parameters, operation.Parameters)
			all = append(all, Operation{operation, method, path, parameters.GetByInAndName("header", api.HeaderTenantID) != nil})
		}
	}
	return all
}

// Unexercised lists the operations that no call in this process has succeeded at.
func Unexercised() []string {
	var names []string
	for _, operation := range Operations() {
		if _, ok := succeeded.Load(operation.OperationID); !ok {
			names = append(names, operation.Method+" "+operation.Path)
		}
	}
	return names
}
