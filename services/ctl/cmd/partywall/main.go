// Command partywall runs and operates Partywall.
package main

import (
	"os"

	"github.com/partywall/partywall/services/ctl/internal/cli"
	"github.com/partywall/partywall/services/internal/daemon"
)

func main() {
	ctx, stop := daemon.SignalContext()
	status := cli.Run(ctx, os.Args[1:], cli.Process{Settings: daemon.Environment(), Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr})
	stop()
	os.Exit(status)
}
