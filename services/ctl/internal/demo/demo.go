// Package demo fills an empty Partywall with made-up tenants, people and history.
package demo

import (
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/pg"
	"github.com/partywall/partywall/services/tenancy"
)

// passwordFile is written last, so it also says that the sample data is whole.
const passwordFile = "demo-password"

//go:embed catalog.yaml
var catalog []byte

// Welcome fills the `partywall dev` that runs in dir, unless it has done so before, and says how to sign in.
func Welcome(ctx context.Context, dir string, settings daemon.Settings, out io.Writer) error {
	path := filepath.Join(dir, passwordFile)
	password, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		fmt.Fprintln(out, "Making the sample data…")
		password = []byte(strings.ToLower(rand.Text()[:12]))
		if err = fill(ctx, settings, string(password)); api.CodeOf(err) == api.CodeBootstrapClosed {
			return fmt.Errorf("%s holds other data, or a demo that was interrupted; delete it or choose another folder with --dir", dir)
		} else if err == nil {
			err = os.WriteFile(path, password, 0o600)
		}
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(out, `
The demo is ready at %s

  %-22s owns every tenant and runs the platform
  %-22s manages the members of one
  %-22s has only the Member role

Their password is %s. Mail is saved in %s. Ctrl-C stops it.

`, settings["PARTYWALL_URL"], owner, manager, member, password, filepath.Join(dir, "mail"))
	return nil
}

func fill(ctx context.Context, settings daemon.Settings, password string) error {
	s := &session{base: settings["PARTYWALL_URL"]}
	first := s.send(ctx, "POST /auth/bootstrap", object{
		"tenant_name": companies[0].name, "tenant_slug": companies[0].slug, "email": owner, "password": password,
	})
	if s.err != nil {
		return s.err
	}
	if err := applyCatalog(ctx, settings); err != nil {
		return err
	}
	s.token, s.tenant = first.Token, first.Tenant.ID
	s.send(ctx, "PATCH /auth/me", object{"first_name": "Demo", "last_name": "Owner"})
	for i, company := range companies {
		if i > 0 {
			s.tenant = s.send(ctx, "POST /tenants", object{"name": company.name, "slug": company.slug}).ID
		}
		company.populate(ctx, s, password)
	}
	if s.err != nil {
		return s.err
	}
	return nameAccounts(ctx, settings["ADMIN_DATABASE_URL"])
}

func applyCatalog(ctx context.Context, settings daemon.Settings) error {
	db, err := pg.OpenAsOperator(ctx, settings["DATABASE_URL"])
	if err != nil {
		return err
	}
	defer db.Close()
	operator, err := tenancy.NewOperator(ctx, db, settings)
	if err != nil {
		return err
	}
	defer operator.Close()
	parsed, err := operator.ParseCatalog(ctx, catalog)
	if err != nil {
		return err
	}
	_, err = operator.ApplyCatalog(ctx, parsed, tenancy.CatalogOptions{Progress: func(int, int) {}})
	return err
}
