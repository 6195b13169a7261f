package importfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// headerWithin is how many lines, blank ones aside, are searched for the header.
const headerWithin = 50

type header struct {
	line      int
	separator rune
	headings  []string
	columns   []Column
	known     int
}

func newReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = separator, -1
	// Trimming would swallow a tab, and so an empty cell.
	reader.TrimLeadingSpace = separator != '\t'
	return reader
}

// splitLine reads one line, and takes a quote inside a cell for part of it.
func splitLine(line string, separator rune) []string {
	reader := newReader(line, separator)
	reader.LazyQuotes = true
	cells, _ := reader.Read() // Only an empty line fails, and it has no cells.
	return cells
}

func readHeader(line int, text string, separator rune) header {
	h := header{line: line, separator: separator, headings: splitLine(text, separator)}
	for _, heading := range h.headings {
		column := columnOf(heading)
		if h.columns = append(h.columns, column); column != unknown {
			h.known++
		}
	}
	return h
}

// findHeader picks the line and the separator that give the most known columns, email among them.
func findHeader(lines []string) (best header, err error) {
	searched := 0
	for i, line := range lines {
		if fold(line) == "" {
			continue
		} else if searched++; searched > headerWithin {
			break
		}
		for _, separator := range ",;\t|" {
			if h := readHeader(i+1, line, separator); h.known > best.known && slices.Contains(h.columns, Email) {
				best = h
			}
		}
	}
	if best.known == 0 {
		return best, errors.New("no header with an email column was found; the file needs one such as email,first_name,last_name,role,password_hash")
	}
	for i, column := range best.columns {
		if first := slices.Index(best.columns, column); column != unknown && first < i {
			return best, fmt.Errorf("line %d: columns %d (%q) and %d (%q) both stand for %s; rename or remove one",
				best.line, first+1, best.headings[first], i+1, best.headings[i], column)
		}
	}
	return best, nil
}

func (f *File) readCSV(text string) error {
	lines := strings.SplitAfter(text, "\n")
	h, err := findHeader(lines)
	if err != nil {
		return err
	}
	for i, column := range h.columns {
		if column == unknown {
			f.ignore(h.headings[i])
		}
	}
	f.checkTitle(h, lines[:h.line-1])

	reader := newReader(strings.Join(lines[h.line:], ""), h.separator)
	for {
		cells, err := reader.Read()
		var line int
		switch bad, _ := errors.AsType[*csv.ParseError](err); {
		case errors.Is(err, io.EOF):
			return nil
		case err == nil:
			line, _ = reader.FieldPos(0)
			line += h.line
		case bad == nil:
			return err
		case errors.Is(err, csv.ErrBareQuote) && bad.StartLine == bad.Line:
			line = h.line + bad.Line
			cells = splitLine(lines[line-1], h.separator)
		default:
			f.fault(h.line+bad.StartLine, h.name(len(cells)), "has a quote that is not closed, or text after its closing quote")
			continue
		}
		f.addCells(h, line, cells, line == len(lines))
	}
}

// checkTitle keeps a user whose row is above the header from being taken for a title.
func (f *File) checkTitle(h header, title []string) {
	at := slices.Index(h.columns, Email)
	for i, line := range title {
		if cells := splitLine(line, h.separator); at < len(cells) && strings.Contains(cells[at], "@") && len(strings.Fields(cells[at])) == 1 {
			f.fault(i+1, "", "looks like a user, but is above the header on line %d", h.line)
		}
	}
}

// name returns what to call the cell at an index: its column, or else its number.
func (h header) name(index int) string {
	if index < len(h.columns) && h.columns[index] != unknown {
		return h.columns[index].String()
	}
	return fmt.Sprint(index + 1)
}

// addCells takes a short row for one whose empty cells were left off, unless the file ends in the middle of it.
func (f *File) addCells(h header, line int, cells []string, endsFile bool) {
	row, blank, repeatsHeader := Row{Line: line}, true, len(cells) == len(h.columns)
	for i, cell := range cells {
		repeatsHeader = repeatsHeader && fold(cell) == fold(h.headings[i])
		if cell = clean(cell); cell == "" {
			continue
		}
		blank = false
		if i >= h.width() {
			f.fault(line, h.name(i), "has no heading; a value that contains %q, as an Argon2 hash may, must be in double quotes", h.separator)
			return
		} else if h.columns[i] != unknown {
			row.values[h.columns[i]] = cell
		}
	}
	switch {
	case blank, repeatsHeader:
	case endsFile && len(cells) < h.width():
		f.fault(line, h.name(len(cells)), "is missing, and the file ends here; it may have been cut off")
	default:
		f.Rows = append(f.Rows, row)
	}
}

// width leaves out the empty headings that a spreadsheet adds at the end.
func (h header) width() int {
	n := len(h.headings)
	for clean(h.headings[n-1]) == "" {
		n--
	}
	return n
}
