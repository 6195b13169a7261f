package pgxscope

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/scope"
)

var errNested = errors.New("this request has a transaction already, and waiting for a second could exhaust the pool; " +
	"use pgxscope.Tx(ctx), or put the route behind middleware.Admit, which holds none")

// Enter runs fn in a transaction for the sender of a request. The database
// checks header's Authorization, X-Tenant-ID and X-Project-ID, and rule then
// admits or refuses, as a middleware.Rule does. fn finds the transaction with
// [Tx], and the scope with [scope.FromContext].
//
// It commits if fn returns nil, and rolls back if fn fails or panics or ctx ends.
// With [pgx.ReadOnly] the transaction has one snapshot, and may be on the replica.
// Its errors have been through [Explain].
//
// Over HTTP, middleware.Read and middleware.Write call it for you.
func (db *DB) Enter(ctx context.Context, header http.Header, mode pgx.TxAccessMode, rule func(scope.Scope) (scope.Scope, error), fn func(context.Context) error) error {
	who, err := db.callerOf(ctx, header)
	if err != nil {
		return err
	}
	tx, access, err := db.begin(ctx, entry{enter: who.entering(), readOnly: mode == pgx.ReadOnly})
	if err != nil {
		return err
	}
	return tx.run(ctx, func() error {
		s, err := rule(scope.Of(access))
		if err != nil {
			return err
		}
		if s.UserID != access.UserID || s.TenantID != access.TenantID {
			return errors.New("the rule returned a scope of another user or tenant; it may only narrow the projects")
		}
		// Without one snapshot, a project that the user comes to reach meanwhile would join a scope that the rule has judged.
		mayGrow := mode != pgx.ReadOnly && who.project == nil
		if mayGrow || !slices.Equal(s.ProjectIDs, scope.Of(access).ProjectIDs) {
			if _, err := send(ctx, tx.conn.PgConn(), narrowing(s.ProjectIDs)); err != nil {
				return err
			}
		}
		who.user = access.UserID
		return fn(context.WithValue(who.admitted(ctx, s), txKey{}, tx))
	})
}

// Admit checks the sender of a request as [DB.Enter] does, but keeps no transaction
// open. It returns a context with their scope and their credential. Given that
// context, [DB.Read] and [DB.Write] have the database check the credential again.
//
// Over HTTP, middleware.Admit calls it for you.
func (db *DB) Admit(ctx context.Context, header http.Header, rule func(scope.Scope) (scope.Scope, error)) (context.Context, error) {
	who, err := db.callerOf(ctx, header)
	if err != nil {
		return nil, err
	}
	// With no BEGIN, the transaction ends with the round trip.
	tx, access, err := db.onPrimary(ctx, entry{enter: who.entering()})
	if err != nil {
		return nil, err
	}
	tx.pooled.Release()
	s, err := rule(scope.Of(access))
	if err != nil {
		return nil, err
	}
	who.user = access.UserID
	return who.admitted(ctx, s), nil
}

func (db *DB) callerOf(ctx context.Context, header http.Header) (caller, error) {
	if db.isEnteredIn(ctx) {
		return caller{}, errNested
	}
	if db.cannotEnter != nil {
		return caller{}, db.cannotEnter
	}
	return callerOf(header)
}

func (db *DB) isEnteredIn(ctx context.Context) bool {
	tx, ok := ctx.Value(txKey{}).(*enteredTx)
	return ok && tx.db.pool == db.pool
}

func (c caller) admitted(ctx context.Context, s scope.Scope) context.Context {
	return context.WithValue(scope.NewContext(ctx, s), callerKey{}, c)
}

// reenter is a transaction of [DB.Read] or [DB.Write] for someone whom [DB.Admit] has admitted.
func (db *DB) reenter(ctx context.Context, who caller, s scope.Scope, readOnly bool, fn func(pgx.Tx) error) error {
	who.tenant = &s.TenantID
	tx, access, err := db.begin(ctx, entry{enter: who.entering(), then: []statement{narrowing(s.ProjectIDs)}, readOnly: readOnly})
	if err != nil {
		return err
	}
	return tx.run(ctx, func() error {
		if access.UserID != s.UserID {
			return fmt.Errorf("this database knows the credential as another user's than %s", s.UserID)
		}
		return fn(tx)
	})
}
