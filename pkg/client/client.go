// Package client calls Partywall's HTTP API.
//
// Every error that a call returns has an [*api.Error] in its chain, so
// [api.CodeOf] tells failures apart. A call that got no answer is UNAVAILABLE,
// with the cause beside it. Nothing is retried.
package client

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Client calls one installation. It never changes and is safe for concurrent
// use: the With methods return cheap copies that share its connections.
type Client struct {
	base   string
	http   *http.Client
	header http.Header
}

// New returns a client of the gateway at baseURL. It is not signed in, gives up
// on a call after 30 seconds and follows no redirect.
func New(baseURL string) (*Client, error) {
	base, err := url.Parse(baseURL)
	if err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Host == "" ||
		base.User != nil || strings.ContainsAny(baseURL, "?#") {
		return nil, errors.New("the URL of Partywall must be like http://127.0.0.1:8000, with no user, query or fragment")
	}
	transport := http.DefaultTransport
	if standard, ok := transport.(*http.Transport); ok {
		// The standard two would make a busy middleware reconnect for most requests.
		standard = standard.Clone()
		standard.MaxIdleConnsPerHost = standard.MaxIdleConns
		transport = standard
	}
	return &Client{base: strings.TrimRight(baseURL, "/"), header: http.Header{}, http: &http.Client{
		Transport:     transport,
		Timeout:       30 * time.Second,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// WithHTTPClient returns a client that sends through h, with h's own timeout and redirects.
func (c *Client) WithHTTPClient(h *http.Client) *Client {
	changed := *c
	changed.http = h
	return &changed
}

// WithHeader returns a client that sends a header with these values, or not at all if there are none.
func (c *Client) WithHeader(name string, values ...string) *Client {
	changed := *c
	changed.header = c.header.Clone()
	changed.header[http.CanonicalHeaderKey(name)] = slices.Clone(values)
	return &changed
}

// WithToken returns a client that acts as the holder of a credential.
func (c *Client) WithToken(token string) *Client {
	return c.WithHeader("Authorization", "Bearer "+token)
}

// WithTenant returns a client that acts in a tenant.
func (c *Client) WithTenant(id uuid.UUID) *Client {
	return c.WithHeader(api.HeaderTenantID, id.String())
}

// WithProject returns a client whose checks are narrowed to a project.
func (c *Client) WithProject(id uuid.UUID) *Client {
	return c.WithHeader(api.HeaderProjectID, id.String())
}
