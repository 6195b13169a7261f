// Package dev runs Partywall on a private PostgreSQL and Redis that keep their data in one folder.
package dev

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os/exec"
	"path/filepath"

	"github.com/partywall/partywall/services/ctl/internal/stack"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/localdb"
	"github.com/partywall/partywall/services/wall"
)

// DefaultDir is the folder used when none is named.
const DefaultDir = ".partywall"

const database = "partywall"

// Run serves until ctx ends, and stops every process that it started.
func Run(ctx context.Context, dir string, settings daemon.Settings, out io.Writer) error {
	return RunThen(ctx, dir, settings, out, func() error {
		greet(out, settings, dir)
		return nil
	})
}

// RunThen is [Run] with ready in place of the greeting. By then settings holds every address.
func RunThen(ctx context.Context, dir string, settings daemon.Settings, out io.Writer, ready func() error) error {
	err := run(ctx, dir, settings, out, ready)
	if ctx.Err() == nil {
		return err
	}
	// Whatever Ctrl-C cut short, even while starting, has not failed.
	fmt.Fprintf(out, "Stopped. The data stays in %s.\n", dir)
	return nil
}

func run(ctx context.Context, dir string, settings daemon.Settings, out io.Writer, ready func() error) error {
	folder, err := openFolder(ctx, dir)
	if err != nil {
		return err
	}
	defer folder.close()
	// The address comes first: it is the likeliest thing to fail.
	services, err := stack.Listen(ctx, settings)
	if err != nil {
		return err
	}
	defer services.Close()

	db, err := localdb.StartPostgres(ctx, localdb.PostgresOptions{
		Dir: folder.path, Password: folder.state.Password, Port: folder.state.PostgresPort, Progress: out,
	})
	if err != nil {
		return err
	}
	defer db.Stop()
	folder.state.PostgresPort = db.Port
	if err := db.Install(ctx, database); err != nil {
		return err
	}
	if _, err := wall.Guard(ctx, db.URLs(database)["ADMIN_DATABASE_URL"], wall.GuardChange{Installing: true}); err != nil {
		return err
	}
	// The sessions of one login can read each other's SQL, and with it any value that a driver writes there.
	if err := db.Exec(ctx, database, "ALTER ROLE partywall_strict_app_login SET track_activities = off"); err != nil {
		return err
	}
	if err := wall.Renew(ctx, db.URLs(database)["DATABASE_URL"], out); err != nil {
		fmt.Fprintln(out, err)
	}
	if folder.isForeign(settings["DATABASE_URL"]) {
		fmt.Fprintln(out, "DATABASE_URL is ignored: `partywall dev` has a database of its own. `partywall serve` uses yours.")
	}
	maps.Copy(settings, db.URLs(database))
	settings.Default("JWT_SECRET", folder.state.JWTSecret)
	settings.Default("MAIL_DIR", folder.mailDir())
	settings.Default("MAIL_LOG_LINKS", "true")
	settings.Default("PUBLIC_URL", settings["PARTYWALL_URL"])
	if algorithm := settings["JWT_ALG"]; (algorithm == "EdDSA" || algorithm == "RS256") && settings["JWT_KEY_FILE"] == "" {
		if settings["JWT_KEY_FILE"], err = folder.keyFile(algorithm); err != nil {
			return err
		}
	}

	stopRedis, err := startRedis(ctx, folder, settings, out)
	if err != nil {
		return err
	}
	defer stopRedis()

	running, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		<-db.Exited()
		cancel(db.Err())
	}()
	err = services.Run(running, func() error {
		if err := folder.publish(settings); err != nil {
			return err
		}
		return ready()
	})
	return cmp.Or(err, context.Cause(running))
}

// startRedis starts one unless REDIS_URL names the user's own.
func startRedis(ctx context.Context, folder *folder, settings daemon.Settings, out io.Writer) (stop func(), err error) {
	if folder.isForeign(settings["REDIS_URL"]) {
		fmt.Fprintln(out, "Using the Redis in REDIS_URL.")
		return func() {}, nil
	}
	server, err := localdb.StartRedis(ctx, folder.path, folder.state.Password, folder.state.RedisPort)
	if errors.Is(err, exec.ErrNotFound) {
		fmt.Fprintln(out, "No redis-server on PATH: running uncached. Answers are the same, only slower.")
		settings["REDIS_URL"] = ""
		return func() {}, nil
	} else if err != nil {
		return nil, err
	}
	folder.state.RedisPort, settings["REDIS_URL"] = server.Port, server.URL
	return server.Stop, nil
}

func greet(out io.Writer, settings daemon.Settings, dir string) {
	header := ""
	if settings["BOOTSTRAP_TOKEN"] != "" {
		header = ` -H "X-Bootstrap-Token: $BOOTSTRAP_TOKEN"`
	}
	fmt.Fprintf(out, `
Partywall is ready at %[1]s
Its addresses and database URLs are in %[2]s. Ctrl-C stops it.

Next, create a tenant and its Owner: open that address in a browser, or run

  curl %[1]s/auth/bootstrap%[3]s \
    -d '{"tenant_name": "Acme", "tenant_slug": "acme", "email": "owner@acme.test", "password": "passw0rd"}'

`, settings["PARTYWALL_URL"], filepath.Join(dir, envFile), header)
}
