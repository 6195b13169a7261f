package localdb

import (
	"context"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
)

// Redis is a private Redis server. It writes a snapshot only when told to.
type Redis struct {
	*child
	Port int
	URL  string
}

// StartRedis starts redis-server in dir, on port if that is free. The error
// wraps [exec.ErrNotFound] if Redis is not installed.
func StartRedis(ctx context.Context, dir, password string, port int) (*Redis, error) {
	binary, err := exec.LookPath("redis-server")
	if err != nil {
		return nil, err
	}
	if port, err = freePort(ctx, port); err != nil {
		return nil, err
	}
	cmd := exec.Command(binary, "-") //nolint:noctx // it must outlast ctx; Stop ends it
	cmd.Dir = dir
	// On standard input, so that the password is not in the process list.
	cmd.Stdin = strings.NewReader(fmt.Sprintf(
		"bind 127.0.0.1\nport %d\nrequirepass %s\nsave \"\"\nmaxmemory 256mb\nmaxmemory-policy allkeys-lru\n", port, password))

	address := fmt.Sprintf("127.0.0.1:%d", port)
	server, err := startChild(ctx, "Redis", cmd, filepath.Join(dir, "redis.log"), func() error {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	if err != nil {
		return nil, err
	}
	return &Redis{server, port, "redis://:" + password + "@" + address}, nil
}
