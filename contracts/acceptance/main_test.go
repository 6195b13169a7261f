// Package acceptance_test checks the API from outside, through the gateway. Its
// shared stack is the four binaries, started as the Kubernetes manifests say.
package acceptance_test

import (
	"flag"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
	"github.com/partywall/partywall/contracts/internal/kube"
)

var stack *harness.Stack

type object = harness.Object

func TestMain(m *testing.M) {
	status := harness.Around(m, func(t testing.TB) {
		stack = kube.Stack(t, "CORS_ORIGINS=https://console.example.test", "SIGNUP=open", "WEBHOOK_ALLOWED_NETWORKS=127.0.0.1", "LOG_LEVEL=debug")
		// Any test's replica of audit may claim another test's delivery, and would otherwise refuse its address.
		stack.Env["WEBHOOK_ALLOWED_NETWORKS"] = "127.0.0.1"
		require.Equal(t, 18, harness.Value[int](t, stack, `SELECT current_setting('server_version_num')::int / 10000`))
		t.Cleanup(func() { checkLogs(t) })
	})
	if missed := harness.Unexercised(); status == 0 && flag.Lookup("test.run").Value.String() == "" && len(missed) > 0 {
		fmt.Println("FAIL: documented, but no test succeeds at:", missed)
		status = 1
	}
	os.Exit(status)
}

// events returns the actions in a tenant's audit log, newest first.
func events(owner harness.Person) []string {
	return owner.Get("/audit?limit=200").Want(200).Texts("items.#.action")
}

// allPages follows next_cursor and collects one field of every item.
func allPages(c harness.Client, path, field string) (values []string) {
	for cursor := ""; ; {
		page := c.Get(path + cursor).Want(200)
		values = append(values, page.Texts("items.#."+field)...)
		if page.Text("next_cursor") == "" {
			return values
		}
		cursor = "&cursor=" + page.Text("next_cursor")
	}
}

// waitUntilBlocking returns once some other session waits for one of tx's locks.
func waitUntilBlocking(t *testing.T, tx pgx.Tx) {
	require.Eventually(t, func() bool {
		return harness.Value[bool](t, stack, `SELECT EXISTS (SELECT FROM pg_stat_activity WHERE $1 = ANY (pg_blocking_pids(pid)))`,
			tx.Conn().PgConn().PID())
	}, 14*time.Second, 10*time.Millisecond)
}
