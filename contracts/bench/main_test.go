// Package bench_test measures permission checks against SpiceDB and a bare
// handler, whole requests with `enter` and without, a protected table against
// a plain filter, and `partywall wall` on a large schema.
// `make bench` runs it; docs/performance.md has the method and the figures.
package bench_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var (
	seconds = flag.Int("seconds", 6, "length of one round of one load")
	rounds  = flag.Int("rounds", 3, "rounds of each load; the median is reported")
	tenants = flag.Int("tenants", 1000, "tenants in the model")
	only    = flag.String("only", "", "a pattern for the names of the loads to run")
	pools   = flag.String("pools", "pool_max_conns=8", "URL parameters of the pools in BenchmarkRequests")
)

const bareSetting = "BENCH_BARE_ADDRESS"

func TestMain(m *testing.M) {
	if address := os.Getenv(bareSetting); address != "" {
		fmt.Println(serveBare(address))
		os.Exit(1)
	}
	if address := os.Getenv(applicationSetting); address != "" {
		fmt.Println(serveApplication(address))
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// serveBare is the ceiling: net/http reading a request and writing a fixed answer.
func serveBare(address string) error {
	answer := []byte(`{"allowed":true}` + "\n")
	return (&http.Server{Addr: address, ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(answer)
	})}).ListenAndServe()
}

func startBare(b *testing.B) string {
	address := freeAddress(b)
	cmd := exec.CommandContext(b.Context(), os.Args[0])
	cmd.Env = []string{bareSetting + "=" + address}
	startServer(b, cmd, address)
	return "http://" + address
}

func freeAddress(b *testing.B) string { return fmt.Sprintf("127.0.0.1:%d", harness.FreePort(b)) }

func startServer(b *testing.B, cmd *exec.Cmd, address string) *harness.Process {
	process, err := harness.Spawn(cmd, func(*harness.Process) bool {
		conn, err := new(net.Dialer).DialContext(b.Context(), "tcp", address)
		return err == nil && conn.Close() == nil
	})
	require.NoError(b, err)
	b.Cleanup(process.Kill)
	return process
}

var plainClient = &http.Client{Timeout: time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: connections}}

// call is a request without the harness's checks, which would take CPU from what is being measured.
type call struct {
	method, path, token, tenant, body string
}

func (c call) send(base string) (string, error) {
	request, err := http.NewRequestWithContext(context.Background(), c.method, base+c.path, strings.NewReader(c.body))
	if err != nil {
		return "", err
	}
	request.Header = http.Header{"Authorization": {"Bearer " + c.token}, "X-Tenant-Id": {c.tenant}}
	answer, err := plainClient.Do(request)
	if err != nil {
		return "", err
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	if err == nil && answer.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s %s answered %s: %s", c.method, c.path, answer.Status, body)
	}
	return string(body), err
}

// inParallel runs work for each of 0 to n-1, a few at a time.
func inParallel(b *testing.B, n int, work func(i int) error) {
	var group errgroup.Group
	group.SetLimit(8)
	for i := range n {
		group.Go(func() error { return work(i) })
	}
	require.NoError(b, group.Wait())
}

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

// verdict prints one ratio with its target. A miss is reported, and does not fail the run.
func verdict(name string, ratio float64, comparison string, target float64) {
	met := map[string]bool{"at least": ratio >= target, "at most": ratio <= target}[comparison]
	fmt.Printf("%-62s %6.2f  (%s %g: %s)\n", name, ratio, comparison, target, map[bool]string{true: "met", false: "MISSED"}[met])
}
