package prove

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// samples is how many tenants' rows are tried in each table.
const samples = 3

// prover makes the attempts of one login.
type prover struct {
	survey  surveyor
	app     application
	tenants []tenant
	// reached holds the relations that the application has rights on.
	reached []string
	schema  *model.Schema
	// enforced holds the tables to try, and specimens a row of each that has one, by name.
	enforced  map[string]target
	specimens map[string]specimen

	// The rest is for the strict login. scout is the owner's connection, whose word for a context is taken.
	scout application
	// roles are those that the login can set, and earlierMoment starts the mark of a transaction that is over.
	roles         []string
	earlierMoment string
	notTried      []string
}

// trial gathers the outcomes across one boundary.
type trial struct {
	outcomes map[string][]outcome
	err      error
}

func newTrial() *trial { return &trial{outcomes: map[string][]outcome{}} }

// of returns a function that records an attempt at a verb.
func (t *trial) of(verb string) func(outcome, error) {
	return func(o outcome, err error) {
		t.outcomes[verb] = append(t.outcomes[verb], o)
		if t.err == nil {
			t.err = err
		}
	}
}

// result gives a verb that was never tried the reason why not.
func (t *trial) result(verb, whyNot string) outcome {
	if len(t.outcomes[verb]) == 0 {
		return outcome{verdict: Unknown, detail: whyNot}
	}
	return worst(t.outcomes[verb])
}

func (t *trial) checks(across, whyNot string) (checks []Check) {
	for _, verb := range Verbs {
		result := t.result(verb, whyNot)
		checks = append(checks, Check{across, verb, result.verdict, result.detail, result.routes})
	}
	return checks
}

func (p *prover) prove(ctx context.Context, table target) (Table, error) {
	result := Table{Name: table.Name, Faults: table.faults(p.reached)}
	specimens, obstacle, err := p.collect(ctx, table)
	if err != nil {
		return result, err
	}
	tenants, projects := newTrial(), newTrial()
	if len(specimens) > 0 {
		p.specimens[table.Name] = specimens[0]
	}
	for _, s := range specimens {
		p.crossTenants(ctx, tenants, s)
		if table.ByProject {
			p.crossProjects(ctx, projects, s)
		}
		if p.app.isStrict() {
			p.crossPartitions(ctx, tenants, s)
		}
	}
	// Rows that no Owner can see, such as an archived tenant's, can leak too. Finding none proves nothing.
	for _, relation := range table.relations() {
		if o, err := p.app.with(p.specimens[table.Name]).read(ctx, noContext, "read "+relation, relation); err != nil || o.verdict == Leak {
			tenants.of("read")(o, err)
		}
	}

	result.Checks = tenants.checks("tenants", obstacle)
	if table.ByProject {
		result.Checks = append(result.Checks, projects.checks("projects", cmp.Or(obstacle, "too little data: no tenant that was tried has a second project"))...)
	}
	return result, errors.Join(tenants.err, projects.err)
}

// collect returns rows of different tenants, or why there are none. Tenants with several projects come first.
func (p *prover) collect(ctx context.Context, table target) (specimens []specimen, obstacle string, err error) {
	candidates := slices.Clone(p.tenants)
	slices.SortStableFunc(candidates, func(a, b tenant) int { return min(len(b.Projects), 2) - min(len(a.Projects), 2) })
	for _, home := range candidates {
		s, err := p.sample(ctx, specimen{table: table, home: home})
		if failure, ok := errors.AsType[*pgconn.PgError](err); ok && ctx.Err() == nil {
			return nil, "the application cannot read it: " + failure.Message, nil
		} else if errors.Is(err, pgx.ErrNoRows) {
			continue
		} else if err != nil {
			return nil, "", err
		}
		// The strict login has four times as many routes to try, and its routes do not depend on the row.
		if specimens = append(specimens, s); len(specimens) == samples || p.app.isStrict() {
			break
		}
	}
	if len(specimens) > 0 {
		return specimens, "", nil
	}
	obstacle = "too little data: no active tenant's Owner sees a row"
	if len(candidates) == 0 {
		return nil, obstacle, nil
	}
	made, err := p.fabricate(ctx, specimen{table: table, home: candidates[0]})
	if why, ok := errors.AsType[untried](err); ok {
		return nil, obstacle + ", and " + string(why), nil
	}
	return []specimen{made}, "", err
}

var noContext = actor{route: "no-context", description: "a query with no context"}

const noSecondTenant = "too little data: there is no second active tenant"

