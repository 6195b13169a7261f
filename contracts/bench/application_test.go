package bench_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
)

const applicationSetting = "BENCH_APPLICATION_ADDRESS"

// The ways to serve a request. Each is the start of its routes' paths.
const (
	withEnter    = "enter"
	withAdmit    = "admit"
	viaGateway   = "gateway"
	viaTenancy   = "tenancy"
	spiceLatest  = "spicedb-consistent"
	spiceFastest = "spicedb-quick"
)

// layout is what a request reads, and by which rule.
type layout struct {
	name, table string
	rule        func(permission string) middleware.Rule
	reads       int
}

var (
	pointRead      = layout{"point", "docs", middleware.TenantWide, 1}
	manyStatements = layout{"statements", "docs", middleware.TenantWide, 20}
	manyProjects   = layout{"projects", "project_docs", middleware.InProject, 1}
)

func (l layout) path(way string, permission int) string {
	return fmt.Sprintf("/%s/%s/%d/", way, l.name, permission)
}

// work is the part of a request that differs by the way. It returns the body of the last row that it read.
type work func(*http.Request) (string, error)

func (do work) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := do(r)
	if err != nil {
		middleware.WriteError(r.Context(), err, w)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(map[string]string{"body": body})
}

type rowReader interface {
	QueryRow(context.Context, string, ...any) pgx.Row
}

// read takes the path's row and those after it, a statement each.
func (l layout) read(r *http.Request, from rowReader, sql string, args ...any) (body string, err error) {
	first, err := strconv.Atoi(r.PathValue("id"))
	for i := 0; i < l.reads && err == nil; i++ {
		err = from.QueryRow(r.Context(), sql, append([]any{(first + i) % docsPerTenant}, args...)...).Scan(&body)
	}
	return body, err
}

func (l layout) walledSQL() string { return `SELECT body FROM ` + l.table + ` WHERE id = $1` }

func (l layout) inGuardsTransaction() work {
	sql := l.walledSQL()
	return func(r *http.Request) (string, error) { return l.read(r, pgxscope.Tx(r.Context()), sql) }
}

func (l layout) inOwnTransaction(db *pgxscope.DB) work {
	sql := l.walledSQL()
	return func(r *http.Request) (body string, err error) {
		err = db.Read(r.Context(), scope.FromContext(r.Context()), func(tx pgx.Tx) (err error) {
			body, err = l.read(r, tx, sql)
			return err
		})
		return body, err
	}
}

// afterSpiceDB does the least that is safe: it verifies the token's signature, but does not ask whether
// its sign-in has ended, makes one check, and reads an unprotected table with no transaction.
func (l layout) afterSpiceDB(pool *pgxpool.Pool, mode consistency, permission int) work {
	secret, url := []byte(os.Getenv("JWT_SECRET")), os.Getenv("SPICEDB_URL")
	parser := jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}), jwt.WithExpirationRequired())
	sql := `SELECT body FROM plain_` + l.table + ` WHERE id = $1 AND tenant_id = $2`
	return func(r *http.Request) (string, error) {
		var claims jwt.RegisteredClaims
		token, tenant := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "), r.Header.Get(api.HeaderTenantID)
		if _, err := parser.ParseWithClaims(token, &claims, func(*jwt.Token) (any, error) { return secret, nil }); err != nil {
			return "", api.Errorf(api.CodeInvalidToken, "%v", err)
		}
		if allowed, err := checkOverGRPC(r.Context(), url, mode.overGRPC(tenant, claims.Subject, permission)); err != nil || !allowed {
			return "", cmp.Or[error](err, api.Errorf(api.CodeForbidden, "SpiceDB says no"))
		}
		return l.read(r, pool, sql, tenant)
	}
}

// serveApplication serves every layout in every way, on pools with the same options.
func serveApplication(address string) error {
	ctx := context.Background()
	strictPool, strictErr := pgxscope.Connect(ctx, os.Getenv("STRICT_APP_DATABASE_URL"))
	plainPool, plainErr := pgxscope.Connect(ctx, os.Getenv("APP_DATABASE_URL"))
	if err := cmp.Or(strictErr, plainErr); err != nil {
		return err
	}
	strict, strictErr := pgxscope.Open(ctx, strictPool, pgxscope.Options{})
	plain, plainErr := pgxscope.New(ctx, plainPool)
	gateway, gatewayErr := client.New(os.Getenv("PARTYWALL_URL"))
	tenancy, tenancyErr := client.New(os.Getenv("TENANCY_URL"))
	if err := cmp.Or(strictErr, plainErr, gatewayErr, tenancyErr); err != nil {
		return err
	}

	mux := http.NewServeMux()
	for _, l := range []layout{pointRead, manyStatements, manyProjects} {
		for permission := range permissionCount {
			rule := l.rule(fmt.Sprint("doc:p", permission))
			for way, handler := range map[string]http.Handler{
				withEnter:    middleware.Read(strict, rule).HTTP(l.inGuardsTransaction()),
				withAdmit:    middleware.Admit(strict, rule).HTTP(l.inOwnTransaction(strict)),
				viaGateway:   middleware.HTTP(gateway, rule)(l.inOwnTransaction(plain)),
				viaTenancy:   middleware.HTTP(tenancy, rule)(l.inOwnTransaction(plain)),
				spiceLatest:  l.afterSpiceDB(plainPool, fullyConsistent, permission),
				spiceFastest: l.afterSpiceDB(plainPool, minimizeLatency, permission),
			} {
				mux.Handle("GET "+l.path(way, permission)+"{id}", handler)
			}
		}
	}
	// wrk hangs up at the end of a round. That would cancel queries, and cost the next load new connections.
	patient := func(w http.ResponseWriter, r *http.Request) {
		mux.ServeHTTP(w, r.WithContext(context.WithoutCancel(r.Context())))
	}
	return (&http.Server{Addr: address, ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(patient)}).ListenAndServe()
}
