package kit_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/pgxscope"
)

func TestKnowledgeNeedsOnlyOneLoginAndPrefersTheStrictOne(t *testing.T) {
	startKnowledge(t)
	for unset, warned := range map[string]bool{"APP_DATABASE_URL=": false, "STRICT_APP_DATABASE_URL=": true, "LOG_LEVEL=": false} {
		service := stack.Replica(t, "knowledge", "PARTYWALL_URL=", unset)
		c := stack.NewTenant(t).AtApplication(service.URL)
		upload(c, "text", east)
		assert.Equal(t, []string{"text"}, search(c))
		assert.Equal(t, warned, strings.Contains(service.Output(), "not injected SQL"), unset)
	}
}

func TestASlowUploadHoldsNoConnectionAndEndsWithItsSignIn(t *testing.T) {
	startKnowledge(t)
	service := stack.Replica(t, "knowledge", "STRICT_APP_DATABASE_URL="+stack.Env["STRICT_APP_DATABASE_URL"]+"&pool_max_conns=1")
	owner := stack.NewTenant(t)
	body, sender := io.Pipe()
	request := ok(http.NewRequestWithContext(t.Context(), http.MethodPost, service.URL+"/documents", body))(t)
	request.Header = owner.With("Expect", "100-continue").Header
	status := make(chan int)
	go func() {
		defer close(status)
		if answer, err := (&http.Transport{ExpectContinueTimeout: 1 << 50, DisableKeepAlives: true}).RoundTrip(request); assert.NoError(t, err) {
			defer answer.Body.Close()
			status <- answer.StatusCode
		}
	}()
	// The client takes this only once the service has admitted the request and asked for the body.
	ok(io.WriteString(sender, `{"title": "Title", "chunks": `))(t)
	assert.Empty(t, search(owner.AtApplication(service.URL)))
	owner.Post("/auth/logout", nil).Want(204)
	ok(io.WriteString(sender, `[{"text": "late", "embedding": [1, 0, 0]}]}`))(t)
	require.NoError(t, sender.Close())
	assert.Equal(t, 401, <-status)
}

func TestKnowledgesOwnRulesHoldAgainstSQLThatChangesTheContext(t *testing.T) {
	as, owner, mallory := startKnowledge(t), stack.NewTenant(t), stack.NewTenant(t)
	project := owner.NewProject()
	victim := seated(owner, project, "documents:read", "documents:write:own", "queries:read:own")
	document := strings.TrimPrefix(upload(as(victim), "secret", east), "/documents/")
	query := strings.TrimPrefix(ask(as(victim), "secret"), "/queries/")

	// Mallory owns one tenant, and is the victim's peer in another. Her own has twins of the victim's document and query.
	home := mallory.TenantID
	stack.SQL(t, `
		WITH membership AS (INSERT INTO partywall.memberships (tenant_id, user_id) VALUES ($1, $2))
		INSERT INTO partywall.user_project_roles (tenant_id, project_id, user_id, role_id)
		SELECT tenant_id, project_id, $2, role_id FROM partywall.user_project_roles WHERE user_id = $3`, owner.TenantID, mallory.UserID, victim.UserID)
	db := ok(pgxscope.Open(t.Context(), poolOf(t, stack.Env["STRICT_APP_DATABASE_URL"]), pgxscope.Options{}))(t)
	names := strings.NewReplacer("DOCUMENT", "'"+document+"'", "QUERY", "'"+query+"'", "VICTIM", "'"+victim.UserID+"'",
		"TENANT", "'"+owner.TenantID+"'", "PROJECT", "'"+project+"'", "MALLORY", "'"+mallory.UserID+"'",
		"AS_VICTIM", fmt.Sprintf(`set_config('app.user_id', '%s', true)`, victim.UserID),
		"GO_HOME", fmt.Sprintf(`set_config('app.tenant_id', '%s', true) || set_config('app.project_ids', '', true)`, home))
	run := func(sql string) (output string, err error) {
		err = enter(t, db, mallory, func(ctx context.Context, tx pgx.Tx) error {
			results, err := tx.Conn().PgConn().Exec(ctx, names.Replace(sql)).ReadAll()
			for _, result := range results {
				output += fmt.Sprintf("%s", result.Rows)
			}
			return err
		})
		return output, err
	}
	ok(run(`INSERT INTO knowledge.documents (id, title) VALUES (DOCUMENT, 'twin'); INSERT INTO knowledge.queries (id, text) VALUES (QUERY, 'twin')`))(t)
	mallory.Client = mallory.In(owner.TenantID)
	// Her own rows come first by id, so a statement has passed some checks by the time that it changes the context.
	const own = `'00000000-0000-0000-0000-000000000001'`
	ok(run(`INSERT INTO knowledge.documents (id, title) VALUES (` + own + `, 'own');
		INSERT INTO knowledge.queries (id, text) VALUES (` + own + `, 'own'); INSERT INTO knowledge.responses (query_id) VALUES (` + own + `)`))(t)
	as(victim).Put("/queries/"+query+"/response", object{"text": "secret"}).Want(200)
	state := func() string {
		return harness.Value[string](t, stack, names.Replace(`SELECT concat(
			ARRAY(SELECT r::text FROM knowledge.documents r WHERE created_by_user_id = VICTIM), ARRAY(SELECT r::text FROM knowledge.queries r WHERE created_by_user_id = VICTIM),
			ARRAY(SELECT r::text FROM knowledge.chunks r WHERE document_id = DOCUMENT), ARRAY(SELECT r::text FROM knowledge.embeddings r WHERE document_id = DOCUMENT),
			ARRAY(SELECT r::text FROM knowledge.responses r WHERE query_id = QUERY), ARRAY(SELECT r::text FROM knowledge.sources r WHERE query_id = QUERY))`))
	}

	for name, sql := range map[string]string{
		"a claim":            `SELECT AS_VICTIM; SELECT text FROM knowledge.queries`,
		"a merged equality":  `SELECT set_config('x.who', MALLORY, true); SELECT text, set_config('x.who', VICTIM, true) FROM knowledge.queries WHERE created_by_user_id = current_setting('x.who')::uuid`,
		"a chunk as another": `INSERT INTO knowledge.chunks (tenant_id, project_id, document_id, author_id, text, position) SELECT TENANT, PROJECT, d::uuid, a::uuid, CASE WHEN n = 2 THEN AS_VICTIM ELSE '' END, 9 FROM (VALUES (1, ` + own + `, NULL), (2, DOCUMENT, VICTIM)) v (n, d, a)`,
		"a twin's source":    `WITH added AS (INSERT INTO knowledge.sources (query_id, document_id, title, text, score, rank) VALUES (QUERY, DOCUMENT, '', 'forged', 0, 9) RETURNING 1) SELECT GO_HOME FROM added`,
		"a twin's response":  `SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SELECT text, GO_HOME FROM knowledge.responses ORDER BY project_id, query_id`,
	} {
		before := state()
		output, err := run(sql)
		if err != nil {
			assert.Contains(t, []int{401, 403}, api.CodeOf(err).Status(), "%s: %v", name, err)
		}
		assert.NotContains(t, output, "secret", name)
		assert.Equal(t, before, state(), name)
	}
}
