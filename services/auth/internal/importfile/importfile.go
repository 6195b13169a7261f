// Package importfile reads a list of users from CSV or JSON Lines, as people
// and spreadsheets save them. It knows the columns, but not what their values mean.
package importfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/partywall/partywall/services/internal/textfile"
)

// Row is one user. Its values are trimmed, and "" where the file has none.
type Row struct {
	Line   int
	values [columnCount]string
}

// Get returns the row's value in a column.
func (r Row) Get(c Column) string { return r.values[c] }

// Fault is a mistake in a row. It never quotes a hash.
type Fault struct {
	Line int `json:"line"`
	// Column is "" if the row as a whole is at fault.
	Column  string `json:"column,omitempty"`
	Message string `json:"message"`
}

func (f Fault) String() string {
	if f.Column == "" {
		return fmt.Sprintf("line %d: %s", f.Line, f.Message)
	}
	return fmt.Sprintf("line %d, column %s: %s", f.Line, f.Column, f.Message)
}

// File is the rows that could be read, and the faults of those that could not.
type File struct {
	Rows   []Row
	Faults []Fault
	// Ignored names the columns that were not read.
	Ignored []string
	// AssumedWestern is set if the file was taken for Windows-1252.
	AssumedWestern bool
}

var (
	// jsonLinesStart looks past a title or two, so that they are reported as what they are.
	jsonLinesStart = regexp.MustCompile(`^\s*(\{|(.*\n){1,3}\s*\{\s*")`)
	aboutPasswords = regexp.MustCompile(`(?i)passw|pwd|hash`)
	jsonArrayStart = regexp.MustCompile(`^\s*\[\s*\{`)
)

// Read returns an error only if it can make no sense of the file as a whole. encoding may be "".
func Read(content []byte, encoding string) (File, error) {
	var file File
	text, err := file.decode(content, encoding)
	switch {
	case err != nil:
	case strings.TrimSpace(text) == "":
		err = errors.New("the file is empty")
	case jsonArrayStart.MatchString(text):
		err = errors.New("the file is one JSON array; `jq -c '.[]'` turns it into JSON Lines")
	case jsonLinesStart.MatchString(text):
		file.readJSONLines(text)
	default:
		err = file.readCSV(text)
	}
	return file, cmp.Or(err, file.checkNoHashIsLost())
}

// checkNoHashIsLost stops an import that a second one could not mend, since existing accounts are never changed.
func (f *File) checkNoHashIsLost() error {
	suspect := slices.IndexFunc(f.Ignored, aboutPasswords.MatchString)
	if suspect < 0 || len(f.Faults) > 0 || slices.ContainsFunc(f.Rows, func(r Row) bool { return r.Get(PasswordHash) != "" }) {
		return nil
	}
	return fmt.Errorf("no row has a password_hash, but there is a column %q; rename it if it holds the hashes, or else remove it", f.Ignored[suspect])
}

func (f *File) decode(content []byte, encoding string) (string, error) {
	if bytes.HasPrefix(content, []byte("PK\x03\x04")) || bytes.HasPrefix(content, []byte("\xD0\xCF\x11\xE0")) {
		return "", errors.New("the file is a workbook or an archive; save the sheet as CSV")
	}
	// DOS tools end a file with Ctrl-Z.
	content = bytes.TrimSuffix(content, []byte("\x1A"))
	if encoding != "" {
		return textfile.DecodeAs(content, encoding)
	}
	text, err := textfile.Decode(content)
	if _, isLegacy := errors.AsType[textfile.NotUTF8Error](err); !isLegacy {
		return text, err
	}
	f.AssumedWestern = true
	if text, err = textfile.DecodeWestern(content); err != nil {
		return "", fmt.Errorf("the file's encoding is unclear: %w; save it as UTF-8, or name its encoding with --encoding", err)
	}
	return text, nil
}

func (f *File) fault(line int, column, format string, args ...any) {
	f.Faults = append(f.Faults, Fault{line, column, fmt.Sprintf(format, args...)})
}

// clean trims a value, and empties what databases write for NULL.
func clean(value string) string {
	value = strings.TrimFunc(value, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\u200B' })
	if value == "NULL" || value == `\N` {
		return ""
	}
	return value
}
