// Package testdb gives each test a real database of its own, cloned from a
// migrated template on a server that its package starts.
package testdb

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"sync/atomic"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/localdb"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/internal/schema"
)

const template = "template_partywall"

var (
	server    *localdb.Postgres
	databases atomic.Int64
)

// Main runs a package's tests around a private PostgreSQL. Call it from TestMain.
func Main(m *testing.M) {
	status, err := run(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = 1
	}
	os.Exit(status)
}

func run(m *testing.M) (int, error) {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "partywall-test-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	server, err = localdb.StartPostgres(ctx, localdb.PostgresOptions{
		Dir: dir, Password: rand.Text(), Settings: []string{"fsync=off"}, Progress: os.Stderr,
	})
	if err != nil {
		return 0, err
	}
	defer server.Stop()
	if err := server.Install(ctx, template); err != nil {
		return 0, err
	}
	return m.Run(), nil
}

// Database is one test's database.
type Database struct {
	t testing.TB
	// URLs has the keys of [localdb.Postgres.URLs].
	URLs map[string]string
	// Admin is the superuser, for arranging and inspecting only.
	Admin *pgxpool.Pool
}

// New returns a database at the latest schema.
func New(t testing.TB) *Database { return create(t, template) }

// Empty returns a database without Partywall's schema.
func Empty(t testing.TB) *Database { return create(t, "template0") }

func create(t testing.TB, from string) *Database {
	name := fmt.Sprintf("test_%d", databases.Add(1))
	require.NoError(t, server.CreateDatabase(t.Context(), name, from))
	d := &Database{t: t, URLs: server.URLs(name)}
	var err error
	d.Admin, err = pgxpool.New(t.Context(), d.URLs["ADMIN_DATABASE_URL"])
	require.NoError(t, err)
	t.Cleanup(d.Admin.Close)
	return d
}

// As connects as one of the services does.
func (d *Database) As(service string) *pg.DB {
	db, err := pg.Open(d.t.Context(), service, d.URLs[schema.URLSetting(service)])
	require.NoError(d.t, err)
	d.t.Cleanup(db.Close)
	return db
}

// Exec runs SQL as the superuser.
func (d *Database) Exec(sql string, args ...any) {
	d.t.Helper()
	_, err := d.Admin.Exec(d.t.Context(), sql, args...)
	require.NoError(d.t, err)
}

// Value returns the one value of a query run as the superuser.
func Value[T any](d *Database, sql string, args ...any) (value T) {
	d.t.Helper()
	require.NoError(d.t, d.Admin.QueryRow(d.t.Context(), sql, args...).Scan(&value))
	return value
}

// Tenant makes a tenant and returns its Owner, whose email is owner@<slug>.test.
func (d *Database) Tenant(slug string) access.Subject {
	tenant := Value[uuid.UUID](d, `SELECT partywall.bootstrap(jsonb_build_object('name', $1::text, 'slug', $1), NULL, $2, 'hash', true, '')`,
		slug, "owner@"+slug+".test")
	return access.Subject{TenantID: tenant, UserID: Value[uuid.UUID](d, `SELECT user_id FROM partywall.memberships WHERE tenant_id = $1`, tenant)}
}

// Member adds a new user to a tenant with a system role: "owner", "admin" or "member".
func (d *Database) Member(tenant uuid.UUID, role string) access.Subject {
	user := Value[uuid.UUID](d, `INSERT INTO partywall.users (email) VALUES (gen_random_uuid() || '@example.test') RETURNING id`)
	d.Exec(`SELECT partywall.enrol($1, $2, $3, 'manual', NULL)`, tenant, user, role)
	return access.Subject{TenantID: tenant, UserID: user}
}
