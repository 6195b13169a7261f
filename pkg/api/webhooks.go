package api

import (
	"time"

	"github.com/google/uuid"
)

// Webhook sends a tenant's audit events to a URL.
type Webhook struct {
	ID          uuid.UUID `json:"id"`
	URL         string    `json:"url"`
	Description string    `json:"description"`
	// Actions are the actions to send, such as "member.*". With none, all are sent.
	Actions  []string `json:"actions"`
	IsActive bool     `json:"is_active"`
	// Secret is given only when the webhook is made, and when its secret is rotated.
	Secret string `json:"secret,omitempty"`
	// PausedReason is set if it was Partywall that paused it.
	PausedReason *string `json:"paused_reason"`
	// DeliveredSeq is the last event that it is done with, and Failures counts the attempts at the next.
	DeliveredSeq  int64     `json:"delivered_seq"`
	Failures      int       `json:"failures"`
	NextAttemptAt time.Time `json:"next_attempt_at"`
	CreatedAt     time.Time `json:"created_at"`
}

// WebhookFields makes or changes a webhook. A nil field is left as it is.
type WebhookFields struct {
	URL         *string  `json:"url,omitzero"`
	Description *string  `json:"description,omitzero"`
	Actions     []string `json:"actions,omitzero"`
	IsActive    *bool    `json:"is_active,omitzero"`
}

// WebhookDelivery is one attempt to send one event.
type WebhookDelivery struct {
	ID        uuid.UUID `json:"id"`
	EventID   uuid.UUID `json:"event_id"`
	Seq       int64     `json:"seq"`
	Action    string    `json:"action"`
	Attempt   int       `json:"attempt"`
	Succeeded bool      `json:"succeeded"`
	// StatusCode is nil if the endpoint did not answer.
	StatusCode *int      `json:"status_code"`
	Error      *string   `json:"error"`
	DurationMS int64     `json:"duration_ms"`
	CreatedAt  time.Time `json:"created_at"`
}
