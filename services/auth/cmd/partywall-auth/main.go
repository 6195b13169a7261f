// Command partywall-auth runs the auth service.
package main

import (
	"github.com/partywall/partywall/services/auth"
	"github.com/partywall/partywall/services/internal/daemon"
)

func main() { daemon.Main("auth", auth.New) }
