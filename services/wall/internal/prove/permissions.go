package prove

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// lack is a member's want of a permission.
type lack struct {
	// codes are those that they must not hold. If own is set they hold that, which opens only the rows that they created.
	codes []string
	own   string
}

func lacksOf(permission string) []lack {
	if whole, isOwn := strings.CutSuffix(permission, ":own"); isOwn && strings.Contains(whole, ":") {
		return []lack{{codes: []string{permission, whole}}, {codes: []string{whole}, own: permission}}
	} else if permission != "" {
		return []lack{{codes: []string{permission}}}
	}
	return nil
}

// tryPermissions tries what --read and --write ask for, as members who reach the row's tenant and project, so that nothing else stops them.
func (p *prover) tryPermissions(ctx context.Context, report *Report, table target) error {
	for _, need := range []struct {
		permission string
		verbs      []string
		try        func(context.Context, *trial, specimen, string, actor)
	}{
		{table.Protection.Read, []string{"read"}, p.peek},
		{table.Protection.Write, []string{"insert", "update", "delete"}, p.meddle},
	} {
		for _, want := range lacksOf(need.permission) {
			who, suffix := "member who lacks "+want.codes[0], ""
			if want.own != "" {
				who, suffix = "member who holds only "+want.own, "-others"
			}
			t := newTrial()
			s, member, err := p.findLacking(ctx, table, want)
			if err != nil {
				return err
			} else if member != "" {
				place := "the tenant " + s.home.Slug
				if want.own != "" {
					place += ", not as its creator"
				}
				as := actor{route: ownContext, description: "a " + who, user: member, tenant: s.home.ID}
				if need.try(ctx, t, s, place, as); p.app.isStrict() {
					need.try(ctx, t, s, place, posing(as, s.home))
					p.borrow(ctx, t, s, place, as, need.verbs)
				}
				if slices.Contains(need.verbs, "read") {
					// The new row is in their own name, or the policy on inserts would stop them first.
					own := s
					own.notBy = ""
					p.upsert(ctx, t, s, place, as, own.copyIn(s.home, s.project), "")
				}
			}
			if t.err != nil {
				return t.err
			}
			for _, verb := range need.verbs {
				report.add("permission", need.permission+" ON "+table.Name, verb+suffix, t.result(verb, "too little data: no "+who+" has a row in their tenant or project to try"))
			}
		}
	}
	return nil
}

// findLacking returns a member with the lack and a row that it keeps from them, or else no member.
func (p *prover) findLacking(ctx context.Context, table target, want lack) (specimen, string, error) {
	if _, readable := p.specimens[table.Name]; !readable {
		return specimen{}, "", nil
	}
	seats, err := p.survey.seatsWithout(ctx, table.ByProject, want.codes, want.own)
	if err != nil {
		return specimen{}, "", err
	}
	// A real row is better than one that is made.
	for _, find := range []func(context.Context, specimen) (specimen, error){p.sample, p.fabricate} {
		for _, seat := range seats {
			at := slices.IndexFunc(p.tenants, func(t tenant) bool { return t.ID == seat.Tenant })
			if at < 0 {
				continue
			}
			wanted := specimen{table: table, home: p.tenants[at], project: seat.Project}
			if want.own != "" {
				wanted.notBy = seat.User
			}
			s, err := find(ctx, wanted)
			if _, unmade := errors.AsType[untried](err); !unmade && !errors.Is(err, pgx.ErrNoRows) {
				return s, seat.User, err
			}
		}
		seats = seats[:min(len(seats), samples)]
	}
	return specimen{}, "", nil
}
