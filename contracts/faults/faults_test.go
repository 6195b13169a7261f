// Package faults_test breaks a running installation under load, and sends it requests that are meant to hurt.
package faults_test

import (
	"flag"
	"fmt"
	"maps"
	mathrand "math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	seed   = flag.Uint64("seed", 1, "decides the order of the faults and what the clients do")
	length = flag.Duration("for", 0, "go on with further rounds of every fault for this long")
)

// trial is a cluster under load.
type trial struct {
	*cluster
	load    *load
	random  *mathrand.Rand
	outages []outage
}

// awaitRevocations lets a fault last by the work done under it, and not by the clock.
func (tr *trial) awaitRevocations(n int64) {
	goal := tr.load.revocations.Load() + n
	tr.await("more rights are revoked", func() bool { return tr.load.revocations.Load() >= goal })
}

// mayFail excuses the requests that fail between now and the recovery from fault.
func (tr *trial) mayFail(fault func()) {
	from := time.Now()
	fault()
	tr.awaitReady()
	tr.awaitRevocations(6)
	tr.outages = append(tr.outages, outage{from: from, to: time.Now()})
}

// revokeDuring has a right cached in a tenant where nothing else changes, and runs fault, which
// may try to revoke it. It returns the right once a revocation has been answered.
func (tr *trial) revokeDuring(fault func(try func())) (revoked *right) {
	w := tr.load.quiet
	w.meanwhile = func(r *right, try func()) {
		revoked = r
		fault(try)
	}
	tr.await("a right is granted", func() bool {
		w.grantAndRevoke(tr.random)
		return revoked != nil
	})
	return revoked
}

// faults each break something and put it back. Unless it says mayFail, a fault must fail no request.
var faults = map[string]func(*trial){
	"kill -9 each service": func(tr *trial) {
		for _, service := range services {
			tr.mayFail(func() {
				r := &tr.replicas[service][tr.random.IntN(2)]
				r.Kill()
				tr.awaitRevocations(3)
				tr.start(r)
			})
		}
	},
	"roll a restart": func(tr *trial) {
		for i := range 2 {
			for _, service := range services {
				require.NoError(tr.t, tr.replicas[service][i].Cmd.Process.Signal(syscall.SIGTERM))
			}
			for _, service := range services {
				r := &tr.replicas[service][i]
				require.Equal(tr.t, 0, r.Wait(), r.Output())
				tr.start(r)
			}
			tr.awaitReady()
		}
	},
	"stop Redis": func(tr *trial) {
		tr.master.Stop()
		tr.awaitRevocations(6)
		tr.master.Start()
	},
	"freeze Redis": func(tr *trial) {
		require.NoError(tr.t, tr.master.Cmd.Process.Signal(syscall.SIGSTOP))
		tr.awaitRevocations(3)
		require.NoError(tr.t, tr.master.Cmd.Process.Signal(syscall.SIGCONT))
	},
	"flush Redis": func(tr *trial) {
		require.NoError(tr.t, tr.master.Do("FLUSHALL").Err())
	},
	"restart Redis from an older snapshot": func(tr *trial) {
		require.NoError(tr.t, tr.master.Do("SAVE").Err())
		tr.awaitRevocations(2)
		tr.master.Kill()
		tr.master.Start()
	},
	"lose Redis's master": func(tr *trial) {
		patience := func(milliseconds int) {
			require.NoError(tr.t, tr.sentinel.Do("SENTINEL", "SET", "partywall", "down-after-milliseconds", milliseconds).Err())
		}
		tr.standby.AwaitMaster()
		tr.master.Kill()
		patience(1000)
		tr.awaitPromotion()
		patience(600_000)
		tr.standby.Start()
		tr.follow()
	},
	"fail Redis over while the old master lives": func(tr *trial) {
		tr.standby.AwaitMaster()
		tr.await("the Sentinel agrees to", func() bool { return tr.sentinel.Do("SENTINEL", "FAILOVER", "partywall").Err() == nil })
		tr.awaitPromotion()
		// Half the replicas still use the old master.
		tr.awaitRevocations(4)
		tr.follow()
	},
	"switch Redis over and back": func(tr *trial) {
		tr.standby.AwaitMaster()
		// The Sentinel would undo the first step.
		require.NoError(tr.t, tr.standby.Do("ACL", "SETUSER", "default", "-slaveof").Err())
		// The replica keeps an allow that is then revoked on the master, and hands it back.
		r := tr.revokeDuring(func(func()) {
			require.NoError(tr.t, tr.master.Do("WAIT", 1, 1000).Err())
			tr.standby.Promote()
		})
		tr.master.Follow(tr.standby)
		tr.master.Promote()
		require.NoError(tr.t, tr.standby.Do("ACL", "SETUSER", "default", "+slaveof").Err())
		tr.follow()
		tr.awaitCache()
		tr.load.useEverywhere(r)
	},
	"cut one replica of each service off from Redis": func(tr *trial) {
		defer tr.toRedis.cut()()
		tr.awaitRevocations(4)
	},
	"crash PostgreSQL": func(tr *trial) {
		tr.mayFail(func() {
			tr.postgres.Crash()
			tr.requireUnavailable(30)
			tr.postgres.Start()
		})
	},
	"fail PostgreSQL over to a standby that had stopped": func(tr *trial) {
		var r *right
		tr.mayFail(func() {
			r = tr.revokeDuring(func(try func()) {
				tr.successor.Crash()
				stop := tr.postgres.CancelWaits()
				try()
				try()
				stop()
				tr.postgres.Crash()
				tr.successor.Start()
				tr.successor.Promote()
				tr.lead(tr.successor)
			})
		})
		tr.outages[len(tr.outages)-1].failover = true
		tr.load.useEverywhere(r)
	},
	"cut PostgreSQL off": func(tr *trial) {
		tr.mayFail(func() {
			defer tr.toPostgres.cut()()
			tr.requireUnavailable(3)
		})
	},
}

