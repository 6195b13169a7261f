package rest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/validate"
)

// MaxBodyBytes is the size of the largest request body.
const MaxBodyBytes = 1 << 20

// MaxListItems is the length of the longest list of objects in one.
const MaxListItems = 1000

// smallBodyBytes is the most that is set aside for a body before it has arrived, or held outside a budget.
const smallBodyBytes = 4 << 10

var (
	// ErrTooLarge answers a body over [MaxBodyBytes].
	ErrTooLarge = api.Errorf(api.CodeTooLarge, "The body is larger than 1 MiB")
	// ErrCutShort answers a body that ended early or took too long.
	ErrCutShort = validate.Invalid("body", "did not arrive whole")
)

// ReadBody returns a request's whole body, or the error that answers it.
func ReadBody(r *http.Request) (body []byte, err error) {
	switch {
	case r.ContentLength > MaxBodyBytes:
		return nil, ErrTooLarge
	case r.ContentLength >= 0 && r.ContentLength <= smallBodyBytes:
		body = make([]byte, r.ContentLength)
		_, err = io.ReadFull(r.Body, body)
	default:
		body, err = io.ReadAll(io.LimitReader(r.Body, MaxBodyBytes+1))
	}
	switch {
	case len(body) > MaxBodyBytes:
		return nil, ErrTooLarge
	case errors.Is(err, errBusy):
		return nil, err
	case err != nil:
		return nil, ErrCutShort
	}
	return body, nil
}

// readObject returns a body that is a valid JSON object. An empty one counts as {}.
func readObject(r *http.Request) ([]byte, error) {
	body, err := ReadBody(r)
	switch {
	case err != nil:
		return nil, err
	case len(body) == 0:
		return []byte("{}"), nil
	case !utf8.Valid(body):
		return nil, validate.Invalid("body", "must be UTF-8")
	}
	// encoding/json is the judge, because it bounds nesting. gjson only finds the fields.
	if body = bytes.TrimPrefix(body, []byte("\uFEFF")); !json.Valid(body) {
		syntax, _ := errors.AsType[*json.SyntaxError](json.Unmarshal(body, new(json.RawMessage)))
		return nil, validate.Invalid("body", "is not valid JSON at byte %d: %v", syntax.Offset, syntax)
	}
	if bytes.TrimSpace(body)[0] != '{' {
		return nil, validate.Invalid("body", "must be a JSON object")
	}
	return body, nil
}

// fillBody decodes field by field, so that each fault is reported under its name. Of two with one name, the last counts.
func (b binding) fillBody(object gjson.Result, target reflect.Value, prefix string, faults *validate.Faults) {
	sent := make([]string, len(b.body))
	var unknown []string
	object.ForEach(func(name, value gjson.Result) bool {
		if i := slices.IndexFunc(b.body, func(f field) bool { return f.name == name.Str }); i >= 0 {
			sent[i] = value.Raw
		} else if len(unknown) < MaxListItems {
			unknown = append(unknown, name.Str)
		}
		return true
	})
	for i, raw := range sent {
		if raw != "" {
			fillField(raw, target.FieldByIndex(b.body[i].index), prefix+b.body[i].name, faults)
		}
	}
	refuseUnknown(unknown, prefix, "a field", faults)
}

func fillField(raw string, value reflect.Value, name string, faults *validate.Faults) {
	switch kind := value.Type(); {
	case kind == reflect.TypeFor[string]() && raw[0] == '"' && !strings.Contains(raw, `\`):
		value.SetString(raw[1 : len(raw)-1])
	case kind == reflect.TypeFor[*string]() && raw == "null":
		value.Set(reflect.ValueOf(new(""))) // In a PATCH, null clears.
	case containsNUL(raw):
		faults.Add(name, "must not contain a NUL character")
	case kind.Kind() == reflect.Slice && kind.Elem().Kind() == reflect.Struct:
		fillObjects(raw, value, name, faults)
	case json.Unmarshal([]byte(raw), value.Addr().Interface()) != nil:
		faults.Add(name, "must be %s", expected(kind))
	}
}

// fillObjects holds each item of a list to the same rules as a body.
func fillObjects(raw string, list reflect.Value, name string, faults *validate.Faults) {
	sent := gjson.Parse(raw)
	if raw != "null" && (!sent.IsArray() || sent.Get("#").Int() > MaxListItems) {
		faults.Add(name, "must be a list of at most %d objects", MaxListItems)
		return
	}
	items := sent.Array()
	b := bindingOf(list.Type().Elem())
	list.Set(reflect.MakeSlice(list.Type(), len(items), len(items)))
	for i, item := range items {
		if item.IsObject() {
			b.fillBody(item, list.Index(i), fmt.Sprintf("%s[%d].", name, i), faults)
		} else if item.Type != gjson.Null {
			faults.Add(fmt.Sprintf("%s[%d]", name, i), "must be an object")
		}
	}
}

// containsNUL reports whether valid JSON holds the one character that PostgreSQL cannot store.
func containsNUL(raw string) bool {
	const escape = `\u0000`
	return strings.Contains(raw, escape) && strings.Contains(strings.ReplaceAll(raw, `\\`, ""), escape)
}
