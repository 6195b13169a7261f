package accesscache

import (
	"context"
	"runtime"
	"strings"

	"github.com/redis/go-redis/v9"
)

const (
	maxBatch    = 256
	keysPerRead = 3
)

// reading is what Redis held for one subject at one instant. An empty lease
// means that none of it may be used.
type reading struct {
	lease, tenantToken, userToken, entry string
}

func (r reading) hasTokens() bool { return r.tenantToken != "" && r.userToken != "" }

// stamp is the prefix that a current entry has.
func (r reading) stamp() string {
	_, epoch, _ := strings.Cut(r.lease, " ")
	return epoch + " " + r.tenantToken + " " + r.userToken + " "
}

// batcher joins concurrent reads into one MGET. A read never shares a command
// that was sent before it arrived, which could predate a revocation.
type batcher struct {
	server   *server
	leaseKey string
	waiting  chan pendingRead
}

type pendingRead struct {
	keys   [keysPerRead]string
	answer chan reading
}

func newBatcher(server *server, leaseKey string) *batcher {
	return &batcher{server, leaseKey, make(chan pendingRead, maxBatch)}
}

func (b *batcher) read(ctx context.Context, tenantKey, userKey, entryKey string) reading {
	pending := pendingRead{[keysPerRead]string{tenantKey, userKey, entryKey}, make(chan reading, 1)}
	select {
	case b.waiting <- pending:
	case <-ctx.Done():
		return reading{}
	}
	select {
	case found := <-pending.answer:
		return found
	case <-ctx.Done():
		return reading{}
	}
}

func (b *batcher) run(ctx context.Context) {
	var batch []pendingRead
	for {
		select {
		case first := <-b.waiting:
			batch = append(batch[:0], first)
		case <-ctx.Done():
			return
		}
		// Requests that are ready to run get to join. A round trip costs far more than a key.
		runtime.Gosched()
		for len(batch) < maxBatch && len(b.waiting) > 0 {
			batch = append(batch, <-b.waiting)
		}

		values := b.fetch(ctx, batch)
		text := func(i int) string {
			value, _ := values[i].(string)
			return value
		}
		for i, pending := range batch {
			var found reading
			if at := 1 + i*keysPerRead; values != nil {
				found = reading{text(0), text(at), text(at + 1), text(at + 2)}
			}
			pending.answer <- found
		}
	}
}

// fetch returns the lease and then each read's values, or nil if Redis cannot be believed.
func (b *batcher) fetch(ctx context.Context, batch []pendingRead) []any {
	if b.server.resting() {
		return nil
	}
	keys := append(make([]string, 0, 1+len(batch)*keysPerRead), b.leaseKey)
	for _, pending := range batch {
		keys = append(keys, pending.keys[:]...)
	}
	var get *redis.SliceCmd
	process, err := b.server.identified(ctx, func(p redis.Pipeliner) { get = p.MGet(ctx, keys...) })
	if err != nil || len(get.Val()) != len(keys) {
		return nil
	}
	// A snapshot or a replica carries a lease that was granted to another process.
	if lease, _ := get.Val()[0].(string); !strings.HasPrefix(lease, process+" ") {
		return nil
	}
	return get.Val()
}
