package accesscache

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"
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

var quietenRedis = sync.OnceFunc(func() { redis.SetLogger(debugLogger{}) })

type debugLogger struct{}

func (debugLogger) Printf(ctx context.Context, format string, args ...any) {
	slog.DebugContext(ctx, fmt.Sprintf(format, args...))
}

func dial(address string) (*server, error) {
	options, err := redis.ParseURL(address)
	if parse, ok := errors.AsType[*url.Error](err); ok {
		return nil, parse.Err // The whole error would repeat the password.
	} else if err != nil {
		return nil, err
	}
	quietenRedis()
	options.DialTimeout, options.ReadTimeout, options.WriteTimeout = redisTimeout, redisTimeout, redisTimeout
	options.PoolTimeout = redisTimeout
	options.MaxRetries, options.DialerRetries = -1, 1
	options.Protocol = 2
	options.DisableIdentity = true
	options.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	return &server{client: redis.NewClient(options)}, nil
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
