// Package app holds the audit service's use cases and the ports they call.
package app

import (
	"context"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/audit/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
)

// Log is the stored events.
type Log interface {
	// Search reads the scope's tenant for a member or, with no tenant, the
	// platform's events for a super user. For anyone else it finds nothing.
	Search(ctx context.Context, scope access.Subject, filter api.AuditFilter) (api.Page[api.AuditEvent], error)
	// AppendToPlatform adds an event that belongs to no tenant.
	AppendToPlatform(ctx context.Context, event access.Event) error
}

// Service is the audit service's use cases.
type Service struct {
	Log Log
}

// Search returns a page of the tenant's events, newest first.
func (s *Service) Search(ctx context.Context, actor access.Actor, filter api.AuditFilter) (api.Page[api.AuditEvent], error) {
	return s.Log.Search(ctx, actor.Subject, filter)
}

// SearchPlatform returns a page of the events that belong to no tenant.
func (s *Service) SearchPlatform(ctx context.Context, caller access.Caller, filter api.AuditFilter) (api.Page[api.AuditEvent], error) {
	return s.Log.Search(ctx, access.Subject{UserID: caller.UserID}, filter)
}

// Append stores an event of another service's that has no transaction to be written in, such as a failed sign-in.
func (s *Service) Append(ctx context.Context, _ struct{}, event access.Event) error {
	if err := domain.CheckEvent(event); err != nil {
		return err
	}
	return s.Log.AppendToPlatform(ctx, event)
}
