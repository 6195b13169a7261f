package postgres

import (
	"context"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/pg"
)

type serviceAccounts scoped

const (
	selectServiceAccounts = `
		SELECT id, user_id, first_name AS name, role, roles, created_at FROM (` + selectMembers + `) members
		WHERE source = 'service_account' AND is_service_account`
	keyColumns = `id, name, prefix, expires_at, created_at, greatest(last_used_at, (
		SELECT max(used_at) FROM partywall.key_uses u WHERE (u.tenant_id, u.key_id) = (api_keys.tenant_id, api_keys.id))) AS last_used_at`
)

var byNameOrAge = map[string]string{"name": "lower(name)", "created_at": "created_at"}

var serviceAccountListing = pg.Listing[api.ServiceAccount]{
	Query: selectServiceAccounts, Search: []string{"name"}, Sorts: byNameOrAge, Default: "name",
}

var keyListing = pg.Listing[api.Key]{
	Query:  `SELECT ` + keyColumns + ` FROM partywall.api_keys WHERE tenant_id = $1 AND user_id = $2`,
	Search: []string{"name", "prefix"}, Sorts: byNameOrAge, Default: "-created_at",
}

func (s serviceAccounts) List(ctx context.Context, options api.ListOptions) (api.Page[api.ServiceAccount], error) {
	return serviceAccountListing.Page(ctx, s.tx, options, s.TenantID)
}

func (s serviceAccounts) Get(ctx context.Context, id uuid.UUID) (api.ServiceAccount, error) {
	account, err := pg.Row[api.ServiceAccount](ctx, s.tx, selectServiceAccounts+` AND id = $2`, s.TenantID, id)
	return account, pg.Refusals{pg.NoRow: notFound("service account")}.Explain(err)
}

func (s serviceAccounts) Add(ctx context.Context, name string) (uuid.UUID, error) {
	return pg.Value[uuid.UUID](ctx, s.tx, `SELECT partywall.create_service_account($1)`, name)
}

func (s serviceAccounts) Keys(ctx context.Context, account uuid.UUID, options api.ListOptions) (api.Page[api.Key], error) {
	return keyListing.Page(ctx, s.tx, options, s.TenantID, account)
}

func (s serviceAccounts) AddKey(ctx context.Context, account uuid.UUID, key api.Key, digest, proofHash []byte) (api.Key, error) {
	return pg.Row[api.Key](ctx, s.tx, `
		INSERT INTO partywall.api_keys (tenant_id, user_id, name, prefix, hash, proof_hash, expires_at) VALUES ($1, $2, $3, $4, $5, $6, $7)
		RETURNING `+keyColumns, s.TenantID, account, key.Name, key.Prefix, digest, proofHash, key.ExpiresAt)
}

func (s serviceAccounts) DeleteKey(ctx context.Context, account, id uuid.UUID) (api.Key, error) {
	key, err := pg.Row[api.Key](ctx, s.tx,
		`DELETE FROM partywall.api_keys WHERE (tenant_id, user_id, id) = ($1, $2, $3) RETURNING `+keyColumns, s.TenantID, account, id)
	return key, pg.Refusals{pg.NoRow: notFound("key")}.Explain(err)
}
