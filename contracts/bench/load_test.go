package bench_test

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

const connections = 32

type measure struct {
	perSecond float64
	p99       time.Duration
}

// load keeps 32 requests under way for a time. Any error fails the benchmark.
type load func(length time.Duration) measure

// wrkScript picks among requests that are already written out, so that wrk does next to no work.
const wrkScript = `
local requests = {}
function init(args)
  for request in io.open(args[1]):read("*a"):gmatch("[^\1]+") do requests[#requests + 1] = request end
  math.randomseed(tonumber(args[2]))
end
function request() return requests[math.random(#requests)] end
function done(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %d %d %d %d", summary.requests, summary.duration, latency:percentile(99),
                      e.connect + e.read + e.write + e.status + e.timeout))
end`

func wrkLoad(b *testing.B, url string, questions []question, asCall func(question) call) load {
	var requests bytes.Buffer
	for _, q := range questions {
		c := asCall(q)
		fmt.Fprintf(&requests, "%s %s HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\n", c.method, c.path, c.token)
		if c.tenant != "" {
			fmt.Fprintf(&requests, "X-Tenant-ID: %s\r\n", c.tenant)
		}
		fmt.Fprintf(&requests, "Content-Length: %d\r\n\r\n%s\x01", len(c.body), c.body)
	}
	dir, round := b.TempDir(), 0
	script, file := filepath.Join(dir, "load.lua"), filepath.Join(dir, "requests")
	require.NoError(b, cmp.Or(os.WriteFile(script, []byte(wrkScript), 0o600), os.WriteFile(file, requests.Bytes(), 0o600)))

	return func(length time.Duration) measure {
		round++
		output, err := exec.CommandContext(b.Context(), "wrk", "-t1", fmt.Sprint("-c", connections), fmt.Sprintf("-d%.0fs", length.Seconds()),
			"--timeout", "5s", "-s", script, url, "--", file, strconv.Itoa(round)).CombinedOutput()
		require.NoError(b, err, "wrk must be on PATH: %s", output)
		var answered, microseconds, p99, failures int64
		_, result, _ := strings.Cut(string(output), "RESULT ")
		_, err = fmt.Sscan(result, &answered, &microseconds, &p99, &failures)
		require.True(b, err == nil && failures == 0 && answered > 0, string(output))
		return measure{float64(answered) / float64(microseconds) * 1e6, time.Duration(p99) * time.Microsecond}
	}
}

// closedLoop is a [load] made of goroutines, each of which passes work random numbers.
func closedLoop(b *testing.B, length time.Duration, work func(random int) error) measure {
	var workers errgroup.Group
	took := make([][]time.Duration, connections)
	start := time.Now()
	for worker := range connections {
		workers.Go(func() error {
			for time.Since(start) < length {
				began := time.Now()
				if err := work(rand.Int()); err != nil {
					return err
				}
				took[worker] = append(took[worker], time.Since(began))
			}
			return nil
		})
	}
	require.NoError(b, workers.Wait())
	all := slices.Sorted(slices.Values(slices.Concat(took...)))
	return measure{float64(len(all)) / time.Since(start).Seconds(), all[len(all)*99/100]}
}

type namedLoad struct {
	name string
	run  load
}

// alternate runs the loads in turn, round after round, so that a change in the machine touches all alike.
func alternate(loads []namedLoad) map[string]measure {
	loads = slices.DeleteFunc(loads, func(l namedLoad) bool { return !regexp.MustCompile(*only).MatchString(l.name) })
	rates, tails := map[string][]float64{}, map[string][]time.Duration{}
	for _, l := range loads {
		l.run(2 * time.Second) // To warm up.
	}
	for range *rounds {
		for _, l := range loads {
			m := l.run(time.Duration(*seconds) * time.Second)
			rates[l.name], tails[l.name] = append(rates[l.name], m.perSecond), append(tails[l.name], m.p99)
		}
	}
	medians := map[string]measure{}
	for _, l := range loads {
		medians[l.name] = measure{median(rates[l.name]), median(tails[l.name])}
		fmt.Printf("%-52s %7.0f a second (%.0f to %.0f), p99 %s\n",
			l.name, medians[l.name].perSecond, slices.Min(rates[l.name]), slices.Max(rates[l.name]), medians[l.name].p99.Round(10*time.Microsecond))
	}
	return medians
}
