package wall

import (
	"context"
	"crypto/rand"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
	"github.com/partywall/partywall/services/wall/internal/plan"
	"github.com/partywall/partywall/services/wall/internal/session"
)

// execLocks is the class of advisory locks that partywall.spans_tenants looks at.
const execLocks = 1886873957

// ExecRequest is why a command is to see all tenants.
type ExecRequest struct {
	Reason string `json:"reason"`
	// Program is without its arguments, which may hold secrets.
	Program string `json:"program"`
	// User is the operating system's.
	User string `json:"user,omitempty"`
	// TenantID, unless "", is the tenant of new rows that name none and have no parent.
	TenantID string `json:"tenant_id,omitempty"`
}

// Exec is a way across tenants. It is open until it is ended, or its [Wall]'s connection closes.
type Exec struct {
	// Env is the settings, each NAME=value, with which a command's sessions enter it.
	Env []string
	// Warnings name the tables of which those sessions will not see every row.
	Warnings []string

	wall    Wall
	before  *model.Schema
	ticket  int64
	request ExecRequest
}

// BeginExec records the reason, and opens the way for sessions made from url.
func (w Wall) BeginExec(ctx context.Context, url string, request ExecRequest) (Exec, error) {
	e := Exec{wall: w, request: request}
	database, err := w.Read(ctx)
	if err != nil {
		return e, err
	}
	e.before = database
	if e.Warnings, err = unseen(database); err != nil {
		return e, err
	}
	for locked := false; !locked; {
		ticket, err := rand.Int(rand.Reader, big.NewInt(math.MaxInt32))
		if err != nil {
			return e, err
		}
		e.ticket = ticket.Int64()
		if err := w.Conn().QueryRow(ctx, `SELECT pg_try_advisory_lock($1, $2) FROM set_config('idle_session_timeout', '0', false)`, execLocks, e.ticket).Scan(&locked); err != nil {
			return e, err
		}
	}
	options := fmt.Sprintf("-c partywall.exec=%d", e.ticket)
	if request.TenantID != "" {
		options += " -c app.tenant_id=" + request.TenantID
	}
	if e.Env, err = session.Environment(url, options); err != nil {
		return e, err
	}
	return e, e.record(ctx, "exec.started", request)
}

// unseen refuses a table on which a statement would succeed with no rows, and warns of those that the application's own policies narrow.
func unseen(database *model.Schema) (warnings []string, err error) {
	var closed []string
	for _, r := range database.Sorted {
		switch {
		case r.Schema == model.OwnSchema || !r.Forced():
		case slices.ContainsFunc(r.Policies, func(p model.Policy) bool { return p.Name == model.Ours+"tenant" }) &&
			(!r.AdmitsExec() || !slices.ContainsFunc(r.Policies, letsExecThrough)):
			closed = append(closed, database.RootOf(r.Name).Name)
		case !r.AdmitsExec() || slices.ContainsFunc(r.Policies, func(p model.Policy) bool { return p.Binds && !strings.HasPrefix(p.Name, model.Ours) }):
			warnings = append(warnings, fmt.Sprintf("Policies of your own on %s bind this session too, and may hide rows from it.", r.Name))
		}
	}
	if len(closed) > 0 {
		return nil, fmt.Errorf("the command would see no rows of %s, whose policies are an earlier release's or have been changed. "+
			"First run `partywall wall apply FILE`, or `partywall protect TABLE` for each. For a table walled by hand, docs/isolation.md shows where partywall.spans_tenants() goes",
			strings.Join(slices.Compact(slices.Sorted(slices.Values(closed))), ", "))
	}
	return warnings, nil
}

// letsExecThrough looks for the permissive policy without which no row passes.
func letsExecThrough(p model.Policy) bool {
	return p.Permissive && (p.Using == "true" && slices.Contains(p.Roles, model.Public) || strings.Contains(p.Using, "partywall.spans_tenants()"))
}

// End closes the way, and records how the command ended.
func (e Exec) End(ctx context.Context, exitStatus int) error {
	if _, err := e.wall.Conn().Exec(ctx, `SELECT pg_advisory_unlock($1, $2)`, execLocks, e.ticket); err != nil {
		return fmt.Errorf("the connection that held the way open was lost, so the command's end is not recorded: %w", err)
	}
	return e.record(ctx, "exec.finished", map[string]any{"reason": e.request.Reason, "exit_status": exitStatus})
}

// LostKeys returns the SQL that puts back the keys of protected tables that have gone since it began.
func (e Exec) LostKeys(ctx context.Context) ([]string, error) {
	after, err := e.wall.Read(ctx)
	if err != nil {
		return nil, err
	}
	return plan.LostKeys(e.before, after), nil
}

func (e Exec) record(ctx context.Context, action string, details any) error {
	_, err := e.wall.Conn().Exec(ctx, `CALL partywall.record_operator_event($1, $2, $3)`, action, fmt.Sprint(e.ticket), details)
	return err
}
