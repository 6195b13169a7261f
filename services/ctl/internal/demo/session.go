package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/partywall/partywall/pkg/api"
)

type object = map[string]any

// answer has the fields that the sample needs from any of the API's answers.
type answer struct {
	ID     string     `json:"id"`
	UserID string     `json:"user_id"`
	Name   string     `json:"name"`
	Token  string     `json:"token"`
	Tenant *answer    `json:"tenant"`
	Items  []answer   `json:"items"`
	Error  *api.Error `json:"error"`
}

// session calls the public API, so that the sample's audit log is a true one.
// After its first failure it does nothing more.
type session struct {
	base, token, tenant string
	err                 error
}

// send calls a route such as "POST /roles".
func (s *session) send(ctx context.Context, route string, body object) (out answer) {
	if s.err != nil {
		return out
	}
	if err := s.exchange(ctx, route, body, &out); err != nil {
		s.err = fmt.Errorf("making the sample data: %s: %w", route, err)
	}
	return out
}

func (s *session) exchange(ctx context.Context, route string, body object, out *answer) error {
	var content bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&content).Encode(body); err != nil {
			return err
		}
	}
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(ctx, method, s.base+path, &content)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+s.token)
	request.Header.Set(api.HeaderTenantID, s.tenant)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusNoContent {
		return nil
	}
	if err := json.NewDecoder(response.Body).Decode(out); err != nil || out.Error == nil {
		return err
	}
	return out.Error
}
