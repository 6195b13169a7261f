// Package peer calls another Partywall service's /internal routes. Every call
// is under a Pact contract in contracts/pact.
package peer

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"

	kithttp "github.com/go-kit/kit/transport/http"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/request"
	"github.com/partywall/partywall/services/internal/token"
	"github.com/partywall/partywall/services/internal/tracing"
)

// The services' names, as they appear in credentials, logs and metrics.
const (
	Auth    = "auth"
	Tenancy = "tenancy"
	Audit   = "audit"
)

const (
	callTimeout    = 10 * time.Second
	maxAnswerBytes = 16 << 20
)

// How every connection between services is made and kept.
const (
	// IdleTimeout is below the shutdown delay that the docs advise, so that a
	// replica which is leaving has no idle connection left to close under a request.
	IdleTimeout   = 4 * time.Second
	AnswerTimeout = 25 * time.Second
)

// Dialer opens connections between services.
var Dialer = &net.Dialer{Timeout: 2 * time.Second}

// NewTransport returns a transport for calls between services. It never uses a proxy.
func NewTransport() *http.Transport {
	return &http.Transport{
		DialContext:           Dialer.DialContext,
		MaxIdleConnsPerHost:   256,
		IdleConnTimeout:       IdleTimeout,
		ResponseHeaderTimeout: AnswerTimeout,
		DisableCompression:    true,
	}
}

// Client calls one service on behalf of another.
type Client struct {
	from, to string
	base     url.URL
	tokens   token.Config
	http     *http.Client
}

// NewClient returns a client with which service from calls service to, at base.
func NewClient(from, to string, base url.URL, tokens token.Config) *Client {
	return &Client{from, to, base, tokens, &http.Client{
		Transport:     NewTransport(),
		Timeout:       callTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Call sends body, unless it is nil, and decodes the answer. A refusal that
// concerns the end user comes back as the [api.Error] it was; every other
// failure is UNAVAILABLE.
func Call[Out any](ctx context.Context, c *Client, method, path string, body any) (Out, error) {
	var out Out
	encode := func(ctx context.Context, r *http.Request, body any) error {
		credential, err := c.tokens.IssueService(c.from, c.to)
		if err != nil {
			return err
		}
		r.Header.Set("Authorization", "Bearer "+credential)
		r.Header.Set(api.HeaderRequestID, request.ID(ctx))
		tracing.PassOn(ctx, r.Header.Set)
		if body == nil {
			return nil
		}
		return kithttp.EncodeJSONRequest(ctx, r, body)
	}
	decode := func(_ context.Context, r *http.Response) (any, error) {
		decoder := json.NewDecoder(io.LimitReader(r.Body, maxAnswerBytes))
		switch {
		case r.StatusCode == http.StatusNoContent:
			return nil, nil
		case r.StatusCode < http.StatusMultipleChoices:
			return nil, decoder.Decode(&out)
		}
		return refusal(r, decoder)
	}

	refused, err := kithttp.NewClient(method, c.base.JoinPath(path), encode, decode, kithttp.SetClient(c.http)).Endpoint()(ctx, body)
	if err != nil {
		return out, Unavailable(c.to, err)
	}
	if refusal, ok := refused.(*api.Error); ok {
		return out, refusal
	}
	return out, nil
}

func refusal(r *http.Response, decoder *json.Decoder) (any, error) {
	var answer struct {
		Error *api.Error `json:"error"`
	}
	if decoder.Decode(&answer) != nil || answer.Error == nil {
		return nil, fmt.Errorf("answered %s", r.Status)
	}
	switch answer.Error.Code {
	case api.CodeInvalidToken:
		return nil, fmt.Errorf("refused the service credential; check that JWT_SECRET is the same everywhere: %s", answer.Error.Message)
	case api.CodeInternal:
		return nil, fmt.Errorf("answered %s", r.Status)
	}
	seconds, _ := strconv.Atoi(r.Header.Get("Retry-After"))
	answer.Error.RetryAfter = time.Duration(seconds) * time.Second
	return answer.Error, nil
}

// PublicKeys returns the keys that verify access tokens. c must call the auth service.
func (c *Client) PublicKeys(ctx context.Context) (token.KeySet, error) {
	return Call[token.KeySet](ctx, c, http.MethodGet, "/.well-known/jwks.json", nil)
}

// Unavailable is the error for a service that gave no usable answer.
func Unavailable(service string, cause error) error {
	return fmt.Errorf("%w: %w", api.Errorf(api.CodeUnavailable, "The %s service is unavailable", service), cause)
}