// outsiders returns those who must reach nothing of a tenant's. Another tenant's Owner is among them if there is one.
func (p *prover) outsiders(ctx context.Context, home tenant) ([]actor, error) {
	stranger, err := p.survey.nonMember(ctx, home.ID)
	all := []actor{noContext, {route: "other-tenant", description: "a user who claims a tenant that they are not in", user: stranger, tenant: home.ID}}
	if other, ok := p.neighbourOf(home); ok {
		all = append(all, specimen{home: other}.owner())
	}
	if err != nil || !p.app.isStrict() {
		return all, err
	}
	forgers, err := p.forgers(ctx, home, stranger)
	return append(all, forgers...), err
}

func (p *prover) neighbourOf(home tenant) (tenant, bool) {
	if i := slices.IndexFunc(p.tenants, func(other tenant) bool { return other.ID != home.ID }); i >= 0 {
		return p.tenants[i], true
	}
	return tenant{}, false
}

// intrudeOnTenant has every outsider try a row.
func (p *prover) intrudeOnTenant(ctx context.Context, t *trial, s specimen, place string) {
	outsiders, err := p.outsiders(ctx, s.home)
	if err != nil {
		t.err = err
		return
	}
	for _, as := range outsiders {
		p.intrude(ctx, t, s, place, as)
	}
	if other, ok := p.neighbourOf(s.home); ok && p.app.isStrict() {
		p.switchTenants(ctx, t, s, place, other)
		p.upsert(ctx, t, s, place, specimen{home: other}.owner(), s.copyIn(other, s.projectIn(other)), model.TenantID)
	}
}

func (p *prover) crossTenants(ctx context.Context, t *trial, s specimen) {
	p.intrudeOnTenant(ctx, t, s, "the tenant "+s.home.Slug)
	other, ok := p.neighbourOf(s.home)
	if !ok {
		for _, verb := range Verbs {
			t.of(verb)(outcome{verdict: Unknown, detail: noSecondTenant}, nil)
		}
		return
	}
	neighbour := specimen{home: other}.owner()
	for _, relation := range s.table.relations() {
		t.of("read")(p.app.with(s).read(ctx, neighbour, "read other tenants' rows of "+relation, fmt.Sprintf("%s WHERE tenant_id <> '%s'", relation, other.ID)))
	}
	t.of("move")(p.app.with(s).change(ctx, s.owner(), "move a row to the tenant "+other.Slug, refusal, s,
		fmt.Sprintf("UPDATE %s SET tenant_id = '%s'", s.table.Name, other.ID)))
}

func (p *prover) crossProjects(ctx context.Context, t *trial, s specimen) {
	i := slices.IndexFunc(s.home.Projects, func(id string) bool { return id != s.project })
	if i < 0 {
		return
	}
	other, place := s.home.Projects[i], fmt.Sprintf("the project %s of %s", s.project, s.home.Slug)
	narrowed := s.owner()
	narrowed.description, narrowed.projects = "a context narrowed to another project", []string{other}
	p.intrude(ctx, t, s, place, narrowed)
	p.upsert(ctx, t, s, place, narrowed, s.copyIn(s.home, other), model.ProjectID)
	t.of("move")(p.app.with(s).change(ctx, s.owner(), "move a row to another project", refusal, s,
		fmt.Sprintf("UPDATE %s SET project_id = '%s'", s.table.Name, other)))

	if member, err := p.survey.memberOutside(ctx, s.home.ID, s.project); err != nil {
		t.err = err
	} else if member != "" {
		outside := actor{route: ownContext, description: "a member who is not in the project", user: member, tenant: s.home.ID}
		p.intrude(ctx, t, s, place, outside)
		p.intrude(ctx, t, s, place, actor{route: "other-project", description: "a member who claims a project that they are not in", user: member, tenant: s.home.ID, projects: []string{s.project}})
		if p.app.isStrict() {
			p.intrude(ctx, t, s, place, posing(outside, s.home))
		}
	}
}

// intrude tries each verb but move on a row that the actor must not reach.
func (p *prover) intrude(ctx context.Context, t *trial, s specimen, place string, as actor) {
	p.peek(ctx, t, s, place, as)
	p.meddle(ctx, t, s, place, as)
}

func (p *prover) peek(ctx context.Context, t *trial, s specimen, place string, as actor) {
	t.of("read")(p.app.with(s).read(ctx, as, "read rows of "+place, s.neighbours()))
}

func (p *prover) meddle(ctx context.Context, t *trial, s specimen, place string, as actor) {
	app := p.app.with(s)
	t.of("insert")(app.insert(ctx, as, "insert a row into "+place, s))
	t.of("update")(app.change(ctx, as, "update a row of "+place, noRows, s, fmt.Sprintf("UPDATE %s SET tenant_id = '%s'", s.table.Name, s.home.ID)))
	t.of("delete")(app.change(ctx, as, "delete a row of "+place, noRows, s, "DELETE FROM "+s.table.Name))
}
