// Command go is the Go kit's application for the conformance suite. Its argument is net/http or go-kit.
package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/webhook"
)

func main() {
	ctx := context.Background()
	connect := func(setting string) *pgxpool.Pool {
		if os.Getenv(setting) == "" {
			return nil
		}
		return must(pgxscope.Connect(ctx, os.Getenv(setting)+"&pool_max_conns="+cmp.Or(os.Getenv("POOL_SIZE"), "4")))
	}
	reset := os.Getenv("RESET") != ""
	db := must(pgxscope.Open(ctx, connect("STRICT_APP_DATABASE_URL"), pgxscope.Options{Replica: connect("REPLICA_DATABASE_URL"), Reset: reset}))
	open := services{
		jobs:      must(pgxscope.Open(ctx, connect("JOBS_DATABASE_URL"), pgxscope.Options{Reset: reset})),
		partywall: must(client.New(os.Getenv("PARTYWALL_URL"))),
		webhooks:  must(webhook.NewVerifier(os.Getenv("WEBHOOK_SECRET"))),
	}
	guarded := map[string]func(middleware.Guard, route) http.Handler{"net/http": overHTTP, "go-kit": overGoKit}[os.Args[1]]

	mux := http.NewServeMux()
	mux.Handle("GET /whoami", guarded(middleware.Read(db, middleware.Member()), whoami))
	mux.Handle("GET /settings", guarded(middleware.Read(db, middleware.TenantWide("notes:write")), nothing))
	mux.Handle("GET /notes", guarded(middleware.Read(db, middleware.InProject("notes:read")), listNotes))
	mux.Handle("POST /notes", guarded(middleware.Write(db, middleware.InProject("notes:write")), addNote))
	mux.Handle("POST /sql", guarded(middleware.Write(db, middleware.Member()), runSQL))
	mux.Handle("GET /ready", route(nothing))
	mux.Handle("POST /jobs/count", route(open.countNotes))
	mux.Handle("POST /webhook", route(open.receive))
	mux.Handle("GET /members", route(open.listMembers))

	server := http.Server{Addr: "127.0.0.1:" + os.Getenv("PORT"), Handler: recovering(mux), ReadHeaderTimeout: time.Minute}
	log.Fatal(server.ListenAndServe())
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func recovering(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer func() {
			if cause := recover(); cause != nil {
				middleware.WriteError(r.Context(), fmt.Errorf("panic: %v", cause), w)
			}
		}()
		next.ServeHTTP(w, r)
	})
}
