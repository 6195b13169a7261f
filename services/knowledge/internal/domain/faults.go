package domain

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/partywall/partywall/pkg/api"
)

// Invalid returns a VALIDATION_ERROR about one field.
func Invalid(field, format string, args ...any) error {
	var f faults
	f.add(field, format, args...)
	return f.err()
}

type faults []api.FieldError

func (f *faults) add(field, format string, args ...any) {
	*f = append(*f, api.FieldError{Field: field, Message: fmt.Sprintf(format, args...)})
}

func (f *faults) text(field, text string, most int) {
	switch {
	case strings.TrimSpace(text) == "":
		f.add(field, "is required")
	case utf8.RuneCountInString(text) > most:
		f.add(field, "must have at most %d characters", most)
	case strings.ContainsRune(text, 0):
		f.add(field, "must not contain a NUL character")
	}
}

func (f *faults) embedding(field string, e Embedding, dimensions int) {
	if len(e) != dimensions {
		f.add(field, "must have %d numbers, not %d", dimensions, len(e))
	} else if e.length() == 0 {
		f.add(field, "must not be all zeros")
	}
}

func (f *faults) err() error {
	if len(*f) == 0 {
		return nil
	}
	return &api.Error{Code: api.CodeValidation, Message: "Invalid request", Details: *f}
}
