package accesscache

import (
	"context"
	"errors"
	"log/slog"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// redisTimeout is how long a request waits for Redis before it asks PostgreSQL.
	redisTimeout = 250 * time.Millisecond
	// restAfterFailure is how long readers then leave Redis alone.
	restAfterFailure = 500 * time.Millisecond
	warnEvery        = time.Minute
)

// server is a Redis that may fail, restart or be replaced at any time.
type server struct {
	client     *redis.Client
	failedAt   atomic.Pointer[time.Time]
	lastWarned atomic.Int64
}

// identified runs commands and returns the id of the Redis process and database
// that ran them, which a restart or a failover changes. One pipeline uses one connection.
func (s *server) identified(ctx context.Context, commands func(redis.Pipeliner)) (process string, err error) {
	pipe := s.client.Pipeline()
	info := pipe.Info(ctx, "server")
	commands(pipe)
	if _, err = pipe.Exec(ctx); err == nil {
		_, rest, _ := strings.Cut(info.Val(), "\nrun_id:")
		if process, _, _ = strings.Cut(rest, "\r"); process == "" {
			err = errors.New("INFO server has no run_id")
		}
	}
	s.note(ctx, err)
	return process + "/" + strconv.Itoa(s.client.Options().DB), err
}

// note records a failure, unless it was the caller who gave up.
func (s *server) note(ctx context.Context, err error) {
	if err == nil || ctx.Err() != nil {
		return
	}
	now := time.Now()
	s.failedAt.Store(&now)
	if last := s.lastWarned.Load(); now.Sub(time.Unix(last, 0)) > warnEvery && s.lastWarned.CompareAndSwap(last, now.Unix()) {
		slog.WarnContext(ctx, "Redis failed; permissions come from PostgreSQL until it is back", "error", err)
	}
}

func (s *server) resting() bool {
	failed := s.failedAt.Load()
	return failed != nil && time.Since(*failed) < restAfterFailure
}
