package rest

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/validate"
)

// MaxBodyBytes is the size of the largest request body.
const MaxBodyBytes = 1 << 20

const maxListItems = 1000

// ErrTooLarge answers a body over [MaxBodyBytes].
var ErrTooLarge = api.Errorf(api.CodeTooLarge, "The body is larger than 1 MiB")

// serverSet names the fields that the server decides. They are ignored in a
// body; any other unknown field is taken for a typing mistake and refused.
var serverSet = []string{"id", "tenant_id", "is_system", "created_at"}

// binding says where in a request each field of an input struct comes from.
type binding struct {
	path, query, header, body []field
}

type field struct {
	name  string
	index []int
}

func bindingOf(input reflect.Type) binding {
	var b binding
	sources := map[string]*[]field{"path": &b.path, "query": &b.query, "header": &b.header, "json": &b.body}
	for _, f := range reflect.VisibleFields(input) {
		for tag, fields := range sources {
			if name, _, _ := strings.Cut(f.Tag.Get(tag), ","); name != "" && name != "-" {
				*fields = append(*fields, field{name, f.Index})
			}
		}
	}
	return b
}

func (b binding) fill(r *http.Request, in any) error {
	target := reflect.ValueOf(in).Elem()
	for _, f := range b.path {
		if !setText(target.FieldByIndex(f.index), r.PathValue(f.name)) {
			return api.Errorf(api.CodeNotFound, "Not found: %s must be %s", f.name, expected(target.FieldByIndex(f.index).Type()))
		}
	}

	var faults validate.Faults
	fillText := func(fields []field, get func(string) string) {
		for _, f := range fields {
			if value, text := target.FieldByIndex(f.index), get(f.name); text != "" && !setText(value, text) {
				faults.Add(f.name, "must be %s", expected(value.Type()))
			}
		}
	}
	fillText(b.header, r.Header.Get)
	if len(b.query) > 0 {
		query, err := url.ParseQuery(r.URL.RawQuery)
		if err != nil {
			faults.Add("query", "%v", err)
		}
		fillText(b.query, query.Get)
		for _, f := range b.query {
			delete(query, f.name)
		}
		refuseUnknown(query, "", "a parameter", &faults)
	}
	if len(b.body) > 0 {
		var object map[string]json.RawMessage
		if err := readJSON(r, &object); err != nil {
			return err
		}
		b.fillBody(object, target, "", &faults)
	}
	return faults.Err()
}

// fillBody decodes field by field, so that each fault is reported under its name.
func (b binding) fillBody(object map[string]json.RawMessage, target reflect.Value, prefix string, faults *validate.Faults) {
	for _, f := range b.body {
		raw, sent := object[f.name]
		if !sent {
			continue
		}
		delete(object, f.name)
		value := target.FieldByIndex(f.index)
		switch {
		case value.Type() == reflect.TypeFor[*string]() && string(raw) == "null":
			value.Set(reflect.ValueOf(new(""))) // In a PATCH, null clears.
		case containsNUL(raw):
			faults.Add(prefix+f.name, "must not contain a NUL character")
		case isListOfObjects(value.Type()):
			fillObjects(raw, value, prefix+f.name, faults)
		case json.Unmarshal(raw, value.Addr().Interface()) != nil:
			faults.Add(prefix+f.name, "must be %s", expected(value.Type()))
		}
	}
	refuseUnknown(object, prefix, "a field", faults)
}

func refuseUnknown[V any](leftOver map[string]V, prefix, kind string, faults *validate.Faults) {
	if len(leftOver) == 0 {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(leftOver)) {
		if !slices.Contains(serverSet, name) {
			faults.Add(prefix+name, "is not %s of this request", kind)
		}
	}
}

func isListOfObjects(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Struct
}

// fillObjects holds each item of a list to the same rules as a body.
func fillObjects(raw json.RawMessage, list reflect.Value, name string, faults *validate.Faults) {
	var items []json.RawMessage
	if json.Unmarshal(raw, &items) != nil || len(items) > maxListItems {
		faults.Add(name, "must be a list of at most %d objects", maxListItems)
		return
	}
	b := bindingOf(list.Type().Elem())
	list.Set(reflect.MakeSlice(list.Type(), len(items), len(items)))
	for i, item := range items {
		var object map[string]json.RawMessage
		if json.Unmarshal(item, &object) != nil {
			faults.Add(fmt.Sprintf("%s[%d]", name, i), "must be an object")
		}
		b.fillBody(object, list.Index(i), fmt.Sprintf("%s[%d].", name, i), faults)
	}
}

// readJSON decodes the body into a pointer to a map, which an empty body leaves nil.
func readJSON(r *http.Request, object any) error {
	if r.ContentLength > MaxBodyBytes {
		return ErrTooLarge
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, MaxBodyBytes+1))
	switch {
	case len(body) > MaxBodyBytes:
		return ErrTooLarge
	case err != nil:
		return validate.Invalid("body", "did not arrive whole")
	case len(body) == 0:
		return nil
	case !utf8.Valid(body):
		return validate.Invalid("body", "must be UTF-8")
	}

	body = bytes.TrimPrefix(body, []byte("\uFEFF"))
	err = json.Unmarshal(body, object)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return validate.Invalid("body", "is not valid JSON at byte %d: %v", syntax.Offset, syntax)
	}
	if err != nil || bytes.TrimSpace(body)[0] != '{' {
		return validate.Invalid("body", "must be a JSON object")
	}
	return nil
}

// containsNUL reports whether valid JSON holds the one character that PostgreSQL cannot store.
func containsNUL(raw []byte) bool {
	escape := []byte(`\u0000`)
	return bytes.Contains(raw, escape) && bytes.Contains(bytes.ReplaceAll(raw, []byte(`\\`), nil), escape)
}

func setText(value reflect.Value, text string) bool {
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return false
	}
	if value.Kind() == reflect.Pointer {
		value.Set(reflect.New(value.Type().Elem()))
		value = value.Elem()
	}
	if custom, ok := value.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return custom.UnmarshalText([]byte(text)) == nil
	}
	if value.CanInt() {
		n, err := strconv.ParseInt(text, 10, 64)
		value.SetInt(n)
		return err == nil
	}
	value.SetString(text)
	return true
}

func expected(t reflect.Type) string {
	switch {
	case t == reflect.TypeFor[uuid.UUID]():
		return "a UUID"
	case t == reflect.TypeFor[time.Time]():
		return "an RFC 3339 time such as 2030-01-31T09:00:00Z"
	}
	switch t.Kind() {
	case reflect.Pointer:
		return expected(t.Elem())
	case reflect.Slice:
		return "a list, each item " + expected(t.Elem())
	case reflect.String:
		return "a string of UTF-8 with no NUL character"
	case reflect.Bool:
		return "true or false"
	case reflect.Int, reflect.Int64:
		return "a whole number"
	default:
		return "an object of the documented shape"
	}
}
