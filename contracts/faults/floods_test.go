package faults_test

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

const mebibyte = 1 << 20

// begin sends the start of a request, and leaves the connection open.
func begin(t testing.TB, url, text string) net.Conn {
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(url, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(90*time.Second)))
	_, _ = io.WriteString(conn, text) // The server may have refused it already.
	return conn
}

func post(path string, headers ...string) string {
	return "POST " + path + " HTTP/1.1\r\nHost: test\r\n" + strings.Join(headers, "\r\n") + "\r\n\r\n"
}

// statusOn returns the answer's status, or 0 if the server hung up without one.
func statusOn(t testing.TB, conn net.Conn) int {
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		assert.NotErrorIs(t, err, os.ErrDeadlineExceeded, "the server kept waiting")
		return 0
	}
	defer answer.Body.Close()
	return answer.StatusCode
}

// nearlyWhole is a sign-in of the largest size that lacks its last byte.
var nearlyWhole = post("/auth/login", fmt.Sprint("Content-Length: ", mebibyte)) + strings.Repeat(" ", mebibyte-1)

func signInFlood(client harness.Client, n int) map[int]int {
	return harness.Statuses(harness.Concurrently(n, func(int) harness.Answer { return client.Login(harness.NewEmail(), "a wrong guess") }))
}

func TestHostileRequestsAreRefusedAndHoldUpNobody(t *testing.T) {
	t.Parallel()
	stack := harness.Start(t, "LOG_LEVEL=warn")
	owner, gateway := stack.NewTenant(t), stack.Env["PARTYWALL_URL"]
	asOwner := "Authorization: Bearer " + owner.Token + "\r\nX-Tenant-ID: " + owner.TenantID

	// These stay open, and take their turn last, so every case below is served beside them.
	var slowHeaders, slowBodies []net.Conn
	for range 100 {
		slowHeaders = append(slowHeaders, begin(t, gateway, "POST /auth/login HTTP/1.1\r\nHost: te"))
		for _, path := range []string{"/auth/login", "/authz/check"} {
			slowBodies = append(slowBodies, begin(t, gateway, post(path, asOwner, "Content-Length: 100")+"{"))
		}
	}

	t.Run("oversized", func(t *testing.T) {
		for _, url := range []string{gateway, stack.Env["TENANCY_URL"]} {
			assert.Equal(t, 413, statusOn(t, begin(t, url, post("/authz/check", asOwner, "Content-Length: 9000000000"))), "before any of it is sent")
			endless := begin(t, url, post("/authz/check", asOwner, "Transfer-Encoding: chunked")+"7fffffff\r\n"+strings.Repeat(" ", mebibyte+100_000))
			assert.Equal(t, 413, statusOn(t, endless))
			assert.Equal(t, 431, statusOn(t, begin(t, url, post("/authz/check", "Padding: "+strings.Repeat("x", 40<<10)))))
		}
	})

	t.Run("deeply nested", func(t *testing.T) {
		client := owner.For(t).AtApplication(gateway)
		for _, depth := range []int{9_000, 150_000} {
			nested := strings.Repeat(`{"a":`, depth) + "1" + strings.Repeat("}", depth)
			client.Patch("/tenant", `{"metadata":`+nested+`}`).Want(422)
			client.Post("/audit/events", `{"events":[{"action":"a","entity_type":"b","entity_id":"c","after":`+nested+`}]}`).Want(422)
			client.Post("/auth/login", `{"email":`+nested+`}`).Want(422)
			client.Post("/access/v1/evaluation", `{"subject":`+nested+`}`).Want(400)
		}
		client.Post("/auth/login", strings.Repeat("[", mebibyte)).Want(422)
	})

	t.Run("many large bodies", func(t *testing.T) {
		auth, statuses := stack.Replica(t, "auth").URL, make(chan int, 20)
		var held []net.Conn
		for range cap(statuses) {
			conn := begin(t, auth, nearlyWhole)
			held = append(held, conn)
			go func() { statuses <- statusOn(t, conn) }()
		}
		for range cap(statuses) - 8 {
			assert.Contains(t, []int{503, 0}, <-statuses, "no more than eight fit")
		}
		client, padding := owner.For(t).At(auth), strings.Repeat(" ", mebibyte-200)
		client.Login(owner.Email, harness.Password).Want(200)
		client.Patch("/auth/me", padding+`{"first_name":"Kim"}`).Want(200)

		for _, conn := range held {
			_, _ = io.WriteString(conn, " ") // Most have been closed.
		}
		for range 8 {
			<-statuses
		}
		client.Post("/auth/login", padding+`{"email":"`+owner.Email+`","password":"`+harness.Password+`"}`).Want(200)
	})

	t.Run("one tenant's stalled uploads", func(t *testing.T) {
		tenancy, other := stack.Replica(t, "tenancy").URL, stack.NewTenant(t)
		for other.TenantID[34:] == owner.TenantID[34:] { // One tenant in 256 shares its turns.
			other = stack.NewTenant(t)
		}
		harness.Concurrently(40, func(int) (none harness.Answer) {
			begin(t, tenancy, post("/authz/check", asOwner, fmt.Sprint("Content-Length: ", mebibyte))+strings.Repeat(" ", mebibyte-1))
			return none
		})
		padded := strings.Repeat(" ", mebibyte-100) + `{"permission":"roles:read"}`
		answers := harness.Concurrently(40, func(int) harness.Answer { return other.At(tenancy).Post("/authz/check", padded) })
		assert.Equal(t, map[int]int{200: 40}, harness.Statuses(answers))
	})

	t.Run("a flood of sign-ins", func(t *testing.T) {
		client := owner.For(t).At(stack.Replica(t, "auth", "PASSWORD_HASH_CONCURRENCY=1").URL)
		statuses := signInFlood(client, 250)
		assert.ElementsMatch(t, []int{401, 503}, slices.Collect(maps.Keys(statuses)), statuses)
		client.Login(owner.Email, harness.Password).Want(200)
	})

	t.Run("slow", func(t *testing.T) {
		for _, conn := range slowHeaders {
			assert.Zero(t, statusOn(t, conn))
		}
		for _, conn := range slowBodies {
			assert.Equal(t, 422, statusOn(t, conn))
		}
	})
}

