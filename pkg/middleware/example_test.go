package middleware_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	kithttp "github.com/go-kit/kit/transport/http"

	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/scope"
)

func ExampleHTTP() {
	partywall, err := client.New(os.Getenv("PARTYWALL_URL"))
	if err != nil {
		log.Fatal(err)
	}
	list := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintln(w, "the notes of", scope.FromContext(r.Context()).ProjectIDs)
	})
	mux := http.NewServeMux()
	mux.Handle("GET /notes", middleware.HTTP(partywall, middleware.InProject("notes:read"))(list))

	answer := httptest.NewRecorder()
	mux.ServeHTTP(answer, httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/notes", nil))
	fmt.Println("net/http, with no token:", answer.Code)
}

func ExampleEndpoint() {
	partywall, err := client.New(os.Getenv("PARTYWALL_URL"))
	if err != nil {
		log.Fatal(err)
	}
	tenant := func(ctx context.Context, _ any) (any, error) { return scope.FromContext(ctx).TenantID, nil }
	server := kithttp.NewServer(
		middleware.Endpoint(partywall, middleware.TenantWide("tenants:read"))(tenant),
		kithttp.NopRequestDecoder, kithttp.EncodeJSONResponse,
		kithttp.ServerBefore(middleware.HTTPToContext), kithttp.ServerErrorEncoder(middleware.WriteError),
	)

	answer := httptest.NewRecorder()
	server.ServeHTTP(answer, httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/", nil))
	fmt.Println("go-kit, with no token:", answer.Code)
}
