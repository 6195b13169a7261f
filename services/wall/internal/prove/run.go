package prove

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/wall/internal/model"
	"github.com/partywall/partywall/services/wall/internal/session"
)

// URLs are the connections of a run. App or Strict may be empty.
type URLs struct {
	// Owner finds the tables and the people to act as, and signs those in for Strict.
	Owner       string
	App, Strict string
}

// Run tries every protected table, as each of the application's logins.
func Run(ctx context.Context, urls URLs, progress func(done, total int)) (report Report, err error) {
	owner, err := session.Dial(ctx, urls.Owner)
	if err != nil {
		return report, fmt.Errorf("DATABASE_URL: %w", err)
	}
	defer owner.Close(ctx)
	shared := prover{survey: surveyor{owner}, enforced: map[string]target{}}
	all, err := shared.prepare(ctx)
	if err != nil {
		return report, err
	}
	done, total := 0, len(shared.enforced)
	if urls.App != "" && urls.Strict != "" {
		total *= 2
	}
	advance := func() {
		done++
		progress(done, total)
	}

	report = newReport()
	if urls.App != "" {
		p := shared
		if err := p.connect(ctx, "APP_DATABASE_URL", urls.App); err != nil {
			return report, err
		}
		defer p.app.conn.Close(ctx)
		if report, err = p.tryAll(ctx, all, advance); err != nil {
			return report, err
		}
	}
	if urls.Strict != "" {
		err = shared.tryAsStrict(ctx, urls, &report, all, advance)
	}
	return report, err
}

func newReport() Report {
	return Report{Tables: []Table{}, NotEnforced: []string{}, Attempts: []Attempt{}, Undeclared: []string{}, Accepted: []string{}}
}

func (p *prover) tryAsStrict(ctx context.Context, urls URLs, report *Report, all []target, advance func()) (err error) {
	if err := p.connect(ctx, "STRICT_APP_DATABASE_URL", urls.Strict); err != nil {
		return err
	}
	defer p.app.conn.Close(ctx)
	if p.app.adopted, err = p.app.ownSettings(urls.App); err != nil {
		return fmt.Errorf("APP_DATABASE_URL: %w", err)
	}
	if p.scout.conn, err = session.Dial(ctx, urls.Owner); err != nil {
		return fmt.Errorf("DATABASE_URL: %w", err)
	}
	defer p.scout.conn.Close(ctx)
	// An interrupt closes a connection that is in a query, and the sign-ins must still be ended.
	lender, err := session.Dial(ctx, urls.Owner)
	if err != nil {
		return fmt.Errorf("DATABASE_URL: %w", err)
	}
	defer lender.Close(ctx)
	p.app.signIns, p.notTried = newSignIns(lender), []string{}
	defer func() { err = errors.Join(err, p.app.signIns.endOlder(ctx, 0)) }()

	faults, err := p.prepareStrict(ctx)
	if err != nil {
		return err
	}
	found, err := p.tryAll(ctx, all, advance)
	if err != nil {
		return fmt.Errorf("as the strict login: %w", err)
	}
	report.Strict = &StrictReport{faults, found.Tables, found.Attempts, p.notTried}
	report.NotEnforced, report.Undeclared, report.Accepted = found.NotEnforced, union(report.Undeclared, found.Undeclared), union(report.Accepted, found.Accepted)
	return nil
}

// ownSettings returns the application's own settings, such as shop.region, that another URL has and this connection's lacks. Policies may read them.
func (a application) ownSettings(url string) (map[string]string, error) {
	if url == "" {
		return nil, nil
	}
	other, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(other.RuntimeParams, func(name, _ string) bool {
		_, has := a.conn.Config().RuntimeParams[name]
		return has || !strings.Contains(name, ".")
	})
	return other.RuntimeParams, nil
}

func union(names, more []string) []string {
	return append(names, slices.DeleteFunc(more, func(name string) bool { return slices.Contains(names, name) })...)
}

func (p *prover) prepare(ctx context.Context) (all []target, err error) {
	if p.schema, err = model.Read(ctx, p.survey.conn); err != nil {
		return nil, err
	}
	if _, err := p.survey.conn.Exec(ctx, `SET ROLE partywall_definer; SET search_path = pg_catalog; SET jit = off`); err != nil {
		return nil, err
	}
	all = targets(p.schema)
	for _, table := range all {
		if table.Enforced {
			p.enforced[table.Name] = table
		}
	}
	p.tenants, err = p.survey.tenants(ctx)
	return all, err
}

// connect leaves the connection open unless it fails.
func (p *prover) connect(ctx context.Context, setting, url string) (err error) {
	if p.app.conn, err = session.Dial(ctx, url); err != nil {
		return fmt.Errorf("%s: %w", setting, err)
	}
	const whereAmI = `SELECT current_user::text, concat_ws(' ', current_database(), extract(epoch FROM pg_postmaster_start_time()))`
	var login, appDatabase, ownerDatabase string
	err = errors.Join(p.app.conn.QueryRow(ctx, whereAmI).Scan(&login, &appDatabase), p.survey.conn.QueryRow(ctx, whereAmI).Scan(nil, &ownerDatabase))
	if err == nil && appDatabase != ownerDatabase {
		err = errors.New(setting + " and DATABASE_URL must lead to the same database on the same server")
	} else if err == nil {
		p.specimens = map[string]specimen{}
		p.reached, err = p.survey.reachedBy(ctx, login)
	}
	if err != nil {
		_ = p.app.conn.Close(ctx) // The first error says more.
	}
	return err
}

func (p *prover) tryAll(ctx context.Context, all []target, advance func()) (Report, error) {
	report := newReport()
	for _, table := range all {
		if !table.Enforced {
			report.NotEnforced = append(report.NotEnforced, table.Name)
			continue
		}
		if err := p.tryTable(ctx, &report, table); err != nil {
			return report, fmt.Errorf("%s: %w", table.Name, err)
		}
		advance()
	}
	report.Undeclared = append(report.Undeclared, undeclared(p.schema, p.reached)...)
	err := p.tryViews(ctx, &report)
	return report, err
}

func (p *prover) tryTable(ctx context.Context, report *Report, table target) error {
	if p.app.isStrict() && !slices.ContainsFunc(table.relations(), func(name string) bool { return slices.Contains(p.reached, name) }) {
		p.skip(table.Name + ": the strict login has no right to use it.")
		return p.tryCascades(ctx, report, table)
	}
	if err := p.app.renew(ctx); err != nil {
		return err
	}
	result, err := p.prove(ctx, table)
	if err != nil {
		return err
	}
	report.Tables = append(report.Tables, result)
	return errors.Join(p.tryPermissions(ctx, report, table), p.tryCascades(ctx, report, table))
}
