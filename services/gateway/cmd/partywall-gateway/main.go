// Command partywall-gateway runs the gateway service.
package main

import (
	"github.com/partywall/partywall/services/gateway"
	"github.com/partywall/partywall/services/internal/daemon"
)

func main() { daemon.Main("gateway", gateway.New) }
