package app

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/audit/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// Webhooks is a tenant's endpoints. Another tenant's id is NOT_FOUND.
type Webhooks interface {
	List(ctx context.Context, scope access.Subject, options api.ListOptions) (api.Page[domain.Webhook], error)
	Get(ctx context.Context, scope access.Subject, id uuid.UUID) (domain.Webhook, error)
	Deliveries(ctx context.Context, scope access.Subject, id uuid.UUID, options api.ListOptions) (api.Page[domain.Delivery], error)
	// Change runs fn under the tenant's lock, if the actor may still act, and commits with the event that it returns.
	Change(ctx context.Context, actor access.Actor, fn func(WebhookTx) (access.Event, error)) error
}

// WebhookTx changes a tenant's endpoints. Each change but Delete also ends any backoff.
type WebhookTx interface {
	Count(ctx context.Context) (int, error)
	Get(ctx context.Context, id uuid.UUID) (domain.Webhook, error)
	Add(ctx context.Context, webhook domain.Webhook, secret []byte) (domain.Webhook, error)
	Update(ctx context.Context, webhook domain.Webhook) (domain.Webhook, error)
	Rotate(ctx context.Context, id uuid.UUID, secret []byte) (domain.Webhook, error)
	Move(ctx context.Context, id uuid.UUID, afterSeq int64) (domain.Webhook, error)
	Delete(ctx context.Context, id uuid.UUID) error
}

// ByID is the input of a use case that acts on one webhook.
type ByID struct {
	ID uuid.UUID `path:"id"`
}

// WebhookEdit is a change to one webhook.
type WebhookEdit struct {
	ByID
	domain.WebhookFields
}

// DeliveryList selects a page of one webhook's deliveries.
type DeliveryList struct {
	ByID
	api.ListOptions
}

// Replay moves a webhook along the chain.
type Replay struct {
	ByID
	AfterSeq *int64 `json:"after_seq"`
}

// WithSecret is a webhook with the secret that is shown this once.
type WithSecret struct {
	domain.Webhook
	Secret string `json:"secret"`
}

func newSecret() (secret []byte, shown string) {
	secret = make([]byte, 32)
	rand.Read(secret)
	return secret, "whsec_" + base64.StdEncoding.EncodeToString(secret)
}

// ListWebhooks returns a page of the tenant's webhooks.
func (s *Service) ListWebhooks(ctx context.Context, actor access.Actor, options api.ListOptions) (api.Page[domain.Webhook], error) {
	return s.Webhooks.List(ctx, actor.Subject, options)
}

// GetWebhook returns one webhook.
func (s *Service) GetWebhook(ctx context.Context, actor access.Actor, in ByID) (domain.Webhook, error) {
	return s.Webhooks.Get(ctx, actor.Subject, in.ID)
}

// ListDeliveries returns a page of a webhook's attempts, newest first.
func (s *Service) ListDeliveries(ctx context.Context, actor access.Actor, in DeliveryList) (api.Page[domain.Delivery], error) {
	if _, err := s.Webhooks.Get(ctx, actor.Subject, in.ID); err != nil {
		return api.Page[domain.Delivery]{}, err
	}
	return s.Webhooks.Deliveries(ctx, actor.Subject, in.ID, in.ListOptions)
}

// CreateWebhook adds a webhook, which gets the events from now on.
func (s *Service) CreateWebhook(ctx context.Context, actor access.Actor, in domain.WebhookFields) (out WithSecret, err error) {
	if out.Webhook, err = (domain.Webhook{IsActive: true}).Edit(in, s.Targets); err != nil {
		return out, err
	}
	head, err := s.sealAll(ctx, actor.Subject, noTick)
	if err != nil {
		return out, err
	}
	var secret []byte
	secret, out.Secret = newSecret()
	out.DeliveredSeq = head.Seq
	err = s.Webhooks.Change(ctx, actor, func(tx WebhookTx) (access.Event, error) {
		if count, err := tx.Count(ctx); err != nil || count >= domain.MaxWebhooks {
			return access.Event{}, cmp.Or[error](err, api.Errorf(api.CodeConflict, "A tenant can have at most %d webhooks", domain.MaxWebhooks))
		}
		state := out.State()
		out.Webhook, err = tx.Add(ctx, out.Webhook, secret)
		return access.NewEvent("webhook.created", out.ID, nil, state), err
	})
	return out, err
}

// editWebhook gives edit the webhook as it is, and records the states that edit returns.
func (s *Service) editWebhook(
	ctx context.Context, actor access.Actor, id uuid.UUID, action string, edit func(WebhookTx, domain.Webhook) (before, after any, err error),
) error {
	return s.Webhooks.Change(ctx, actor, func(tx WebhookTx) (access.Event, error) {
		webhook, err := tx.Get(ctx, id)
		if err != nil {
			return access.Event{}, err
		}
		before, after, err := edit(tx, webhook)
		return access.NewEvent(action, id, before, after), err
	})
}

// UpdateWebhook changes, pauses or resumes a webhook. It keeps its place in the chain.
func (s *Service) UpdateWebhook(ctx context.Context, actor access.Actor, in WebhookEdit) (after domain.Webhook, err error) {
	err = s.editWebhook(ctx, actor, in.ID, "webhook.updated", func(tx WebhookTx, before domain.Webhook) (_, _ any, err error) {
		if after, err = before.Edit(in.WebhookFields, s.Targets); err != nil {
			return nil, nil, err
		}
		state := after.State()
		after, err = tx.Update(ctx, after)
		return before.State(), state, err
	})
	return after, err
}

// RotateSecret gives a webhook a new secret. The old one signs too, for a while.
func (s *Service) RotateSecret(ctx context.Context, actor access.Actor, in ByID) (out WithSecret, err error) {
	var secret []byte
	secret, out.Secret = newSecret()
	err = s.editWebhook(ctx, actor, in.ID, "webhook.secret_rotated", func(tx WebhookTx, _ domain.Webhook) (_, _ any, err error) {
		out.Webhook, err = tx.Rotate(ctx, in.ID, secret)
		return nil, nil, err
	})
	return out, err
}

// Replay delivers everything after a seq: again, or skipping ahead past an event that the endpoint will never take.
func (s *Service) Replay(ctx context.Context, actor access.Actor, in Replay) (after domain.Webhook, err error) {
	head, err := s.sealAll(ctx, actor.Subject, noTick)
	if err != nil {
		return after, err
	}
	if in.AfterSeq == nil || *in.AfterSeq < 0 || *in.AfterSeq > head.Seq {
		return after, validate.Invalid("after_seq", "must be from 0 to %d", head.Seq)
	}
	err = s.editWebhook(ctx, actor, in.ID, "webhook.replayed", func(tx WebhookTx, before domain.Webhook) (_, _ any, err error) {
		after, err = tx.Move(ctx, in.ID, *in.AfterSeq)
		return map[string]int64{"delivered_seq": before.DeliveredSeq}, map[string]int64{"delivered_seq": after.DeliveredSeq}, err
	})
	return after, err
}

// DeleteWebhook deletes a webhook and its delivery log.
func (s *Service) DeleteWebhook(ctx context.Context, actor access.Actor, in ByID) error {
	return s.editWebhook(ctx, actor, in.ID, "webhook.deleted", func(tx WebhookTx, before domain.Webhook) (_, _ any, err error) {
		return before.State(), nil, tx.Delete(ctx, in.ID)
	})
}
