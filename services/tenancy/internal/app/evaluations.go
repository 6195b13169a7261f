package app

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/partywall/partywall/services/internal/access"
)

// Evaluation is a question about a member, who is named by user id, email or external id.
type Evaluation struct {
	Subject string
	// Permission is the full form. Its :own form is enough if Owner names the subject too.
	Permission string
	Owner      string
	Project    *uuid.UUID
}

// Evaluate decides in order, and stops after the first decision for which stop is true.
func (s *Service) Evaluate(ctx context.Context, actor access.Actor, questions []Evaluation, stop func(bool) bool) ([]bool, error) {
	members, err := s.resolve(ctx, actor, questions)
	if err != nil {
		return nil, err
	}
	var decisions []bool
	for _, q := range questions {
		subject, permission, project := members[q.Subject], q.Permission, cmp.Or(q.Project, actor.ProjectID)
		if members[q.Owner].id == subject.id {
			permission += ":own"
		}
		inScope := actor.ProjectID == nil || *project == *actor.ProjectID
		allowed := inScope && subject.grants.Allows(permission, project)
		if decisions = append(decisions, allowed); stop(allowed) {
			break
		}
	}
	return decisions, nil
}

// namedMember is zero for a name that is nobody's, and then holds nothing.
type namedMember struct {
	id     uuid.UUID
	grants access.Grants
}

// resolve prefers a user id to an email and an email to an external id, so that
// nobody can be given an external id that stands in for another member. User ids
// need only the cache; all other names share one query.
func (s *Service) resolve(ctx context.Context, actor access.Actor, questions []Evaluation) (map[string]namedMember, error) {
	members := map[string]namedMember{"": {}}
	look := func(name string, user uuid.UUID) error {
		grants, err := s.Grants(ctx, access.Bearer{Subject: access.Subject{UserID: user, TenantID: actor.TenantID}})
		if grants.Member {
			members[name] = namedMember{user, grants}
		}
		return err
	}
	var others []string
	for _, q := range questions {
		for _, name := range []string{q.Subject, q.Owner} {
			if _, seen := members[name]; seen || strings.ContainsRune(name, 0) {
				continue
			}
			members[name] = namedMember{}
			if user, err := uuid.Parse(name); err == nil {
				if err := look(name, user); err != nil {
					return nil, err
				}
			}
			if members[name].id == uuid.Nil {
				others = append(others, name)
			}
		}
	}
	if others == nil {
		return members, nil
	}

	found, err := read(ctx, s, actor.Subject, func(tx Tx) (map[string]uuid.UUID, error) { return tx.Members.Named(ctx, others) })
	for name, user := range found {
		if err := look(name, user); err != nil {
			return nil, err
		}
	}
	return members, err
}
