package kit_test

import (
	"cmp"
	"fmt"
	"io"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/middleware"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
)

func TestAnEventCommitsWithTheApplicationsTransactionOrNotAtAll(t *testing.T) {
	db, _ := openNotes(t, poolOfOne())
	owner := stack.NewTenant(t)
	project, ctx := owner.NewProject(), t.Context()
	author := seated(owner, project)
	s := scope.Of(ok(clientOf(t, author).AccessContext(ctx))(t))
	write := func(body string, outcome error) error {
		return db.Write(ctx, s, func(tx pgx.Tx) error {
			_, err := pgxscope.AppendEvent(ctx, tx, api.NewEvent{Action: "note.added", EntityType: "note", After: []byte(`{"body": "` + body + `"}`)})
			return cmp.Or(err, addNote(ctx, id(project), body)(tx), outcome)
		})
	}
	require.NoError(t, write("kept", nil))
	require.ErrorIs(t, write("lost", io.EOF), io.EOF)

	assert.JSONEq(t, fmt.Sprintf(`[["application", %q, "kept"]]`, author.Email), owner.Get("/audit?action=note.added").Text("items.#.[source,actor_email,after.body]"))
}

func TestAKeyWorksWithTheClientTheMiddlewareAndTheWall(t *testing.T) {
	inEachFlavour(t, func(t *testing.T, owner harness.Person, guard func(middleware.Rule) asker) {
		c, ctx, ask := clientOf(t, owner), t.Context(), guard(middleware.Member())
		account := ok(c.CreateServiceAccount(ctx, api.CreateServiceAccount{Name: "Robot", RoleID: id(owner.RoleID("Admin"))}))(t)
		key := ok(c.CreateKey(ctx, account.ID, api.CreateKey{}))(t)
		robot, bearer := anonymous(t).WithToken(key.Secret), owner.Bearing(key.Secret).In("")
		assert.Equal(t, owner.TenantID, ask(bearer).Want(200).Text("TenantID"))
		assert.Len(t, ok(robot.AppendEvents(ctx, api.NewEvents{Events: []api.NewEvent{{Action: "a.b", EntityType: "x"}}}))(t).Events, 1)

		db, _ := openNotes(t, poolOfOne())
		s := scope.Of(ok(robot.AccessContext(ctx))(t))
		require.NoError(t, db.Write(ctx, s, addNote(ctx, s.ProjectIDs[0], "by a robot")))
		assert.Equal(t, []string{"by a robot"}, notes(t, db, s))

		require.NoError(t, c.RevokeKey(ctx, account.ID, key.ID))
		ask(bearer).Want(401)
		require.NoError(t, c.DeleteServiceAccount(ctx, account.ID))
		assert.Empty(t, ok(c.ServiceAccounts(api.ListOptions{}).Page(ctx))(t).Items)
		assert.Empty(t, notes(t, db, s))
	})
}

func TestTheClientInvitesRefreshesAndSignsOut(t *testing.T) {
	owner, ctx, email := stack.NewTenant(t), t.Context(), harness.NewEmail()
	c, role := clientOf(t, owner), id(owner.RoleID("Member"))
	require.NoError(t, c.RevokeInvitation(ctx, ok(c.Invite(ctx, api.CreateInvitation{Email: harness.NewEmail(), RoleID: role}))(t).ID))
	invitation := ok(c.Invite(ctx, api.CreateInvitation{Email: email, RoleID: role}))(t)
	assert.Equal(t, []api.Invitation{invitation}, ok(c.Invitations(api.ListOptions{}).Page(ctx))(t).Items)
	accepted := ok(anonymous(t).AcceptInvitation(ctx, api.AcceptInvitation{Token: stack.LastMail(t, email).Token, Password: harness.Password}))(t)
	assert.Equal(t, email, accepted.Member.Email)

	require.NoError(t, c.WithToken(ok(c.Refresh(ctx, owner.RefreshToken))(t).Token).Logout(ctx))
	_, err := c.Me(ctx)
	assert.Equal(t, api.CodeUnauthenticated, api.CodeOf(err))
}
