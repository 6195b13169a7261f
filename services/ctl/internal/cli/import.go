package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/auth"
)

type importCommand struct {
	reporting
	File        string   `arg:"" help:"CSV or JSON Lines, or - for standard input. Columns: email, first_name, last_name, role, password_hash, salt, hash_iterations."`
	Tenant      string   `required:"" placeholder:"SLUG" help:"The tenant that the users join."`
	RoleMap     []string `sep:"none" placeholder:"OLD=NEW" help:"Give the role NEW to rows with the role OLD. Repeat it for each role."`
	DefaultRole string   `placeholder:"NAME" help:"The role for rows with none, or an unknown one. Without it, the former get Member and the latter are refused."`
	Encoding    string   `placeholder:"NAME" help:"The file's encoding, such as windows-1250, if it is not Unicode or Windows-1252."`
	DryRun      bool     `help:"Check the file and show what would change, and change nothing."`

	Digest         string `group:"PBKDF2 in columns" name:"pbkdf2-digest" enum:"sha1,sha256,sha512," default:"" placeholder:"NAME" help:"sha1, sha256 or sha512."`
	HashEncoding   string `group:"PBKDF2 in columns" enum:"hex,base64," default:"" placeholder:"NAME" help:"How password_hash is written: hex or base64."`
	SaltEncoding   string `group:"PBKDF2 in columns" enum:"hex,base64,text," default:"" placeholder:"NAME" help:"How salt is written: hex, base64, or text if it was used as it stands."`
	HashIterations int    `group:"PBKDF2 in columns" placeholder:"N" help:"The iterations of rows that give none."`
}

func (c importCommand) Run(ctx context.Context, p Process) error {
	roleMap, err := c.roleMap()
	if err != nil {
		return err
	}
	file, err := c.read(p)
	if err != nil {
		return err
	}
	return p.operate(ctx, func(o operator) error {
		tenant, err := o.FindTenant(ctx, c.Tenant)
		if err != nil {
			return err
		}
		report, err := o.importer.Import(ctx, file, auth.ImportOptions{
			TenantID: tenant.ID, RoleMap: roleMap, DefaultRole: c.DefaultRole, DryRun: c.DryRun, Progress: p.progress("new members"),
			PBKDF2: auth.PBKDF2Columns{Digest: c.Digest, HashEncoding: c.HashEncoding, SaltEncoding: c.SaltEncoding, Iterations: c.HashIterations},
		})
		if err != nil {
			return err
		}
		if len(report.Faults) > 0 {
			return cmp.Or(c.report(p, report, func(io.Writer) {}), c.refusal(report))
		}
		if !c.DryRun {
			o.Settle(ctx)
		}
		for _, name := range slices.Sorted(maps.Keys(report.UnknownRoles)) {
			fmt.Fprintf(p.Stderr, "Rows with the unknown role %s, taken as %s: %d\n", name, c.DefaultRole, report.UnknownRoles[name])
		}
		return c.report(p, report, func(w io.Writer) { c.print(w, report) })
	})
}

func (c importCommand) roleMap() (map[string]string, error) {
	mapping := map[string]string{}
	for _, pair := range c.RoleMap {
		old, role, _ := strings.Cut(pair, "=")
		if strings.TrimSpace(old) == "" || strings.TrimSpace(role) == "" {
			return nil, wrongCall("--role-map takes OLD=NEW, not %q", pair)
		}
		if earlier, twice := mapping[old]; twice && earlier != role {
			return nil, wrongCall("--role-map gives %q two roles", old)
		}
		mapping[old] = role
	}
	return mapping, nil
}

// read also says what it assumed and what it left out.
func (c importCommand) read(p Process) (auth.ImportFile, error) {
	content, err := p.readFile(c.File)
	if err != nil {
		return auth.ImportFile{}, err
	}
	file, err := auth.ReadImportFile(content, c.Encoding)
	if err != nil {
		return file, fmt.Errorf("nothing was imported from %s: %w", c.File, err)
	}
	if file.AssumedWestern {
		fmt.Fprintln(p.Stderr, "The file is not Unicode, and was read as Windows-1252; --encoding names another encoding.")
	}
	if len(file.Ignored) > 0 {
		fmt.Fprintf(p.Stderr, "Columns that were not read: %q\n", file.Ignored)
	}
	return file, nil
}

func (c importCommand) refusal(report auth.ImportReport) error {
	var text strings.Builder
	fmt.Fprintf(&text, "nothing was imported, because of %s:", c.File)
	for _, fault := range report.Faults {
		fmt.Fprintf(&text, "\n%s", fault)
	}
	return errors.New(text.String())
}

func (c importCommand) print(w io.Writer, report auth.ImportReport) {
	fmt.Fprintf(w, "Rows\t%d\nNew accounts\t%d\n", report.Rows, report.AccountsCreated)
	if report.WithoutPassword > 0 {
		fmt.Fprintf(w, "  with no password, until a reset\t%d\n", report.WithoutPassword)
	}
	fmt.Fprintf(w, "Existing accounts, unchanged\t%d\nNew members\t%d\n", report.AccountsKept, report.MembersAdded)
	for _, role := range slices.Sorted(maps.Keys(report.Roles)) {
		fmt.Fprintf(w, "  %s\t%d\n", role, report.Roles[role])
	}
	fmt.Fprintf(w, "Existing members, unchanged\t%d\n", report.MembersKept)
	if c.DryRun {
		fmt.Fprintln(w, "Dry run: nothing was changed.")
	}
}
