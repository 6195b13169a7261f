// Package app holds the audit service's use cases and the ports they call.
package app

import (
	"context"
	"crypto/ed25519"
	"slices"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/audit/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// Log is the stored events. A scope is a member in a tenant or, for the
// platform's events, a super user with no tenant.
type Log interface {
	// Search returns VALIDATION_ERROR on q if looking for text takes too long.
	Search(ctx context.Context, scope access.Subject, filter api.AuditFilter) (api.Page[api.AuditEvent], error)
	// AppendToPlatform adds an event that belongs to no tenant.
	AppendToPlatform(ctx context.Context, event access.Event) error
	// AppendFromApplication stores all or none. It returns CONFLICT if an
	// idempotency key belongs to a different event.
	AppendFromApplication(ctx context.Context, scope access.Subject, events []api.NewEvent) ([]api.Receipt, error)
}

// Service is the audit service's use cases.
type Service struct {
	Log           Log
	Chains        Chains
	Webhooks      Webhooks
	Targets       domain.Targets
	CheckpointKey ed25519.PrivateKey
}

// Search returns a page of events, newest first.
func (s *Service) Search(ctx context.Context, scope access.Subject, filter api.AuditFilter) (api.Page[api.AuditEvent], error) {
	if !slices.Contains([]string{"", "partywall", "application"}, filter.Source) {
		return api.Page[api.AuditEvent]{}, validate.Invalid("source", "must be partywall or application")
	}
	return s.Log.Search(ctx, scope, filter)
}

// AppendEvents stores the application's events.
func (s *Service) AppendEvents(ctx context.Context, actor access.Actor, in api.NewEvents) (api.Receipts, error) {
	if err := domain.CheckBatch(in.Events); err != nil {
		return api.Receipts{}, err
	}
	receipts, err := s.Log.AppendFromApplication(ctx, actor.Subject, in.Events)
	return api.Receipts{Events: receipts}, err
}

// Append stores an event of another service's that has no transaction to be written in, such as a failed sign-in.
func (s *Service) Append(ctx context.Context, _ struct{}, event access.Event) error {
	if err := domain.CheckEvent(event); err != nil {
		return err
	}
	return s.Log.AppendToPlatform(ctx, event)
}
