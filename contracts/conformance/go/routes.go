package main

import (
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/client"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
	"github.com/partywall/partywall/pkg/webhook"
)

func nothing(*http.Request) (answer, error) { return answer{http.StatusOK, object{}}, nil }

func whoami(r *http.Request) (answer, error) {
	return answer{http.StatusOK, scope.FromContext(r.Context()).Access()}, nil
}

func listNotes(r *http.Request) (answer, error) {
	var bodies []string
	var standby, readOnly bool
	err := pgxscope.Tx(r.Context()).QueryRow(r.Context(), `
		SELECT ARRAY(SELECT body FROM notes ORDER BY body), pg_is_in_recovery(), current_setting('transaction_read_only') = 'on'`,
	).Scan(&bodies, &standby, &readOnly)
	return answer{http.StatusOK, object{"bodies": bodies, "standby": standby, "read_only": readOnly}}, err
}

func addNote(r *http.Request) (answer, error) {
	var in struct {
		Body, Then string
		ProjectID  uuid.UUID `json:"project_id"`
	}
	if err := json.NewDecoder(r.Body).Decode(&in); err != nil {
		return answer{}, err
	}
	ctx, tx := r.Context(), pgxscope.Tx(r.Context())
	var id string
	if err := tx.QueryRow(ctx, `INSERT INTO notes (project_id, body) VALUES ($1, $2) RETURNING id`, in.ProjectID, in.Body).Scan(&id); err != nil {
		return answer{}, err
	}
	after, err := json.Marshal(object{"body": in.Body})
	if err == nil {
		_, err = pgxscope.AppendEvent(ctx, tx, api.NewEvent{Action: "note.created", EntityType: "note", EntityID: id, After: after})
	}
	switch in.Then {
	case "throw":
		panic("as asked")
	case "refuse":
		return answer{http.StatusConflict, object{"error": api.Errorf(api.CodeConflict, "As asked")}}, err
	case "swallow":
		_, _ = tx.Exec(ctx, `SELECT 1/0`)
	}
	return answer{http.StatusCreated, object{"id": id}}, err
}

func runSQL(r *http.Request) (answer, error) {
	var in struct{ SQL string }
	if err := json.NewDecoder(r.Body).Decode(&in); err != nil {
		return answer{}, err
	}
	var value *string
	err := pgxscope.Tx(r.Context()).QueryRow(r.Context(), in.SQL, pgx.QueryExecModeExec).Scan(&value)
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	return answer{http.StatusOK, object{"value": value}}, err
}

// services are the routes that have no guard.
type services struct {
	jobs      *pgxscope.DB
	partywall *client.Client
	webhooks  *webhook.Verifier
}

func (s services) countNotes(r *http.Request) (answer, error) {
	var in struct{ Fail uuid.UUID }
	if err := json.NewDecoder(r.Body).Decode(&in); err != nil {
		return answer{}, err
	}
	ctx, counts := r.Context(), map[uuid.UUID]int{}
	err := s.jobs.EachTenant(ctx, func(who scope.Scope, tx pgx.Tx) error {
		var count int
		if err := tx.QueryRow(ctx, `SELECT count(*) FROM notes`).Scan(&count); err != nil {
			return err
		}
		counts[who.TenantID] = count
		_, err := pgxscope.AppendEvent(ctx, tx, api.NewEvent{Action: "notes.counted", EntityType: "tenant", EntityID: who.TenantID.String()})
		if who.TenantID == in.Fail {
			return errors.New("as asked")
		}
		return err
	})
	failed, some := errors.AsType[pgxscope.TenantErrors](err)
	if err != nil && !some {
		return answer{}, err
	}
	maps.DeleteFunc(counts, func(tenant uuid.UUID, _ int) bool { return failed[tenant] != nil })
	return answer{http.StatusOK, object{"counts": counts, "failed": slices.AppendSeq([]uuid.UUID{}, maps.Keys(failed))}}, nil
}

func (s services) receive(r *http.Request) (answer, error) {
	delivery, err := s.webhooks.Verify(r)
	if err != nil {
		return answer{http.StatusBadRequest, object{"error": err.Error()}}, nil //nolint:nilerr // it is the answer
	}
	return answer{http.StatusOK, object{"type": delivery.Type}}, nil
}

func (s services) listMembers(r *http.Request) (answer, error) {
	caller := s.partywall
	for _, name := range []string{"Authorization", api.HeaderTenantID} {
		caller = caller.WithHeader(name, r.Header.Values(name)...)
	}
	var emails []string
	for member, err := range caller.Members(api.ListOptions{Limit: new(2)}).All(r.Context()) {
		if err != nil {
			return answer{}, err
		}
		emails = append(emails, member.Email)
	}
	return answer{http.StatusOK, object{"emails": emails}}, nil
}
