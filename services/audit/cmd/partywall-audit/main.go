// Command partywall-audit runs the audit service.
package main

import (
	"github.com/partywall/partywall/services/audit"
	"github.com/partywall/partywall/services/internal/daemon"
)

func main() { daemon.Main("audit", audit.New) }
