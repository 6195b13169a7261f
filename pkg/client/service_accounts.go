package client

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// ServiceAccounts lists the tenant's service accounts. It needs service_accounts:read.
func (c *Client) ServiceAccounts(options api.ListOptions) List[api.ServiceAccount] {
	return list[api.ServiceAccount](c, "/service-accounts", options)
}

// Keys lists a service account's keys, without their secrets. It needs service_accounts:read.
func (c *Client) Keys(account uuid.UUID, options api.ListOptions) List[api.Key] {
	return list[api.Key](c, "/service-accounts/"+account.String()+"/keys", options)
}

// CreateServiceAccount adds a service account. It needs service_accounts:write, as do the methods below.
func (c *Client) CreateServiceAccount(ctx context.Context, in api.CreateServiceAccount) (api.ServiceAccount, error) {
	return call[api.ServiceAccount](ctx, c, http.MethodPost, "/service-accounts", in)
}

// DeleteServiceAccount deletes a service account and its keys.
func (c *Client) DeleteServiceAccount(ctx context.Context, id uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/service-accounts/"+id.String(), nil)
}

// CreateKey makes a key. Give its secret to [Client.WithToken].
func (c *Client) CreateKey(ctx context.Context, account uuid.UUID, in api.CreateKey) (api.CreatedKey, error) {
	return call[api.CreatedKey](ctx, c, http.MethodPost, "/service-accounts/"+account.String()+"/keys", in)
}

// RevokeKey ends a key at once.
func (c *Client) RevokeKey(ctx context.Context, account, key uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/service-accounts/"+account.String()+"/keys/"+key.String(), nil)
}
