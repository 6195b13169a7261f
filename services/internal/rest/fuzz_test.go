package rest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/pkg/api"
)

// FuzzBody holds the field-by-field decoding to encoding/json's reading of the same text.
func FuzzBody(f *testing.F) {
	type item struct {
		Name string `json:"name"`
	}
	type input struct {
		Text  string     `json:"text"`
		ID    *uuid.UUID `json:"user_id"`
		Codes []string   `json:"codes"`
		Items []item     `json:"items"`
	}
	for _, seed := range []string{
		``, `{"text":"a","text":"b"}`, `{"te\u0078t":"\ud83d\\u0000"}`, "\uFEFF {\"codes\":[\"a\",null]}", `{"text":"\u0000"}`, `{"TEXT":1}`, `[`,
		`{"items":[{"name":"\"}"},null,{"id":[{}]}],"user_id":"00000000-0000-0000-0000-000000000001"}`,
	} {
		f.Add([]byte(seed))
	}
	b := bindingOf(reflect.TypeFor[input]())
	f.Fuzz(func(t *testing.T, body []byte) {
		var got, want input
		if err := b.fill(httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", bytes.NewReader(body)), &got); err != nil {
			require.Contains(t, []api.Code{api.CodeValidation, api.CodeTooLarge}, api.CodeOf(err))
			return
		}
		require.NotContains(t, fmt.Sprint(got), "\x00")
		var fields map[string]json.RawMessage
		if len(body) > 0 {
			require.NoError(t, json.Unmarshal(bytes.TrimPrefix(body, []byte("\uFEFF")), &fields))
		}
		var items []map[string]json.RawMessage
		for name, target := range map[string]any{"text": &want.Text, "user_id": &want.ID, "codes": &want.Codes, "items": &items} {
			if raw, sent := fields[name]; sent {
				require.NoError(t, json.Unmarshal(raw, target))
			}
		}
		require.Len(t, got.Items, len(items))
		for i, fields := range items {
			var name string
			_ = json.Unmarshal(fields["name"], &name) // It may be absent.
			require.Equal(t, name, got.Items[i].Name)
		}
		got.Items = nil
		require.Equal(t, want, got)
	})
}

func FuzzQuery(f *testing.F) {
	for _, seed := range []string{"q=a+b&limit=3", "q=%00", "q=%ff;", "since=2030-01-31T09:00:00Z&other", "limit=99999999999999999999"} {
		f.Add(seed)
	}
	type input struct {
		Text  string     `query:"q"`
		Limit *int       `query:"limit"`
		Since *time.Time `query:"since"`
	}
	b := bindingOf(reflect.TypeFor[input]())
	f.Fuzz(func(t *testing.T, query string) {
		var got input
		if err := b.fill(&http.Request{URL: &url.URL{RawQuery: query}}, &got); err != nil {
			require.Equal(t, api.CodeValidation, api.CodeOf(err))
			return
		}
		require.True(t, utf8.ValidString(got.Text) && !strings.Contains(got.Text, "\x00"), "PostgreSQL can store it")
	})
}

func FuzzClientAddress(f *testing.F) {
	for _, seed := range []string{"", "192.0.2.7", "[::ffff:127.0.0.1]:80, fe80::1%eth0,,", "127.0.0.1"} {
		f.Add(seed)
	}
	trusted := []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
	f.Fuzz(func(t *testing.T, forged string) {
		from := func(peer, header string) string {
			return ClientAddress(&http.Request{RemoteAddr: peer, Header: http.Header{"X-Forwarded-For": {header}}}, trusted).String()
		}
		require.Equal(t, "192.0.2.1", from("192.0.2.1:9", forged), "a client that comes directly")
		require.Equal(t, "192.0.2.1", from("127.0.0.1:9", forged+", 192.0.2.1"), "one that a trusted proxy names")
	})
}
