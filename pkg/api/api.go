// Package api is the vocabulary of Partywall's HTTP API: its objects, requests,
// errors and OpenAPI document.
package api

import _ "embed"

// Request headers.
const (
	HeaderTenantID  = "X-Tenant-ID"
	HeaderProjectID = "X-Project-ID"
	HeaderRequestID = "X-Request-ID"
)

//go:embed openapi.yaml
var openAPI string

// OpenAPI returns the API's OpenAPI 3 document, as YAML.
func OpenAPI() string { return openAPI }

// ListOptions selects one page of a list. The zero value is the first 25 items
// in the list's usual order.
type ListOptions struct {
	Limit *int `query:"limit"`
	// Cursor is the NextCursor of the page before.
	Cursor string `query:"cursor"`
	// Query is literal text to look for, in any case.
	Query string `query:"q"`
	// Sort names a field, after a "-" for descending order.
	Sort string `query:"sort"`
}

// Page is one page of a list. NextCursor is nil on the last.
type Page[T any] struct {
	Items      []T     `json:"items"`
	NextCursor *string `json:"next_cursor"`
}
