package api

import (
	"encoding/json"
	"time"

	"github.com/google/uuid"
)

// AuditEvent is one entry in the audit log.
type AuditEvent struct {
	ID        uuid.UUID `json:"id"`
	CreatedAt time.Time `json:"created_at"`
	// Seq and Hash are nil for the moment before the event is sealed.
	Seq  *int64  `json:"seq"`
	Hash *string `json:"hash"`
	// Source is "partywall" or "application". The same action can come from either.
	Source string `json:"source"`
	// ActorType is "user", "operator" (the command line), "system" (the application's jobs) or "anonymous".
	ActorType      string          `json:"actor_type"`
	ActorUserID    *uuid.UUID      `json:"actor_user_id"`
	ActorEmail     *string         `json:"actor_email"`
	Action         string          `json:"action"`
	EntityType     string          `json:"entity_type"`
	EntityID       *string         `json:"entity_id"`
	Before         json.RawMessage `json:"before"`
	After          json.RawMessage `json:"after"`
	RequestID      *string         `json:"request_id"`
	IdempotencyKey *string         `json:"idempotency_key"`
}

// AuditFilter selects a page of events, newest first. Zero fields match everything.
type AuditFilter struct {
	ListOptions
	Source      string     `query:"source"`
	EntityType  string     `query:"entity_type"`
	EntityID    string     `query:"entity_id"`
	Action      string     `query:"action"`
	ActorUserID *uuid.UUID `query:"actor_user_id"`
	// Since is inclusive and Until exclusive.
	Since *time.Time `query:"since"`
	Until *time.Time `query:"until"`
}

// NewEvent is an event of the application's. Its actor and its tenant are the caller's.
type NewEvent struct {
	Action     string `json:"action"`
	EntityType string `json:"entity_type"`
	EntityID   string `json:"entity_id,omitempty"`
	// Before and After are JSON objects.
	Before json.RawMessage `json:"before,omitempty"`
	After  json.RawMessage `json:"after,omitempty"`
	// IdempotencyKey makes sending the event again harmless.
	IdempotencyKey string `json:"idempotency_key,omitempty"`
}

// NewEvents is the body of POST /audit/events.
type NewEvents struct {
	Events []NewEvent `json:"events"`
}

// Receipt says that an event is stored.
type Receipt struct {
	ID uuid.UUID `json:"id"`
	// Duplicate is set if it was stored already, under the same idempotency key.
	Duplicate bool `json:"duplicate"`
}

// Receipts answers [NewEvents], in the same order.
type Receipts struct {
	Events []Receipt `json:"events"`
}
