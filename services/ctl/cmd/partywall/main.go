// Command partywall runs and operates Partywall.
package main

import (
	"fmt"
	"os"

	"github.com/partywall/partywall/services/ctl/internal/cli"
	"github.com/partywall/partywall/services/internal/daemon"
)

func main() {
	settings, err := daemon.Environment()
	if err != nil {
		fmt.Fprintln(os.Stderr, "partywall:", err)
		os.Exit(1)
	}
	ctx, stop := daemon.SignalContext()
	status := cli.Run(ctx, os.Args[1:], cli.Process{Settings: settings, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr})
	stop()
	os.Exit(status)
}
