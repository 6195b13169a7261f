package client

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Webhooks lists the tenant's webhooks. It needs webhooks:read and audit:read, as do the next two methods.
func (c *Client) Webhooks(options api.ListOptions) List[api.Webhook] {
	return list[api.Webhook](c, "/webhooks", options)
}

// Webhook returns a webhook.
func (c *Client) Webhook(ctx context.Context, id uuid.UUID) (api.Webhook, error) {
	return call[api.Webhook](ctx, c, http.MethodGet, "/webhooks/"+id.String(), nil)
}

// WebhookDeliveries lists a webhook's recent attempts, newest first.
func (c *Client) WebhookDeliveries(id uuid.UUID, options api.ListOptions) List[api.WebhookDelivery] {
	return list[api.WebhookDelivery](c, "/webhooks/"+id.String()+"/deliveries", options)
}

// CreateWebhook adds a webhook, and returns it with its secret. It needs webhooks:write and audit:read, as do the methods below.
func (c *Client) CreateWebhook(ctx context.Context, in api.WebhookFields) (api.Webhook, error) {
	return call[api.Webhook](ctx, c, http.MethodPost, "/webhooks", in)
}

// UpdateWebhook changes, pauses or resumes a webhook.
func (c *Client) UpdateWebhook(ctx context.Context, id uuid.UUID, in api.WebhookFields) (api.Webhook, error) {
	return call[api.Webhook](ctx, c, http.MethodPatch, "/webhooks/"+id.String(), in)
}

// RotateWebhookSecret returns the webhook with a new secret. The old one signs too for 24 hours.
func (c *Client) RotateWebhookSecret(ctx context.Context, id uuid.UUID) (api.Webhook, error) {
	return call[api.Webhook](ctx, c, http.MethodPost, "/webhooks/"+id.String()+"/rotate-secret", nil)
}

// ReplayWebhook has a webhook go on from the event after afterSeq.
func (c *Client) ReplayWebhook(ctx context.Context, id uuid.UUID, afterSeq int64) (api.Webhook, error) {
	return call[api.Webhook](ctx, c, http.MethodPost, "/webhooks/"+id.String()+"/replay", map[string]int64{"after_seq": afterSeq})
}

// DeleteWebhook deletes a webhook.
func (c *Client) DeleteWebhook(ctx context.Context, id uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/webhooks/"+id.String(), nil)
}
