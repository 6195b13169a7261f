package bench_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// The loads whose ratios have targets.
const (
	bare       = "bare net/http handler"
	direct     = "Partywall, at tenancy"
	gateway    = "Partywall, through the gateway"
	uncached   = "Partywall, no Redis"
	changing   = "Partywall, 20 role changes a second"
	tenfold    = "Partywall, ten times the tenants"
	spiceFull  = "SpiceDB HTTP, fully consistent"
	spiceQuick = "SpiceDB HTTP, minimize latency"
)

func BenchmarkChecks(b *testing.B) {
	in, large := install(b, *tenants), install(b, 10**tenants)
	services := map[string]harness.Replica{"auth": in.Replica(b, "auth"), "audit": in.Replica(b, "audit"), "tenancy": in.Replica(b, "tenancy")}
	tenancy := services["tenancy"].URL
	services["gateway"] = in.Replica(b, "gateway", "TENANCY_URL="+tenancy)
	services["tenancy, no Redis"] = in.Replica(b, "tenancy", "REDIS_URL=")
	services["tenancy, ten times the tenants"] = large.Replica(b, "tenancy")
	in.signIn(b, services["auth"].URL)
	large.signIn(b, large.Env["AUTH_URL"])
	spice := startSpiceDB(b, in, *tenants)

	questions, moreQuestions := in.questions(), large.questions()
	confirm(b, questions, askPartywall(tenancy))
	confirm(b, questions, askPartywall(services["tenancy, no Redis"].URL))
	confirm(b, questions, spice.ask)
	confirm(b, moreQuestions, askPartywall(services["tenancy, ten times the tenants"].URL))
	fmt.Printf("Partywall and SpiceDB gave the model's answer to the same %d questions.\n\n", activeUsers)

	quiet := wrkLoad(b, tenancy, questions, question.atPartywall)
	var changeRates []float64
	m := alternate([]namedLoad{
		{bare, wrkLoad(b, startBare(b), questions, question.atPartywall)},
		{direct, quiet},
		{tenfold, wrkLoad(b, services["tenancy, ten times the tenants"].URL, moreQuestions, question.atPartywall)},
		{spiceQuick, wrkLoad(b, spice.httpURL, questions, minimizeLatency.overHTTP)},
		{changing, func(length time.Duration) measure {
			stop := in.changeRoles(b, tenancy, in.Env["TENANCY_URL"])
			defer func() { changeRates = append(changeRates, stop()) }()
			return quiet(length)
		}},
		{spiceFull, wrkLoad(b, spice.httpURL, questions, fullyConsistent.overHTTP)},
		{gateway, wrkLoad(b, services["gateway"].URL, questions, question.atPartywall)},
		{uncached, wrkLoad(b, services["tenancy, no Redis"].URL, questions, question.atPartywall)},
		{"SpiceDB gRPC, minimize latency", spice.grpcLoad(b, minimizeLatency, questions)},
		{"SpiceDB gRPC, fully consistent", spice.grpcLoad(b, fullyConsistent, questions)},
		{"Partywall, one repeated question", wrkLoad(b, tenancy, questions[:1], question.atPartywall)},
		{"SpiceDB HTTP, one repeated question", wrkLoad(b, spice.httpURL, questions[:1], minimizeLatency.overHTTP)},
		{"SpiceDB gRPC, one repeated question", spice.grpcLoad(b, minimizeLatency, questions[:1])},
	})

	peer := slices.MaxFunc([]measure{m[spiceFull], m[spiceQuick]}, func(a, b measure) int { return cmp.Compare(a.perSecond, b.perSecond) })
	fmt.Printf("\nRole changes made a second, with no stale answer: %.1f\n", changeRates)
	verdict("tenancy / SpiceDB's faster HTTP mode", m[direct].perSecond/peer.perSecond, "at least", 10)
	verdict("tenancy / bare handler", m[direct].perSecond/m[bare].perSecond, "at least", 0.5)
	verdict("tenancy's p99 / SpiceDB's lower p99", m[direct].p99.Seconds()/min(m[spiceFull].p99, m[spiceQuick].p99).Seconds(), "at most", 0.25)
	verdict("gateway / SpiceDB", m[gateway].perSecond/peer.perSecond, "at least", 5)
	verdict("no Redis / SpiceDB", m[uncached].perSecond/peer.perSecond, "at least", 2)
	verdict("with role changes / quiet", m[changing].perSecond/m[direct].perSecond, "at least", 0.7)
	verdict("ten times the tenants / as before", m[tenfold].perSecond/m[direct].perSecond, "at least", 0.8)
	for _, name := range slices.Sorted(maps.Keys(services)) {
		verdict("peak resident MB of "+name, services[name].PeakMemoryMB(b), "at most", 100)
	}
	fmt.Printf("%-62s %6.2f\n", "peak resident MB of SpiceDB", spice.PeakMemoryMB(b))
}
