package client

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"time"

	"github.com/partywall/partywall/pkg/api"
)

// List is a list that has not been fetched yet. It can be read any number of times.
type List[T any] struct {
	client *Client
	path   string
	query  url.Values
}

// Page fetches the one page that the list's options select.
func (l List[T]) Page(ctx context.Context) (api.Page[T], error) {
	return call[api.Page[T]](ctx, l.client, http.MethodGet, l.path+"?"+l.query.Encode(), nil)
}

// All yields every item from that page on, and fetches each page when it is
// reached. The options' Limit is the size of a page. An error is the last thing yielded.
func (l List[T]) All(ctx context.Context) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		rest := List[T]{l.client, l.path, maps.Clone(l.query)}
		for {
			page, err := rest.Page(ctx)
			if err != nil {
				var zero T
				yield(zero, err)
				return
			}
			for _, item := range page.Items {
				if !yield(item, nil) {
					return
				}
			}
			if page.NextCursor == nil {
				return
			}
			rest.query.Set("cursor", *page.NextCursor)
		}
	}
}

// list takes the query from the tags of options, which the server reads too.
func list[T any](c *Client, path string, options any) List[T] {
	query, fields := url.Values{}, reflect.ValueOf(options)
	for _, field := range reflect.VisibleFields(fields.Type()) {
		name, value := field.Tag.Get("query"), fields.FieldByIndex(field.Index)
		if name == "" || value.IsZero() {
			continue
		}
		switch value := reflect.Indirect(value).Interface().(type) {
		case time.Time:
			query.Set(name, value.Format(time.RFC3339Nano))
		default:
			query.Set(name, fmt.Sprint(value))
		}
	}
	return List[T]{c, path, query}
}
