package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/partywall/partywall/services/internal/schema"
	"github.com/partywall/partywall/services/wall"
)

type migrateCommand struct {
	Up     migrateUp     `cmd:"" help:"Apply missing migrations, and create the logins named in AUTH_, TENANCY_, AUDIT_, APP_, STRICT_APP_ and JOBS_DATABASE_URL."`
	Down   migrateDown   `cmd:"" help:"Undo migrations."`
	Status migrateStatus `cmd:"" help:"Show the schema's version. Exits 1 if it is not up to date."`
	Force  migrateForce  `cmd:"" help:"Record a version without running anything."`
}

// migrating runs step, and reports where the schema then stands.
func (r reporting) migrating(ctx context.Context, p Process, step func(*schema.Migrator) error) (err error) {
	settings, err := p.operatorSettings()
	if err != nil {
		return err
	}
	defer func() {
		if err != nil && ctx.Err() != nil {
			err = errors.New("interrupted; a step applies whole or not at all, and `partywall migrate status` shows how far it got")
		}
	}()
	migrator, err := schema.NewMigrator(ctx, settings["DATABASE_URL"])
	if err != nil {
		return fmt.Errorf("DATABASE_URL: %w", err)
	}
	defer migrator.Close()

	if err := step(migrator); err != nil {
		return err
	}
	status, err := migrator.Status()
	if err != nil {
		return err
	}
	return r.reportSchema(p, status)
}

func (r reporting) reportSchema(p Process, status schema.Status) error {
	return r.report(p, status, func(w io.Writer) {
		fmt.Fprintf(w, "The schema is at version %d of %d.\n", status.Version, status.Latest)
	})
}

type migrateUp struct{ reporting }

func (c migrateUp) Run(ctx context.Context, p Process) error {
	return c.migrating(ctx, p, func(m *schema.Migrator) error {
		if err := m.Up(); err != nil {
			return err
		}
		created, err := m.EnsureLogins(ctx, p.Settings)
		for _, account := range created {
			fmt.Fprintf(p.Stderr, "Created the login in %s.\n", schema.URLSetting(account))
		}
		if err != nil || p.Settings["STRICT_APP_DATABASE_URL"] == "" && p.Settings["JOBS_DATABASE_URL"] == "" {
			return err
		}
		settings, err := p.operatorSettings()
		if err != nil {
			return err
		}
		return wall.Renew(ctx, settings["DATABASE_URL"], p.Stderr)
	})
}

type migrateDown struct {
	reporting
	Steps int  `arg:"" optional:"" default:"1" help:"How many to undo (default 1)."`
	All   bool `help:"Undo all of them."`
	Yes   bool `help:"Go ahead although the database has tenants, whose data may be deleted."`
}

func (c migrateDown) Run(ctx context.Context, p Process) error {
	if c.Steps < 1 {
		return wrongCall("the number of steps must be at least 1")
	}
	return c.migrating(ctx, p, func(m *schema.Migrator) error {
		status, err := m.Status()
		if err != nil {
			return err
		}
		steps := min(c.Steps, status.Version)
		if c.All {
			steps = status.Version
		}
		if inUse, err := m.HasTenants(ctx); err != nil {
			return err
		} else if inUse && !c.Yes {
			return wrongCall("the database has tenants, and undoing a migration deletes what it stores; take a backup, then add --yes")
		}
		return m.Down(steps)
	})
}

type migrateStatus struct{ reporting }

func (c migrateStatus) Run(ctx context.Context, p Process) error {
	settings, err := p.operatorSettings()
	if err != nil {
		return err
	}
	status, err := schema.ReadStatus(ctx, settings["DATABASE_URL"])
	if err != nil {
		return fmt.Errorf("DATABASE_URL: %w", err)
	}
	return cmp.Or(c.reportSchema(p, status), status.Check())
}

type migrateForce struct {
	reporting
	Version int `arg:"" help:"The last migration that is wholly applied; 0 for none."`
}

func (c migrateForce) Run(ctx context.Context, p Process) error {
	if c.Version < 0 || c.Version > schema.Latest() {
		return wrongCall("the version must be from 0 to %d", schema.Latest())
	}
	return c.migrating(ctx, p, func(m *schema.Migrator) error { return m.Force(c.Version) })
}
