package cli

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/partywall/partywall/services/ctl/internal/dev"
	"github.com/partywall/partywall/services/ctl/internal/stack"
	"github.com/partywall/partywall/services/internal/daemon"
)

type devCommand struct {
	Dir    string `default:"${dev_dir}" help:"Folder that keeps the data (default ${default})." placeholder:"DIR"`
	Listen string `help:"Address of the API (default 127.0.0.1:8000)." placeholder:"ADDR"`
}

func (c devCommand) Run(ctx context.Context, p Process) error {
	p.Settings.Default("LOG_FORMAT", "text")
	if err := prepareToServe(p, c.Listen); err != nil {
		return err
	}
	return dev.Run(ctx, c.Dir, p.Settings, p.Stdout)
}

type serveCommand struct {
	Listen string `help:"Address of the API (default 127.0.0.1:8000)." placeholder:"ADDR"`
}

func (c serveCommand) Run(ctx context.Context, p Process) error {
	if err := prepareToServe(p, c.Listen); err != nil {
		return err
	}
	services, err := stack.Listen(ctx, p.Settings)
	if err != nil {
		return err
	}
	defer services.Close()
	return services.Run(ctx, func() error {
		slog.InfoContext(ctx, "listening", "version", daemon.Version(), "url", p.Settings["PARTYWALL_URL"], "cached", p.Settings["REDIS_URL"] != "")
		return nil
	})
}

func prepareToServe(p Process, listen string) error {
	p.Settings["GATEWAY_ADDR"] = cmp.Or(listen, p.Settings["GATEWAY_ADDR"], "127.0.0.1:8000")
	return p.Settings.SetUpLogging()
}
