// Package webhook verifies and decodes the deliveries of Partywall's webhooks,
// which are signed to Standard Webhooks.
package webhook

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/google/uuid"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/partywall/partywall/pkg/api"
)

const maxBodyBytes = 4 << 20

// Delivery is one audit event. It can arrive more than once, with the same Data.ID.
type Delivery struct {
	// Type is the event's action, after "application." for an application's own.
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      struct {
		TenantID uuid.UUID `json:"tenant_id"`
		api.AuditEvent
	} `json:"data"`
}

// Verifier checks the deliveries of one webhook. It is safe for concurrent use.
type Verifier struct{ signature *standardwebhooks.Webhook }

// NewVerifier takes the secret that Partywall gave when the webhook was made or rotated.
func NewVerifier(secret string) (*Verifier, error) {
	signature, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		return nil, errors.New("a webhook's secret is whsec_ followed by base64, as Partywall gave it")
	}
	return &Verifier{signature}, nil
}

// Verify reads a request's body, and returns it if it was signed with the secret
// within five minutes of now. Answer an error with 400: Partywall then tries again.
func (v *Verifier) Verify(r *http.Request) (Delivery, error) {
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, maxBodyBytes))
	if err != nil {
		return Delivery{}, fmt.Errorf("read the delivery: %w", err)
	}
	if err := v.signature.Verify(body, r.Header); err != nil {
		return Delivery{}, err
	}
	var delivery Delivery
	if err := json.Unmarshal(body, &delivery); err != nil {
		return Delivery{}, fmt.Errorf("the delivery is signed, but is not one of Partywall's: %w", err)
	}
	if delivery.Type == "" {
		return Delivery{}, errors.New("the delivery is signed, but has no type")
	}
	return delivery, nil
}
