package app

import (
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/scope"
	"github.com/partywall/partywall/services/knowledge/internal/domain"
)

// Search returns the nearest passages in all of the scope's projects, and keeps no record.
func (s *Service) Search(ctx context.Context, who scope.Scope, search domain.Search) (api.Page[domain.Passage], error) {
	if err := search.Check(s.Dimensions); err != nil {
		return api.Page[domain.Passage]{}, err
	}
	passages, err := s.find(ctx, who, search)
	return api.Page[domain.Passage]{Items: passages}, err
}

// Ask searches and records what it found. It keeps to one project, so that no
// project's history quotes another's documents.
func (s *Service) Ask(ctx context.Context, who scope.Scope, question domain.Question) (domain.Query, error) {
	if _, err := who.PrimaryProject(); err != nil {
		return domain.Query{}, err
	}
	if err := question.Check(s.Dimensions); err != nil {
		return domain.Query{}, err
	}
	sources, err := s.find(ctx, who, question.Search)
	if err != nil {
		return domain.Query{}, err
	}
	return within(ctx, s.Store.Write, who, func(tx Tx) (domain.Query, error) {
		id := newID()
		if err := tx.Queries.Create(ctx, id, question.Text, sources); err != nil {
			return domain.Query{}, err
		}
		return tx.Queries.Get(ctx, id)
	})
}

// Answer sets the text of the response to a query of the caller's own.
func (s *Service) Answer(ctx context.Context, who scope.Scope, answer Change[domain.Answer]) (domain.Query, error) {
	if err := answer.To.Check(); err != nil {
		return domain.Query{}, err
	}
	return within(ctx, s.Store.Write, who, func(tx Tx) (domain.Query, error) {
		query, err := tx.Queries.Get(ctx, answer.ID)
		if err != nil {
			return query, err
		}
		if query.CreatedByUserID != who.UserID {
			return domain.Query{}, domain.ErrNoQuery
		}
		query.Response.Text = &answer.To.Text
		return query, tx.Queries.Answer(ctx, answer.ID, answer.To.Text)
	})
}

// Query returns one query of the caller's [Service.History].
func (s *Service) Query(ctx context.Context, who scope.Scope, id uuid.UUID) (domain.Query, error) {
	query, err := within(ctx, s.Store.Read, who, func(tx Tx) (domain.Query, error) { return tx.Queries.Get(ctx, id) })
	if err == nil && query.CreatedByUserID != who.UserID && !who.Holding(domain.QueriesRead).Includes(query.ProjectID) {
		return domain.Query{}, domain.ErrNoQuery
	}
	return query, err
}

// History returns a page of the caller's queries, and of everyone's where they hold queries:read.
func (s *Service) History(ctx context.Context, who scope.Scope, window Window) (api.Page[domain.Query], error) {
	return page(window, func(q domain.Query) uuid.UUID { return q.ID }, func(window Window) ([]domain.Query, error) {
		return within(ctx, s.Store.Read, who, func(tx Tx) ([]domain.Query, error) {
			return tx.Queries.List(ctx, who.Holding(domain.QueriesRead).ProjectIDs, window)
		})
	})
}

func (s *Service) find(ctx context.Context, who scope.Scope, search domain.Search) ([]domain.Passage, error) {
	return within(ctx, s.Store.Read, who, func(tx Tx) ([]domain.Passage, error) {
		matches, err := tx.Vectors.Search(ctx, who, search.Embedding.Unit(), search.Limit())
		if err != nil {
			return nil, err
		}
		return tx.Documents.Passages(ctx, matches)
	})
}
