// Command partywall-tenancy runs the tenancy service.
package main

import (
	"github.com/partywall/partywall/services/internal/daemon"
	"github.com/partywall/partywall/services/tenancy"
)

func main() { daemon.Main("tenancy", tenancy.New) }
