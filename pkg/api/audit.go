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
	// ActorType is "user", "operator" (the command line) or "anonymous".
	ActorType   string          `json:"actor_type"`
	ActorUserID *uuid.UUID      `json:"actor_user_id"`
	ActorEmail  *string         `json:"actor_email"`
	Action      string          `json:"action"`
	EntityType  string          `json:"entity_type"`
	EntityID    *string         `json:"entity_id"`
	Before      json.RawMessage `json:"before"`
	After       json.RawMessage `json:"after"`
	RequestID   *string         `json:"request_id"`
}

// AuditFilter selects a page of events, newest first. Zero fields match everything.
type AuditFilter struct {
	ListOptions
	EntityType  string     `query:"entity_type"`
	EntityID    string     `query:"entity_id"`
	Action      string     `query:"action"`
	ActorUserID *uuid.UUID `query:"actor_user_id"`
	// Since is inclusive and Until exclusive.
	Since *time.Time `query:"since"`
	Until *time.Time `query:"until"`
}
