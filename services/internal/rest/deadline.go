package rest

import (
	"context"
	"sync"
	"time"
)

// lazyDeadline is [context.WithDeadline] that sets its timer only once somebody
// looks. A use case that answers from memory, as most checks do, never does.
type lazyDeadline struct {
	context.Context
	at time.Time

	once   sync.Once
	timed  context.Context
	cancel context.CancelFunc
}

func (d *lazyDeadline) started() context.Context {
	d.once.Do(func() { d.timed, d.cancel = context.WithDeadline(d.Context, d.at) })
	return d.timed
}

func (d *lazyDeadline) Deadline() (time.Time, bool) { return d.started().Deadline() }
func (d *lazyDeadline) Done() <-chan struct{}       { return d.started().Done() }
func (d *lazyDeadline) Err() error                  { return d.started().Err() }
func (d *lazyDeadline) Value(key any) any           { return d.started().Value(key) }

func (d *lazyDeadline) stop() {
	d.once.Do(func() { d.timed, d.cancel = d.Context, func() {} })
	d.cancel()
}
