package cli

import "github.com/partywall/partywall/services/internal/token"

type keygenCommand struct {
	Algorithm string `arg:"" optional:"" enum:"EdDSA,RS256" default:"EdDSA" help:"EdDSA (the default) or RS256."`
}

func (c keygenCommand) Run(p Process) error {
	key, err := token.GenerateKey(c.Algorithm)
	if err == nil {
		_, err = p.Stdout.Write(key)
	}
	return err
}
