package client

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/partywall/partywall/pkg/api"
)

const maxAnswerBytes = 64 << 20

// Do calls a route that has no method here, such as those under /platform. path
// starts with a slash, and may have a query. in is sent as JSON unless it is nil.
// The answer is decoded into out, which is nil only for a route that answers with no body.
func (c *Client) Do(ctx context.Context, method, path string, in, out any) error {
	// Anything else would become part of the host's name, and take the credential there.
	if !strings.HasPrefix(path, "/") {
		return api.Errorf(api.CodeValidation, "The path must start with a slash")
	}
	if out == nil {
		return c.do(ctx, method, path, in)
	}
	body, err := c.exchange(ctx, method, path, in)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, out); err != nil {
		return failure(api.CodeInternal, "The answer is not one of Partywall's", err)
	}
	return nil
}

func call[Out any](ctx context.Context, c *Client, method, path string, in any) (Out, error) {
	var out, zero Out
	if err := c.Do(ctx, method, path, in, &out); err != nil {
		return zero, err
	}
	return out, nil
}

// do is call for a route that answers with no body.
func (c *Client) do(ctx context.Context, method, path string, in any) error {
	body, err := c.exchange(ctx, method, path, in)
	if len(body) > 0 {
		// A sign-in page from a proxy must not pass for a revocation.
		return api.Errorf(api.CodeInternal, "The answer is not one of Partywall's")
	}
	return err
}

func (c *Client) exchange(ctx context.Context, method, path string, in any) ([]byte, error) {
	request, err := c.request(ctx, method, path, in)
	if err != nil {
		return nil, failure(api.CodeValidation, "The request cannot be encoded", err)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, failure(api.CodeUnavailable, "Partywall did not answer", err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(http.MaxBytesReader(nil, response.Body, maxAnswerBytes))
	if err != nil {
		return nil, failure(api.CodeUnavailable, "Partywall's answer did not arrive whole", err)
	}
	if response.StatusCode/100 != 2 {
		refused := refusal(response.StatusCode, body)
		refused.RetryAfter = retryAfter(response.Header.Get("Retry-After"))
		return nil, refused
	}
	return body, nil
}

func (c *Client) request(ctx context.Context, method, path string, in any) (*http.Request, error) {
	header := c.header.Clone()
	var body []byte
	if in != nil {
		var err error
		if body, err = json.Marshal(in); err != nil {
			return nil, err
		}
		header.Set("Content-Type", "application/json")
	}
	request, err := http.NewRequestWithContext(ctx, method, c.base+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = header
	return request, nil
}

func failure(code api.Code, message string, cause error) error {
	return fmt.Errorf("%w: %w", &api.Error{Code: code, Message: message}, cause)
}

// refusal falls back on the status for an answer that a proxy wrote.
func refusal(status int, body []byte) *api.Error {
	var envelope struct{ Error api.Error }
	if json.Unmarshal(body, &envelope) == nil && envelope.Error.Code != "" {
		return &envelope.Error
	}
	code := api.CodeInternal
	switch status {
	case http.StatusTooManyRequests:
		code = api.CodeRateLimited
	case http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		code = api.CodeUnavailable
	}
	return api.Errorf(code, "Something other than Partywall answered %d %s", status, http.StatusText(status))
}

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return max(0, time.Until(at))
	}
	return 0
}
