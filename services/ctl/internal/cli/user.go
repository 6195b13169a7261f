package cli

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/auth"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/tenancy"
)

type userCommand struct {
	List        userList        `cmd:"" help:"List accounts."`
	Show        userShow        `cmd:"" help:"Show an account and its tenants."`
	Create      userCreate      `cmd:"" help:"Create a verified account."`
	SetPassword userSetPassword `cmd:"" aliases:"verify" help:"Replace an account's password, which also verifies it."`
	ResetLink   userResetLink   `cmd:"" help:"Print a single-use link with which its holder chooses a password."`
	Disable     userDisable     `cmd:"" help:"Disable an account everywhere, at once."`
	Enable      userEnable      `cmd:"" help:"Enable an account again."`
	Promote     userPromote     `cmd:"" help:"Make an account a super user."`
	Demote      userDemote      `cmd:"" help:"Make a super user an ordinary account."`
}

type userList struct {
	reporting
	Search string `arg:"" optional:"" help:"Text to look for in emails and names."`
}

func (c userList) Run(ctx context.Context, p Process) error {
	return query(ctx, p, c.reporting, func(o operator) ([]api.User, error) { return o.Users(ctx, c.Search) }, printUsers)
}

func printUsers(w io.Writer, users []api.User) {
	fmt.Fprintln(w, "EMAIL\tACTIVE\tVERIFIED\tSUPER USER\tID")
	for _, u := range users {
		fmt.Fprintf(w, "%s\t%t\t%t\t%t\t%s\n", u.Email, u.IsActive, u.IsVerified, u.IsSuperUser, u.ID)
	}
}

type oneUser struct {
	reporting
	Email string `arg:"" help:"The account's email."`
}

type userShow struct{ oneUser }

func (c userShow) Run(ctx context.Context, p Process) error {
	return query(ctx, p, c.reporting, func(o operator) (tenancy.Account, error) { return o.FindUser(ctx, c.Email) },
		func(w io.Writer, account tenancy.Account) {
			printUsers(w, []api.User{account.User})
			fmt.Fprintln(w, "\nTENANT\tOWNER\tONLY OWNER")
			for _, m := range account.Memberships {
				fmt.Fprintf(w, "%s\t%t\t%t\n", m.TenantSlug, m.IsOwner, m.IsOnlyOwner)
			}
		})
}

// newPassword keeps passwords out of the argument list, which other users of the machine can read.
type newPassword struct {
	oneUser
	PasswordStdin bool `help:"Read the password from standard input. Without this, one is made and printed."`
}

func (c newPassword) run(ctx context.Context, p Process, set func(auth.Operator, context.Context, string, string) (uuid.UUID, error)) error {
	type result struct {
		ID       uuid.UUID `json:"id"`
		Password string    `json:"password,omitempty"`
	}
	made := rand.Text()
	password := made
	if c.PasswordStdin {
		line, err := bufio.NewReader(p.Stdin).ReadString('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		made, password = "", strings.TrimRight(line, "\r\n")
	}
	return query(ctx, p, c.reporting, func(o operator) (result, error) {
		id, err := set(o.accounts, ctx, c.Email, password)
		o.Settle(ctx)
		return result{id, made}, err
	}, func(w io.Writer, r result) {
		fmt.Fprintf(w, "%s is verified and can sign in with %s\n", c.Email, cmp.Or(r.Password, "the password you gave."))
	})
}

type userCreate struct{ newPassword }

func (c userCreate) Run(ctx context.Context, p Process) error {
	return c.run(ctx, p, auth.Operator.CreateUser)
}

type userSetPassword struct{ newPassword }

func (c userSetPassword) Run(ctx context.Context, p Process) error {
	return c.run(ctx, p, auth.Operator.SetPassword)
}

type userResetLink struct{ oneUser }

func (c userResetLink) Run(ctx context.Context, p Process) error {
	settings, err := p.operatorSettings()
	if err != nil {
		return err
	}
	cfg, err := daemon.Load[struct {
		PublicURL url.URL `env:"PUBLIC_URL,notEmpty"`
	}](settings)
	if err != nil {
		return wrongCall("PUBLIC_URL must be the address that links start with, such as https://accounts.example.com")
	}
	return query(ctx, p, c.reporting, func(o operator) (map[string]string, error) {
		link, err := o.accounts.ResetLink(ctx, c.Email, cfg.PublicURL)
		return map[string]string{"link": link}, err
	}, func(w io.Writer, result map[string]string) { fmt.Fprintln(w, result["link"]) })
}

func (c oneUser) update(ctx context.Context, p Process, change tenancy.AccountChange) error {
	return query(ctx, p, c.reporting, func(o operator) (api.User, error) { return o.UpdateUser(ctx, c.Email, change) },
		func(w io.Writer, user api.User) { printUsers(w, []api.User{user}) })
}

type userDisable struct {
	oneUser
	Force bool `help:"Go ahead even if that leaves a tenant with no Owner."`
}

func (c userDisable) Run(ctx context.Context, p Process) error {
	return c.update(ctx, p, tenancy.AccountChange{IsActive: new(false), Force: c.Force})
}

type userEnable struct{ oneUser }

func (c userEnable) Run(ctx context.Context, p Process) error {
	return c.update(ctx, p, tenancy.AccountChange{IsActive: new(true)})
}

type userPromote struct{ oneUser }

func (c userPromote) Run(ctx context.Context, p Process) error {
	return c.update(ctx, p, tenancy.AccountChange{IsSuperUser: new(true)})
}

type userDemote struct{ oneUser }

func (c userDemote) Run(ctx context.Context, p Process) error {
	return c.update(ctx, p, tenancy.AccountChange{IsSuperUser: new(false)})
}
