// Package turns keeps one tenant or user from taking all of something that everyone shares.
package turns

import (
	"context"

	"github.com/google/uuid"
)

// Queues lets each id have a few turns at once. Ids with the same last byte share theirs, so its size is fixed.
type Queues [256]chan struct{}

// New returns queues that give each id n turns.
func New(n int) *Queues {
	var q Queues
	for i := range q {
		q[i] = make(chan struct{}, n)
	}
	return &q
}

// Take waits for a turn and returns the function that gives it back. It fails only if ctx ends first.
func (q *Queues) Take(ctx context.Context, id uuid.UUID) (release func(), err error) {
	queue := q[id[len(id)-1]]
	select {
	case queue <- struct{}{}:
		return func() { <-queue }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
