package cli

import (
	"context"

	"github.com/partywall/partywall/services/ctl/internal/demo"
	"github.com/partywall/partywall/services/ctl/internal/dev"
)

type demoCommand struct {
	Dir    string `default:".partywall-demo" help:"Folder that keeps the data (default ${default})." placeholder:"DIR"`
	Listen string `help:"Address of the console and the API (default 127.0.0.1:8000)." placeholder:"ADDR"`
}

func (c demoCommand) Run(ctx context.Context, p Process) error {
	p.Settings.Default("LOG_FORMAT", "text")
	p.Settings.Default("LOG_LEVEL", "warn")
	// Made-up people get no real mail.
	delete(p.Settings, "SMTP_URL")
	delete(p.Settings, "BOOTSTRAP_TOKEN")
	if err := prepareToServe(p, c.Listen); err != nil {
		return err
	}
	return dev.RunThen(ctx, c.Dir, p.Settings, p.Stdout, func() error { return demo.Welcome(ctx, c.Dir, p.Settings, p.Stdout) })
}
