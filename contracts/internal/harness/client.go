package harness

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

// Object is a JSON object.
type Object = map[string]any

// Client calls the API and holds every exchange to the OpenAPI document. Its
// methods that take settings return a changed copy.
type Client struct {
	T      testing.TB
	URL    string
	Header http.Header

	application bool
}

var httpClient = &http.Client{
	Timeout:       patience,
	Transport:     &http.Transport{MaxIdleConnsPerHost: 64, IdleConnTimeout: time.Second},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Status returns the status of a GET on a connection of its own, as a probe does, or 0 if there is no answer.
func Status(url string) int {
	request, err := http.NewRequestWithContext(context.Background(), http.MethodGet, url, nil)
	if err != nil {
		return 0
	}
	answer, err := probeClient.Do(request)
	if err != nil {
		return 0
	}
	_ = answer.Body.Close()
	return answer.StatusCode
}

var probeClient = &http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}

// Anonymous returns a client of the gateway that is not signed in.
func (s *Stack) Anonymous(t testing.TB) Client { return Client{T: t, URL: s.Env["PARTYWALL_URL"]} }

// With sets a header, or removes it if value is "".
func (c Client) With(name, value string) Client {
	header := http.Header{}
	maps.Copy(header, c.Header)
	if header.Set(name, value); value == "" {
		header.Del(name)
	}
	c.Header = header
	return c
}

// Bearing sets the credential.
func (c Client) Bearing(token string) Client { return c.With("Authorization", "Bearer "+token) }

// In sets the tenant.
func (c Client) In(tenant string) Client { return c.With("X-Tenant-ID", tenant) }

// At sends requests to another address.
func (c Client) At(url string) Client {
	c.URL = url
	return c
}

// AtApplication is At for an application, whose routes are not in the OpenAPI document.
func (c Client) AtApplication(url string) Client {
	c.URL, c.application = url, true
	return c
}

// For reports to another test, such as a subtest.
func (c Client) For(t testing.TB) Client {
	c.T = t
	return c
}

// Get sends a GET.
func (c Client) Get(path string) Answer { c.T.Helper(); return c.Do(http.MethodGet, path, nil) }

// Post sends a POST.
func (c Client) Post(path string, body any) Answer {
	c.T.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Put sends a PUT.
func (c Client) Put(path string, body any) Answer {
	c.T.Helper()
	return c.Do(http.MethodPut, path, body)
}

// Patch sends a PATCH.
func (c Client) Patch(path string, body any) Answer {
	c.T.Helper()
	return c.Do(http.MethodPatch, path, body)
}

// Delete sends a DELETE.
func (c Client) Delete(path string) Answer { c.T.Helper(); return c.Do(http.MethodDelete, path, nil) }

// Do sends body as JSON, or as it is if it is a string. It may be called from
// any goroutine: a request that fails marks the test and has status 0.
func (c Client) Do(method, path string, body any) Answer {
	c.T.Helper()
	answer := Answer{t: c.T, call: method + " " + path}
	if err := c.exchange(method, path, body, &answer); err != nil {
		c.T.Errorf("%s: %v", answer.call, err)
	}
	return answer
}

func (c Client) exchange(method, path string, body any, answer *Answer) error {
	text, isText := body.(string)
	if !isText && body != nil {
		encoded, err := json.Marshal(body)
		if err != nil {
			return err
		}
		text = string(encoded)
	}
	request, err := http.NewRequestWithContext(context.Background(), method, c.URL+path, strings.NewReader(text))
	if err != nil {
		return err
	}
	maps.Copy(request.Header, c.Header)
	if body != nil && request.Header.Get("Content-Type") == "" {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	received, err := io.ReadAll(response.Body)
	if err != nil {
		return err
	}
	answer.Status, answer.Header, answer.Raw = response.StatusCode, response.Header, string(received)
	if c.application {
		return nil
	}
	request.Body = io.NopCloser(strings.NewReader(text))
	return conforms(request, *answer)
}

// Answer is an HTTP response.
type Answer struct {
	t      testing.TB
	call   string
	Status int
	Header http.Header
	Raw    string
}

// Want ends the test unless the answer has this status.
func (a Answer) Want(status int) Answer {
	a.t.Helper()
	require.Equal(a.t, status, a.Status, "%s answered %s", a.call, a.Raw)
	return a
}

// WantError ends the test unless the answer is this error.
func (a Answer) WantError(status int, code string) Answer {
	a.t.Helper()
	require.Equal(a.t, code, a.Want(status).Text("error.code"), "%s answered %s", a.call, a.Raw)
	return a
}

// WantInvalid ends the test unless the answer is a VALIDATION_ERROR about exactly these fields.
func (a Answer) WantInvalid(fields ...string) Answer {
	a.t.Helper()
	a.WantError(http.StatusUnprocessableEntity, "VALIDATION_ERROR")
	require.Equal(a.t, "Invalid request", a.Text("error.message"))
	require.ElementsMatch(a.t, fields, a.Texts("error.details.#.field"), "%s answered %s", a.call, a.Raw)
	return a
}

// JSON returns the value at a gjson path.
func (a Answer) JSON(path string) gjson.Result { return gjson.Get(a.Raw, path) }

// Text returns the value at a gjson path as text.
func (a Answer) Text(path string) string { return a.JSON(path).String() }

// Texts returns the list at a gjson path as texts.
func (a Answer) Texts(path string) []string {
	texts := []string{}
	for _, item := range a.JSON(path).Array() {
		texts = append(texts, item.String())
	}
	return texts
}

// Concurrently makes n calls at the same instant and returns their answers.
func Concurrently(n int, call func(i int) Answer) []Answer {
	answers, start := make([]Answer, n), make(chan struct{})
	var calls sync.WaitGroup
	for i := range n {
		calls.Go(func() {
			<-start
			answers[i] = call(i)
		})
	}
	close(start)
	calls.Wait()
	return answers
}

// Statuses counts answers by status.
func Statuses(answers []Answer) map[int]int {
	counts := map[int]int{}
	for _, answer := range answers {
		counts[answer.Status]++
	}
	return counts
}
