package export

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/partywall/partywall/services/audit/internal/app"
	"github.com/partywall/partywall/services/audit/internal/domain"
)

// maxLineBytes is far above any event, whose largest parts are a tenant's roles.
const maxLineBytes = 256 << 20

// Options says what an export is checked against.
type Options struct {
	// Checkpoint has had its signature checked. It may be nil.
	Checkpoint *domain.Checkpoint
	// AfterSeq is where a partial export is expected to start.
	AfterSeq int64
	Progress func(events int64)
}

// Report is the state of an export.
type Report struct {
	domain.Verdict
	Chain string `json:"chain"`
}

// Verify checks an NDJSON export. An error means that it could not be checked.
func Verify(file io.Reader, options Options) (Report, error) {
	lines := bufio.NewScanner(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, maxLineBytes)
	var verifier *domain.Verifier
	var latest app.Exported
	var chain string
	for number := 1; lines.Scan(); number++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		event, lineErr := parseLine(lines.Bytes())
		switch {
		case verifier == nil && lineErr != nil:
			return Report{}, fmt.Errorf("line %d is no event of an NDJSON export (a CSV export cannot be verified): %w", number, lineErr)
		case verifier == nil:
			var err error
			if verifier, err = start(event, options); err != nil {
				return Report{}, err
			}
			chain = domain.ChainName(event.TenantID)
		case lineErr != nil:
			verifier.Fail(fmt.Sprintf("line %d is cut short or damaged: %v", number, lineErr))
		case event.PrevHash != *latest.Hash && event.Seq != nil && *event.Seq == *latest.Seq+1:
			verifier.Fail("its prev_hash is not the hash of the event before")
		}
		if latest = event; !verifier.Add(event.Event) {
			return Report{verifier.Finish(), chain}, nil
		}
		options.Progress(*event.Seq - options.AfterSeq)
	}
	if err := lines.Err(); err != nil || verifier == nil {
		return Report{}, cmp.Or(err, errors.New("the file has no events"))
	}
	if verifier.Finish(); !latest.Last {
		verifier.Fail(`it is missing: the export broke off, for its final line is not marked "last"`)
	}
	return Report{verifier.Finish(), chain}, nil
}

// start does not let the file say where it begins, or cutting off its head would go unnoticed.
func start(first app.Exported, options Options) (*domain.Verifier, error) {
	from := domain.Head{Hash: domain.Genesis}
	if options.AfterSeq > 0 {
		from = domain.Head{Seq: options.AfterSeq, Hash: first.PrevHash}
	}
	c := options.Checkpoint
	if c == nil {
		return domain.NewVerifier(from, nil), nil
	}
	if got, want := domain.ChainName(first.TenantID), domain.ChainName(c.TenantID); got != want {
		return nil, fmt.Errorf("the export is of the chain %s, and the checkpoint of %s", got, want)
	}
	if c.Seq < from.Seq {
		return nil, fmt.Errorf("the checkpoint is at event %d, before this export starts, so it says nothing of it", c.Seq)
	}
	return domain.NewVerifier(from, &c.Head), nil
}

// fieldNames has the keys of a line, spelt exactly.
var fieldNames = func() (names []string) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[app.Exported]()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			names = append(names, name)
		}
	}
	return names
}()

// parseLine refuses a key that the hash does not cover. Go would read "ACTION"
// as action, which would let a line verify as one thing and show as another.
func parseLine(line []byte) (event app.Exported, err error) {
	var keys map[string]json.RawMessage
	if err := json.Unmarshal(line, &keys); err != nil {
		return event, err
	}
	for key := range keys {
		if !slices.Contains(fieldNames, key) {
			return event, fmt.Errorf("unknown field %q", key)
		}
	}
	err = json.Unmarshal(line, &event)
	return event, err
}
