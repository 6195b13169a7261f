package importfile

import (
	"encoding/json"
	"strings"
)

func (f *File) readJSONLines(text string) {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if line = clean(line); line == "" {
			continue
		}
		// The decoder's own errors are not passed on, because they quote the line.
		if !strings.HasPrefix(line, "{") || !json.Valid([]byte(line)) {
			f.fault(number, "", "is not one whole JSON object")
			continue
		}
		f.addObject(number, line)
	}
}

// addObject walks a valid object by its tokens, because a map would hide a key that comes twice.
func (f *File) addObject(line int, object string) {
	row, faultsBefore := Row{Line: line}, len(f.Faults)
	var seen [columnCount]bool
	decoder := json.NewDecoder(strings.NewReader(object))
	decoder.UseNumber()
	_, _ = decoder.Token()
	for decoder.More() {
		token, _ := decoder.Token()
		key, _ := token.(string)
		var value any
		_ = decoder.Decode(&value)

		column := columnOf(key)
		if column == unknown {
			f.ignore(key)
			continue
		} else if seen[column] {
			f.fault(line, column.String(), "is given twice")
		}
		seen[column] = true
		switch value := value.(type) {
		case nil:
		case string:
			row.values[column] = clean(value)
		case json.Number:
			row.values[column] = value.String()
		default:
			f.fault(line, column.String(), "must be a string, a number or null")
		}
	}
	if len(f.Faults) == faultsBefore {
		f.Rows = append(f.Rows, row)
	}
}
