// Package stack runs the four services in one process. They still speak HTTP
// to each other and connect as their own database roles.
package stack

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/partywall/partywall/services/audit"
	"github.com/partywall/partywall/services/auth"
	"github.com/partywall/partywall/services/gateway"
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/internal/schema"
	"github.com/partywall/partywall/services/tenancy"
)

type part struct {
	name string
	// urlSetting is where the others look for this part.
	urlSetting string
	build      func(context.Context, daemon.Settings) (daemon.Service, error)
}

// parts is in the order in which they stop: each before those that it calls most.
var parts = []part{
	{"gateway", "PARTYWALL_URL", configured(gateway.New)},
	{"auth", "AUTH_URL", configured(auth.New)},
	{"audit", "AUDIT_URL", configured(audit.New)},
	{"tenancy", "TENANCY_URL", configured(tenancy.New)},
}

func configured[C any](build func(context.Context, C) (daemon.Service, error)) func(context.Context, daemon.Settings) (daemon.Service, error) {
	return func(ctx context.Context, settings daemon.Settings) (daemon.Service, error) {
		cfg, err := daemon.Load[C](settings)
		if err != nil {
			return daemon.Service{}, err
		}
		return build(ctx, cfg)
	}
}

// Stack is the four services' addresses.
type Stack struct {
	settings  daemon.Settings
	listeners []net.Listener
}

// Listen takes the services' addresses, free loopback ports unless set, and
// adds their URLs to settings. Run reads settings again, so more may be added until then.
func Listen(ctx context.Context, settings daemon.Settings) (*Stack, error) {
	s := &Stack{settings: settings}
	for _, part := range parts {
		setting := strings.ToUpper(part.name) + "_ADDR"
		listener, err := daemon.Listen(ctx, cmp.Or(settings[setting], "127.0.0.1:0"))
		if err != nil {
			s.Close()
			return nil, fmt.Errorf("%w; choose another address with %s", err, strings.Replace(setting, "GATEWAY_ADDR", "--listen", 1))
		}
		s.listeners = append(s.listeners, listener)
		address := netip.MustParseAddrPort(listener.Addr().String())
		if address.Addr().IsUnspecified() {
			address = netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), address.Port())
		}
		settings[part.urlSetting] = "http://" + address.String()
	}
	return s, nil
}

// Close gives the addresses up.
func (s *Stack) Close() {
	for _, listener := range s.listeners {
		_ = listener.Close() // Run may have closed it.
	}
}

// Run starts the services, calls ready, and serves until ctx ends or one of them fails.
func (s *Stack) Run(ctx context.Context, ready func() error) (err error) {
	// Only the gateway is behind a load balancer.
	delays := make([]time.Duration, len(parts))
	if delays[0], err = s.settings.ShutdownDelay(); err != nil {
		return err
	}
	var handlers []http.Handler
	for _, part := range parts {
		s.settings.Default(schema.URLSetting(part.name), s.settings["DATABASE_URL"])
		service, err := part.build(ctx, s.settings)
		if err != nil {
			return err
		}
		defer service.Close()
		handlers = append(handlers, service.Handler)
	}

	failed := make(chan error, len(parts))
	for i, handler := range slices.Backward(handlers) {
		stop := daemon.Background(ctx, func(ctx context.Context) {
			if err := daemon.Serve(ctx, s.listeners[i], handler, delays[i]); err != nil {
				failed <- fmt.Errorf("%s: %w", parts[i].name, err)
			}
		})
		defer stop()
	}
	if err := ready(); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return nil
	case err := <-failed:
		return err
	}
}