// BenchmarkFloods compares a service's peak memory under a flood with that under one a tenth the size.
func BenchmarkFloods(b *testing.B) {
	stack := harness.Start(b)
	owner := stack.NewTenant(b)
	repeated := func(client harness.Client, path, body string) func(string, int) {
		return func(url string, n int) {
			harness.Concurrently(n, func(int) (none harness.Answer) {
				statusOn(b, begin(b, url, post(path, "Content-Type: application/json", fmt.Sprint("Content-Length: ", len(body)),
					"Authorization: "+client.Header.Get("Authorization"), "X-Tenant-ID: "+owner.TenantID)+body))
				return none
			})
		}
	}
	smallObjects := `{"x":[` + strings.Repeat(`{"":0},`, mebibyte/7-2) + `0]}`
	for _, c := range []struct {
		name, service string
		flood         func(url string, n int)
	}{
		{"sign-ins", "auth", func(url string, n int) { signInFlood(stack.Anonymous(b).At(url), n) }},
		{"1 MiB bodies, not signed in", "auth", repeated(stack.Anonymous(b), "/auth/login", smallObjects)},
		{"1 MiB bodies of one tenant", "tenancy", repeated(owner.Client, "/access/v1/evaluations", smallObjects)},
	} {
		var peaks []float64
		for _, n := range []int{200, 2000} {
			replica := stack.Replica(b, c.service)
			c.flood(replica.URL, n)
			peaks = append(peaks, replica.PeakMemoryMB(b))
			replica.Stop()
		}
		fmt.Printf("%s: %.0f MB for 200 at once, %.0f MB for 2,000: %.2f times\n", c.name, peaks[0], peaks[1], peaks[1]/peaks[0])
	}
}
