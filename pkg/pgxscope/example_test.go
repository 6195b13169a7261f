package pgxscope_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
)

// A scope is only a claim: the database finds that this one is no member's.
func Example() {
	ctx := context.Background()
	pool, err := pgxscope.Connect(ctx, os.Getenv("APP_DATABASE_URL"))
	if err != nil {
		log.Fatal(err)
	}
	db, err := pgxscope.New(ctx, pool)
	if err != nil {
		log.Fatal(err)
	}
	defer pool.Close()

	var admitted bool
	stranger := scope.Scope{UserID: uuid.New(), TenantID: uuid.New()} // In a handler, scope.FromContext(ctx).
	err = db.Read(ctx, stranger, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, `SELECT partywall.app_member_tenant_id() IS NOT NULL`).Scan(&admitted)
	})
	fmt.Println("admitted:", admitted, err)
}
