package pgxscope

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// The answers of partywall.login_kind().
const (
	plainLogin      = "plain"
	jobsLogin       = "jobs"
	privilegedLogin = "privileged"
)

// Options are the choices of [Open]. The zero value suits most applications.
type Options struct {
	// Replica is a pool on a hot standby, for read-only transactions. Each waits
	// until the standby has all that the primary has committed, so a revoked right
	// is denied there too. If the standby is behind or fails, the primary serves.
	Replica *pgxpool.Pool
	// ReplicaWait is how long a transaction waits for the standby. The default is 100 ms.
	ReplicaWait time.Duration
	// Reset undoes, at the start of each transaction, the settings, role, locks
	// and LISTENs that an earlier one left on the connection. That includes your
	// own SETs, so put those in the URL or on the role.
	Reset bool
}

// Connect returns a pool for [Open] or [New]. The pool names no prepared statement,
// unless url sets default_query_exec_mode, so it works behind any PgBouncer.
func Connect(ctx context.Context, url string) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if !strings.Contains(url, "default_query_exec_mode") {
		config.ConnConfig.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	return pgxpool.NewWithConfig(ctx, config)
}

// Open returns a DB on pool. The pools stay the caller's to close. It refuses
// what [New] does, a login that can make roles, and a Partywall too old to have
// partywall.enter. A replica that is down does not stop it.
func Open(ctx context.Context, pool *pgxpool.Pool, options Options) (*DB, error) {
	if options.ReplicaWait < 0 || options.ReplicaWait > patience {
		return nil, fmt.Errorf("ReplicaWait is %s, and must be from 0 to %s", options.ReplicaWait, patience)
	}
	db, err := New(ctx, pool)
	if err != nil {
		return nil, err
	}
	if db.cannotEnter != nil {
		return nil, db.cannotEnter
	}
	db.reset = options.Reset
	if options.Replica != nil {
		db.replica = &replica{pool: options.Replica, wait: cmp.Or(options.ReplicaWait, defaultReplicaWait)}
		limited, cancel := context.WithTimeout(ctx, replicaPatience)
		defer cancel()
		err := db.replica.checkLogin(limited, db.kind)
		if _, wrongLogin := errors.AsType[wrongLoginError](err); wrongLogin {
			return nil, err
		}
		db.replica.note(ctx, err)
	}
	return db, nil
}

// New returns a DB on pool, which stays the caller's to close. It refuses a
// role that is not in partywall_app, or that row-level security would not hold.
// Prefer [Open], which also finds out at once whether the DB can enter.
func New(ctx context.Context, pool *pgxpool.Pool) (*DB, error) {
	const wayForward = "connect as an unprivileged login in partywall_app, such as STRICT_APP_DATABASE_URL's"
	var role, fault string
	var hasEnter bool
	// Membership is tested, and not only the role's own attributes, because a member can SET ROLE.
	err := pool.QueryRow(ctx, `
		WITH mine AS (SELECT * FROM pg_roles WHERE pg_has_role(current_user, oid, 'MEMBER'))
		SELECT current_user, CASE
			WHEN EXISTS (SELECT FROM mine WHERE rolsuper) THEN 'is a superuser'
			WHEN EXISTS (SELECT FROM mine WHERE rolbypassrls) THEN 'has BYPASSRLS'
			WHEN EXISTS (SELECT FROM mine WHERE rolname = 'partywall_definer') THEN 'owns Partywall''s schema'
			WHEN NOT EXISTS (SELECT FROM mine WHERE rolname = 'partywall_app') THEN 'is not in partywall_app'
			ELSE '' END,
			EXISTS (SELECT FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace WHERE (nspname, proname) = ('partywall', 'login_kind'))`,
		pgx.QueryExecModeExec).Scan(&role, &fault, &hasEnter)
	if err != nil {
		return nil, err
	}
	if fault != "" {
		return nil, fmt.Errorf("the database role %s %s; %s", role, fault, wayForward)
	}
	db := &DB{pool: pool, kind: plainLogin}
	if !hasEnter {
		db.cannotEnter = errors.New(`this database has no partywall.enter; upgrade Partywall, run "partywall migrate up", and restart`)
		return db, nil
	}
	if db.kind, err = loginKind(ctx, pool); err != nil {
		return nil, err
	}
	if db.kind == privilegedLogin {
		db.cannotEnter = fmt.Errorf("the login behind the database role %s is privileged: it can make roles, or become one that passes the wall; %s", role, wayForward)
	}
	return db, nil
}

func loginKind(ctx context.Context, pool *pgxpool.Pool) (kind string, err error) {
	err = pool.QueryRow(ctx, `SELECT partywall.login_kind()`, pgx.QueryExecModeExec).Scan(&kind)
	return kind, err
}
