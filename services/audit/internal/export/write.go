// Package export writes the audit log as NDJSON or CSV, and checks an NDJSON export offline.
package export

import (
	"bufio"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/partywall/partywall/services/audit/internal/app"
)

// Format is a way to write events.
type Format struct {
	ContentType string
	// Begin returns the function that writes one event to w.
	Begin func(w *bufio.Writer) func(app.Exported) error
}

// Formats lists the formats by name, which is also their files' extension.
var Formats = map[string]Format{
	"ndjson": {"application/x-ndjson", beginNDJSON},
	"csv":    {"text/csv; charset=utf-8", beginCSV},
}

func beginNDJSON(w *bufio.Writer) func(app.Exported) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return func(event app.Exported) error { return encoder.Encode(event) }
}

var columns = []string{
	"seq", "id", "created_at", "source", "actor_type", "actor_user_id", "actor_email", "action", "entity_type", "entity_id",
	"before", "after", "request_id", "idempotency_key", "hash", "last",
}

func beginCSV(w *bufio.Writer) func(app.Exported) error {
	_, _ = w.WriteString(strings.Join(columns, ",") + "\r\n") // The writer keeps its error for the next call.
	return func(e app.Exported) error {
		// Every cell is quoted, which encoding/csv cannot do: a spreadsheet may also split at a bare semicolon or tab.
		cells := []string{
			text(e.Seq), e.ID.String(), e.CreatedAt.Format(time.RFC3339Nano), e.Source, e.ActorType, text(e.ActorUserID), text(e.ActorEmail),
			e.Action, e.EntityType, text(e.EntityID), string(e.Before), string(e.After), text(e.RequestID), text(e.IdempotencyKey),
			text(e.Hash), strconv.FormatBool(e.Last),
		}
		for i, cell := range cells {
			cells[i] = `"` + strings.ReplaceAll(inert(cell), `"`, `""`) + `"`
		}
		_, err := w.WriteString(strings.Join(cells, ",") + "\r\n")
		return err
	}
}

func text[T any](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(*value)
}

// inert puts an apostrophe before a cell that a spreadsheet would run as a formula.
func inert(cell string) string {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeft(cell, " "))
	if strings.ContainsRune("=+-@\t\r\n＝＋－＠", first) {
		return "'" + cell
	}
	return cell
}
