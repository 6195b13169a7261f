package export

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/partywall/partywall/services/audit/internal/app"
	"github.com/partywall/partywall/services/audit/internal/domain"
)

// FuzzVerify looks for a file that passes against a checkpoint, yet reads differently from the export that was signed.
func FuzzVerify(f *testing.F) {
	var file bytes.Buffer
	out := bufio.NewWriter(&file)
	write, previous := beginNDJSON(out), domain.Genesis
	for seq := range int64(2) {
		event := app.Exported{PrevHash: previous, Last: seq == 1}
		event.Seq, event.Action, event.After = new(seq+1), "role.created", json.RawMessage(`{"name":"é\n","codes":[1.50,null]}`)
		hash, err := event.HashAfter(previous)
		event.Hash, previous = &hash, hash
		require.NoError(f, cmp.Or(err, write(event), out.Flush()))
	}
	options := Options{Checkpoint: &domain.Checkpoint{}, Progress: func(int64) {}}
	options.Checkpoint.Seq, options.Checkpoint.Hash = 2, previous
	report, err := Verify(bytes.NewReader(file.Bytes()), options)
	require.True(f, err == nil && report.OK, "%v %v", report, err)

	// meaning is what any other program would show of the signed fields.
	meaning := func(file []byte) (fields []any) {
		decoder := json.NewDecoder(transform.NewReader(bytes.NewReader(file), unicode.BOMOverride(transform.Nop)))
		for range 2 {
			var event map[string]any
			_ = decoder.Decode(&event) // A line that cannot be read has no fields, which differs.
			fields = append(fields, event["seq"], event["action"], event["after"], event["actor_email"])
		}
		return fields
	}
	f.Add(file.Bytes())
	f.Add(bytes.ReplaceAll(file.Bytes(), []byte(`"action"`), []byte(`"action":"other","ACTION"`)))
	f.Fuzz(func(t *testing.T, changed []byte) {
		if report, err := Verify(bytes.NewReader(changed), options); err == nil && report.OK {
			require.Equal(t, meaning(file.Bytes()), meaning(changed))
		}
	})
}
