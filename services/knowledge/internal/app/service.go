// Package app holds the knowledge service's use cases and the ports they call.
package app

import (
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/scope"
)

// Service is the use cases. Each takes a scope that its route has narrowed to
// the projects where the caller holds that route's permission.
type Service struct {
	Store Store
	// Dimensions is the size of every embedding.
	Dimensions int
}

// Change is the input of a use case that changes one object.
type Change[T any] struct {
	ID uuid.UUID
	To T
}

type transactor func(context.Context, scope.Scope, func(Tx) error) error

func within[T any](ctx context.Context, run transactor, who scope.Scope, fn func(Tx) (T, error)) (result T, err error) {
	err = run(ctx, who, func(tx Tx) error {
		result, err = fn(tx)
		return err
	})
	return result, err
}

// newID returns ids that grow with time, so that they also order and page a list.
func newID() uuid.UUID { return uuid.Must(uuid.NewV7()) }

// page fetches one item more than it returns, to learn whether there is a next page.
func page[T any](window Window, id func(T) uuid.UUID, fetch func(Window) ([]T, error)) (api.Page[T], error) {
	items, err := fetch(Window{Before: window.Before, Limit: window.Limit + 1})
	if len(items) <= window.Limit {
		return api.Page[T]{Items: items}, err
	}
	items = items[:window.Limit]
	return api.Page[T]{Items: items, NextCursor: new(id(items[len(items)-1]).String())}, err
}
