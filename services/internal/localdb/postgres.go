package localdb

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/internal/schema"
)

const (
	superuser = "postgres"
	// ownerLogin is what managed PostgreSQL offers: CREATEROLE, but neither SUPERUSER nor BYPASSRLS.
	ownerLogin = "partywall_owner"
)

// PostgresOptions says where and how to run PostgreSQL.
type PostgresOptions struct {
	// Dir holds the data and the log. Only one server may use it at a time.
	Dir string
	// Password is given to every login. It must be letters and digits.
	Password string
	// Port is used if it is free.
	Port int
	// Settings are further server settings, each as name=value.
	Settings []string
	// Progress is told of slow steps.
	Progress io.Writer
}

// Postgres is a private PostgreSQL server.
type Postgres struct {
	*child
	Port     int
	password string
}

// StartPostgres starts the server in options.Dir, creating it if need be.
func StartPostgres(ctx context.Context, options PostgresOptions) (*Postgres, error) {
	data := filepath.Join(options.Dir, "postgres")
	version, err := os.ReadFile(filepath.Join(data, "PG_VERSION"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	bin, err := findBinaries(ctx, strings.TrimSpace(string(version)), options.Progress)
	if err != nil {
		return nil, err
	}
	if version == nil {
		err = initialise(ctx, bin, data, options.Password)
	} else {
		err = stopLeftover(ctx, data)
	}
	if err != nil {
		return nil, err
	}

	server := &Postgres{password: options.Password}
	if server.Port, err = freePort(ctx, options.Port); err != nil {
		return nil, err
	}
	cmd := exec.Command(filepath.Join(bin, "postgres"), "-p", strconv.Itoa(server.Port)) //nolint:noctx // it must outlast ctx; Stop ends it
	for _, setting := range append([]string{"listen_addresses=127.0.0.1", "unix_socket_directories=", "max_connections=200"}, options.Settings...) {
		cmd.Args = append(cmd.Args, "-c", setting)
	}
	release, err := runUnprivileged(cmd, map[string]string{"-D": data})
	if err != nil {
		return nil, err
	}
	defer release()
	server.child, err = startChild(ctx, "PostgreSQL", cmd, filepath.Join(options.Dir, "postgres.log"), func() error {
		return server.Exec(ctx, "postgres", "SELECT")
	})
	if err != nil {
		return nil, err
	}
	return server, nil
}

// initialise works in a folder beside data, so that an interrupted run leaves no half-made cluster.
func initialise(ctx context.Context, bin, data, password string) error {
	draft, passwordFile := data+".new", data+".password"
	defer os.Remove(passwordFile)
	if err := errors.Join(os.RemoveAll(draft), os.Mkdir(draft, 0o700), os.WriteFile(passwordFile, []byte(password), 0o600)); err != nil {
		return err
	}
	locale := "C.UTF-8"
	if runtime.GOOS == "darwin" {
		locale = "en_US.UTF-8"
	}
	cmd := exec.CommandContext(ctx, filepath.Join(bin, "initdb"), "--username", superuser,
		"--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", locale)
	release, err := runUnprivileged(cmd, map[string]string{"--pgdata": draft, "--pwfile": passwordFile})
	if err != nil {
		return err
	}
	defer release()
	// Asked to stop, initdb waits for the server that it runs; killed, it would leave it behind.
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = stopTimeout
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	return os.Rename(draft, data)
}

func (p *Postgres) url(login, database string) string {
	return fmt.Sprintf("postgres://%s:%s@127.0.0.1:%d/%s?sslmode=disable", login, p.password, p.Port, database)
}

// URLs returns a database's URLs by the names of their settings: DATABASE_URL
// for the owner, ADMIN_DATABASE_URL for the superuser, and one for each of [schema.Accounts].
func (p *Postgres) URLs(database string) map[string]string {
	urls := map[string]string{"DATABASE_URL": p.url(ownerLogin, database), "ADMIN_DATABASE_URL": p.url(superuser, database)}
	for _, account := range schema.Accounts {
		urls[schema.URLSetting(account)] = p.url(schema.Role(account)+"_login", database)
	}
	return urls
}

// Exec runs SQL as the superuser.
func (p *Postgres) Exec(ctx context.Context, database, sql string) error {
	conn, err := pgx.Connect(ctx, p.url(superuser, database))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}

// CreateDatabase makes the owner, and a database of theirs copied from template, unless they exist.
func (p *Postgres) CreateDatabase(ctx context.Context, name, template string) error {
	err := p.Exec(ctx, "postgres", fmt.Sprintf(`
		DO $$ BEGIN CREATE ROLE %s LOGIN CREATEROLE PASSWORD '%s'; EXCEPTION WHEN duplicate_object THEN NULL; END $$`,
		ownerLogin, p.password))
	if err != nil || p.Exec(ctx, name, "SELECT") == nil {
		return err
	}
	return p.Exec(ctx, "postgres", fmt.Sprintf("CREATE DATABASE %s OWNER %s TEMPLATE %s", name, ownerLogin, template))
}

// Install brings a database to the latest schema, with a login for each service and the application.
func (p *Postgres) Install(ctx context.Context, database string) error {
	if err := p.CreateDatabase(ctx, database, "template0"); err != nil {
		return err
	}
	urls := p.URLs(database)
	migrator, err := schema.NewMigrator(ctx, urls["DATABASE_URL"])
	if err != nil {
		return err
	}
	defer migrator.Close()
	if err := migrator.Up(); err != nil {
		return err
	}
	_, err = migrator.EnsureLogins(ctx, urls)
	return err
}