// requireUnavailable waits for n answers while PostgreSQL is away. Once the cache's lease has ended, none can be safe.
func (tr *trial) requireUnavailable(n int) {
	from := time.Now().Add(lease)
	var answers []call
	tr.await("requests are refused, and not left hanging", func() bool {
		answers = tr.load.callsWithin(from, time.Now())
		return len(answers) >= n
	})
	for _, answer := range answers {
		assert.True(tr.t, answer.status == http.StatusServiceUnavailable && answer.retryAfter, answer)
	}
}

func TestThePromisesHoldUnderFaults(t *testing.T) {
	t.Parallel()
	t.Logf("seed %d", *seed)
	tr := &trial{cluster: newCluster(t), random: mathrand.New(mathrand.NewPCG(*seed, 0))}
	var stop func()
	tr.load, stop = startLoad(tr.cluster, *seed)
	names := slices.Sorted(maps.Keys(faults))
	for end, round := time.Now().Add(*length), 0; round == 0 || time.Now().Before(end); round++ {
		for _, i := range tr.random.Perm(len(names)) {
			tr.awaitCache()
			t.Logf("%s %s", time.Now().Format(time.StampMilli), names[i])
			faults[names[i]](tr)
			tr.awaitRevocations(3)
		}
	}
	tr.awaitCache()
	stop()

	l := tr.load
	violations := l.violations(l.truth(), tr.outages)
	assert.Empty(t, strings.Join(violations[:min(len(violations), 30)], "\n"), "%d violations", len(violations))

	// A history in which nothing was allowed, or asked for too late, would pass as well.
	allowed, late, lateAt := map[string]int{}, map[string]int{}, map[string]int{}
	for _, u := range l.uses {
		if revoked := u.right.revoked.Load(); revoked != nil && u.start.After(*revoked) {
			late[u.right.how]++
			lateAt[fmt.Sprint(u.what, " ", u.status/100)]++
		} else if u.allowed {
			allowed[u.right.how]++
		}
	}
	assert.Len(t, allowed, 5)
	assert.Len(t, late, 5)
	assert.Positive(t, lateAt["enter on the primary 4"])
	assert.Positive(t, lateAt["enter on the standby 4"])
	assert.NotEmpty(t, l.sightings)
	assert.NotEmpty(t, l.duellist.Get("/audit?action=member.role_unbound").Texts("items"))
	t.Logf("%d requests, %d changes, %d revocations, %d rows seen; uses after a revocation: %v",
		len(l.calls), len(l.changes), l.revocations.Load(), len(l.sightings), late)
}
