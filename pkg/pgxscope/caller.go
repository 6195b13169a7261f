package pgxscope

import (
	"net/http"
	"strings"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

const maxRequestID = 200

type callerKey struct{}

// caller is what a request's headers claim.
type caller struct {
	// credential is a function, so that nothing which prints a value can show it.
	credential      func() string
	tenant, project *uuid.UUID
	requestID       string
	// user is known once the database has checked the credential.
	user uuid.UUID
}

// callerOf refuses what the API would, in the same words.
func callerOf(header http.Header) (c caller, err error) {
	scheme, credential, _ := strings.Cut(header.Get("Authorization"), " ")
	if credential = strings.TrimSpace(credential); credential == "" || !strings.EqualFold(scheme, "Bearer") {
		return c, api.Errorf(api.CodeUnauthenticated, "Send an access token or an API key as Authorization: Bearer <token>")
	}
	// PostgreSQL would fail on bytes that are not text.
	if !isPrintable(credential) {
		return c, api.Errorf(api.CodeInvalidToken, "The credential is not an access token or an API key")
	}
	c.credential = func() string { return credential }
	if c.tenant, err = oneID(header, api.HeaderTenantID); err != nil {
		return c, api.Errorf(api.CodeTenantRequired, "Send the tenant's id, a UUID, in one %s header", api.HeaderTenantID)
	}
	if c.project, err = oneID(header, api.HeaderProjectID); err != nil {
		return c, &api.Error{Code: api.CodeValidation, Message: "Invalid request", Details: []api.FieldError{
			{Field: api.HeaderProjectID, Message: "must be one UUID"},
		}}
	}
	if id := header.Get(api.HeaderRequestID); len(id) <= maxRequestID && isPrintable(id) {
		c.requestID = id
	}
	return c, nil
}

// oneID fails for a repeated header: a proxy in front may have read the other one.
func oneID(header http.Header, name string) (*uuid.UUID, error) {
	text := strings.Join(header.Values(name), ",")
	if text == "" {
		return nil, nil
	}
	id, err := uuid.Parse(text)
	return &id, err
}

func isPrintable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}
