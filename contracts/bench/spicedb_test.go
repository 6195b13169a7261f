package bench_test

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/partywall/partywall/contracts/internal/harness"
)

const spiceKey = "bench"

// consistency is one of SpiceDB's modes: its name in JSON, and its field in the Consistency message.
type consistency struct {
	name  string
	field protowire.Number
}

var (
	minimizeLatency = consistency{"minimizeLatency", 1}
	fullyConsistent = consistency{"fullyConsistent", 4}
)

type spiceDB struct {
	*harness.Process
	httpURL, grpcURL string
}

// startSpiceDB runs SpiceDB with its default settings on the installation's PostgreSQL, and loads the model.
func startSpiceDB(b *testing.B, in *installation, tenants int) spiceDB {
	program, err := exec.LookPath(cmp.Or(os.Getenv("SPICEDB"), "spicedb"))
	require.NoError(b, err, "put spicedb on PATH, or its path in SPICEDB; docs/performance.md says how to build it")
	in.SQL(b, `CREATE DATABASE spicedb`)
	database := strings.Replace(in.Env["ADMIN_DATABASE_URL"], "/partywall?", "/spicedb?", 1)
	datastore := []string{
		"--datastore-engine", "postgres", "--datastore-conn-uri", database, "--skip-release-check", "--log-level", "warn",
	}
	output, err := exec.CommandContext(b.Context(), program, append([]string{"datastore", "migrate", "head"}, datastore...)...).CombinedOutput()
	require.NoError(b, err, string(output))
	httpAddress, grpcAddress := freeAddress(b), freeAddress(b)
	s := spiceDB{httpURL: "http://" + httpAddress, grpcURL: "http://" + grpcAddress}
	s.Process = startServer(b, exec.CommandContext(b.Context(), program, append([]string{
		"serve", "--grpc-preshared-key", spiceKey, "--grpc-addr", grpcAddress, "--http-enabled", "--http-addr", httpAddress,
		"--metrics-enabled=false", "--telemetry-endpoint", "",
	}, datastore...)...), httpAddress)

	schema := "definition user {} \n definition role { \n relation member: user \n } \n definition tenant { \n"
	for p := range permissionCount {
		schema += fmt.Sprintf("relation granted_%[1]d: role#member \n permission doc_p%[1]d = granted_%[1]d \n", p)
	}
	require.Eventually(b, func() bool {
		_, err := call{method: http.MethodPost, path: "/v1/schema/write", token: spiceKey, body: fmt.Sprintf(`{"schema":%q}`, schema+"}")}.send(s.httpURL)
		return err == nil
	}, time.Minute, time.Second, s.Output())
	for batch := range slices.Chunk(relationships(tenants), 1000) {
		_, err := call{method: http.MethodPost, path: "/v1/relationships/write", token: spiceKey, body: `{"updates":[` + strings.Join(batch, ",") + `]}`}.send(s.httpURL)
		require.NoError(b, err)
	}
	conn, err := pgx.Connect(b.Context(), database)
	require.NoError(b, err)
	defer conn.Close(b.Context())
	_, err = conn.Exec(b.Context(), `ANALYZE`)
	require.NoError(b, err)
	return s
}

func relationships(tenants int) (updates []string) {
	const update = `{"operation":"OPERATION_CREATE","relationship":{"resource":{"objectType":%q,"objectId":%q},"relation":%q,` +
		`"subject":{"object":{"objectType":%q,"objectId":%q},"optionalRelation":%q}}}`
	for t := range tenants {
		for m := range membersPerTenant {
			updates = append(updates, fmt.Sprintf(update, "role", id("role", t, m%rolesPerTenant), "member", "user", id("user", t, m), ""))
		}
		for i := range rolesPerTenant * permissionCount {
			if r, p := i/permissionCount, i%permissionCount; holds(t, r, p) {
				updates = append(updates, fmt.Sprintf(update, "tenant", id("tenant", t, 0), fmt.Sprint("granted_", p), "role", id("role", t, r), "member"))
			}
		}
	}
	return updates
}

func (mode consistency) overHTTP(q question) call {
	return call{method: http.MethodPost, path: "/v1/permissions/check", token: spiceKey, body: fmt.Sprintf(
		`{"consistency":{%q:true},"resource":{"objectType":"tenant","objectId":%q},"permission":"doc_p%d","subject":{"object":{"objectType":"user","objectId":%q}}}`,
		mode.name, id("tenant", q.tenant, 0), q.permission, id("user", q.tenant, q.member))}
}

func (s spiceDB) ask(q question) (bool, error) {
	answer, err := fullyConsistent.overHTTP(q).send(s.httpURL)
	return strings.Contains(answer, "PERMISSIONSHIP_HAS_PERMISSION"), err
}

// overGRPC returns a framed CheckPermissionRequest. Writing its few fields by hand keeps SpiceDB's modules out of this one.
func (mode consistency) overGRPC(tenant, user string, permission int) []byte {
	field := func(number protowire.Number, parts ...[]byte) []byte {
		return protowire.AppendBytes(protowire.AppendTag(nil, number, protowire.BytesType), slices.Concat(parts...))
	}
	object := func(kind, id string) []byte { return slices.Concat(field(1, []byte(kind)), field(2, []byte(id))) }
	message := slices.Concat(
		field(1, protowire.AppendTag(nil, mode.field, protowire.VarintType), []byte{1}),
		field(2, object("tenant", tenant)),
		field(3, fmt.Append(nil, "doc_p", permission)),
		field(4, field(1, object("user", user))))
	return append(binary.BigEndian.AppendUint32([]byte{0}, uint32(len(message))), message...) //nolint:gosec // it is short
}

var grpcTransport = func() *http.Transport {
	var protocols http.Protocols
	protocols.SetUnencryptedHTTP2(true)
	return &http.Transport{Protocols: &protocols}
}()

// checkOverGRPC sends what [consistency.overGRPC] returned.
func checkOverGRPC(ctx context.Context, url string, message []byte) (allowed bool, err error) {
	request, _ := http.NewRequestWithContext(ctx, http.MethodPost, url+"/authzed.api.v1.PermissionsService/CheckPermission", bytes.NewReader(message))
	request.Header = http.Header{"Content-Type": {"application/grpc"}, "Te": {"trailers"}, "Authorization": {"Bearer " + spiceKey}}
	answer, err := grpcTransport.RoundTrip(request)
	if err != nil {
		return false, err
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	if err == nil && answer.Trailer.Get("Grpc-Status") != "0" {
		err = fmt.Errorf("gRPC answered %q with %v %v", body, answer.Header, answer.Trailer)
	}
	// The answer ends with its field 2, permissionship, where 2 means that it is held.
	return bytes.HasSuffix(body, []byte{2 << 3, 2}), err
}

// grpcLoad is the same load as wrk's, which speaks no HTTP/2, from this process.
func (s spiceDB) grpcLoad(b *testing.B, mode consistency, questions []question) load {
	check := func(q question) error {
		allowed, err := checkOverGRPC(b.Context(), s.grpcURL, mode.overGRPC(id("tenant", q.tenant, 0), id("user", q.tenant, q.member), q.permission))
		if err == nil && allowed != q.allowed() {
			err = fmt.Errorf("gRPC answered %t, against the model", allowed)
		}
		return err
	}
	return func(length time.Duration) measure {
		return closedLoop(b, length, func(i int) error { return check(questions[i%len(questions)]) })
	}
}
