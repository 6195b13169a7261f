package pact

import (
	"flag"
	"io"
	"log"
	"os"
	"strings"
	"testing"

	pactlog "github.com/pact-foundation/pact-go/v2/log"
)

var contracts = []anyContract{
	authToTenancy, authToAudit, tenancyToAuth, auditToTenancy, auditToAuth,
	gatewayToAuth, gatewayToTenancy, gatewayToAudit,
}

var update = flag.Bool("update", false, "rewrite contracts/pacts from the consumer tests")

func TestMain(m *testing.M) {
	if err := confinePact(); err != nil {
		log.Fatal(err)
	}
	log.SetOutput(withoutFalseAlarm{log.Writer()})
	os.Exit(m.Run())
}

// withoutFalseAlarm drops the error that pact-go logs for each mock after the
// first, when it sets up its logger again. It would bury a real failure.
type withoutFalseAlarm struct{ io.Writer }

func (w withoutFalseAlarm) Write(line []byte) (int, error) {
	if strings.Contains(string(line), "can't set logger") {
		return len(line), nil
	}
	return w.Writer.Write(line)
}

// confinePact keeps Pact on this machine however the tests were started. Its
// variables could otherwise fetch pacts from a broker or filter interactions out.
func confinePact() error {
	for _, setting := range os.Environ() {
		name, _, _ := strings.Cut(setting, "=")
		if strings.HasPrefix(name, "PACT_") && name != "PACT_LOG_LEVEL" {
			if err := os.Unsetenv(name); err != nil {
				return err
			}
		}
	}
	for name, value := range map[string]string{"PACT_DO_NOT_TRACK": "true", "NO_PROXY": "localhost,127.0.0.1,::1"} {
		if err := os.Setenv(name, value); err != nil {
			return err
		}
	}
	if os.Getenv("PACT_LOG_LEVEL") != "" {
		return nil
	}
	return pactlog.SetLogLevel("ERROR")
}
