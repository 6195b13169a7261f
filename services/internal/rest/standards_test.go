package rest

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
)

func TestAShapeKeepsOnlyWhatIsReadAndTheTypeOfEach(t *testing.T) {
	shape := Shape{"name": nil, "inner": {"id": nil}, "items": {"#": {"id": nil}}}
	got := shape.decode(gjson.Parse(`{
		"other": [{}], "#": 1, "name": "first", "name": {"deep": [1]}, "inner": {"id": [[]], "ID": 2},
		"items": [` + strings.Repeat(`{"id": null, "other": {}},`, 2*MaxListItems) + `0]}`))
	assert.Equal(t, Object{
		"name": Object{}, "inner": Object{"id": []any{}}, "items": slices.Repeat([]any{Object{"id": nil}}, MaxListItems+1),
	}, got)
}
