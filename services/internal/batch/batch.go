// Package batch joins look-ups that wait at the same time into one round trip.
package batch

import (
	"context"
	"runtime"
	"sync"
)

// Batcher answers look-ups of K with a V. A look-up never shares a fetch that
// began before it arrived, which could predate a revocation.
type Batcher[K, V any] struct {
	fetch   func(context.Context, []K) ([]V, error)
	waiting chan pending[K, V]
}

type pending[K, V any] struct {
	key    K
	answer chan result[V]
}

type result[V any] struct {
	value V
	err   error
}

// New returns a batcher whose fetch gets at most size keys, and returns one value for each, in their order.
func New[K, V any](size int, fetch func(context.Context, []K) ([]V, error)) *Batcher[K, V] {
	return &Batcher[K, V]{fetch, make(chan pending[K, V], size)}
}

// Get waits for a fetch of key. It needs [Batcher.Workers] to be running.
func (b *Batcher[K, V]) Get(ctx context.Context, key K) (none V, err error) {
	p := pending[K, V]{key, make(chan result[V], 1)}
	select {
	case b.waiting <- p:
	case <-ctx.Done():
		return none, ctx.Err()
	}
	select {
	case found := <-p.answer:
		return found.value, found.err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// Workers returns the background work that keeps up to n fetches under way.
func (b *Batcher[K, V]) Workers(n int) func(context.Context) {
	return func(ctx context.Context) {
		var workers sync.WaitGroup
		var gathering sync.Mutex
		for range n {
			workers.Go(func() {
				for ctx.Err() == nil {
					gathering.Lock()
					batch := b.gather(ctx)
					gathering.Unlock()
					b.answer(ctx, batch)
				}
			})
		}
		workers.Wait()
	}
}

func (b *Batcher[K, V]) gather(ctx context.Context) []pending[K, V] {
	select {
	case first := <-b.waiting:
		// Requests that are ready to run get to join. A round trip costs far more than a key.
		runtime.Gosched()
		batch := make([]pending[K, V], min(1+len(b.waiting), cap(b.waiting)))
		batch[0] = first
		for i := range batch[1:] {
			batch[1+i] = <-b.waiting
		}
		return batch
	case <-ctx.Done():
		return nil
	}
}

func (b *Batcher[K, V]) answer(ctx context.Context, batch []pending[K, V]) {
	if len(batch) == 0 {
		return
	}
	keys := make([]K, len(batch))
	for i, p := range batch {
		keys[i] = p.key
	}
	values, err := b.fetch(ctx, keys)
	for i, p := range batch {
		found := result[V]{err: err}
		if err == nil {
			found.value = values[i]
		}
		p.answer <- found
	}
}
