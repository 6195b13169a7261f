SET ROLE partywall_definer;

INSERT INTO partywall.permissions (code, description, is_system) VALUES
    ('tenants:read', 'See the tenant and its settings', true),
    ('tenants:write', 'Change the tenant''s settings', true),
    ('members:read', 'See members and their roles', true),
    ('members:write', 'Add and remove members, and change their roles', true),
    ('roles:read', 'See roles and their permissions', true),
    ('roles:write', 'Create, change and delete roles', true),
    ('projects:read', 'See every project and its members', true),
    ('projects:write', 'Create and change projects, and manage their members', true),
    ('projects:all', 'Reach every project without a role in it', true),
    ('audit:read', 'Read the audit log', true),
    ('audit:write', 'Add the application''s events to the audit log', true),
    ('service_accounts:read', 'See service accounts and their keys', true),
    ('service_accounts:write', 'Create and revoke service accounts and keys', true),
    ('webhooks:read', 'See webhooks and their deliveries', true),
    ('webhooks:write', 'Create, change and delete webhooks', true),
    ('authz:check', 'Check the permissions of other members', true)
ON CONFLICT (code) DO UPDATE SET description = excluded.description, is_system = true;

CREATE FUNCTION partywall.system_roles()
RETURNS TABLE (system_key text, name text, description text, sort_order integer) LANGUAGE sql IMMUTABLE AS $$
    VALUES ('owner', 'Owner', 'Holds every permission and manages other Owners', 0),
           ('admin', 'Admin', 'Holds every permission', 1),
           ('member', 'Member', 'Sees the tenant', 1000)
$$;

CREATE FUNCTION partywall.system_role_permissions()
RETURNS TABLE (system_key text, permission_code text) LANGUAGE sql STABLE AS $$
    SELECT s.system_key, p.code
    FROM partywall.system_roles() s
    JOIN partywall.permissions p ON s.system_key <> 'member' OR p.code = 'tenants:read'
    WHERE NOT p.is_retired
$$;

-- Adds whichever system roles and system role permissions these tenants lack.
CREATE FUNCTION partywall.seed_system_roles(tenant_ids uuid[]) RETURNS void
LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
BEGIN
    INSERT INTO roles (tenant_id, system_key, name, description, sort_order)
    SELECT t, s.* FROM unnest(tenant_ids) t, system_roles() s
    ON CONFLICT DO NOTHING;

    INSERT INTO role_permissions (tenant_id, role_id, permission_code)
    SELECT r.tenant_id, r.id, s.permission_code
    FROM roles r JOIN system_role_permissions() s USING (system_key)
    WHERE r.tenant_id = ANY (tenant_ids)
    ON CONFLICT DO NOTHING;
END
$$;

-- The same for the catalogue's roles. A tenant's own role of the same name is left as it is.
CREATE FUNCTION partywall.seed_catalog_roles(tenant_ids uuid[]) RETURNS void
LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
BEGIN
    INSERT INTO roles (tenant_id, name, description, sort_order, from_catalog)
    SELECT t, name, description, sort_order, true FROM unnest(tenant_ids) t, role_templates
    ON CONFLICT DO NOTHING;

    INSERT INTO role_permissions (tenant_id, role_id, permission_code)
    SELECT r.tenant_id, r.id, unnest(t.permission_codes)
    FROM roles r JOIN role_templates t ON t.name = r.name
    WHERE r.tenant_id = ANY (tenant_ids) AND r.from_catalog
    ON CONFLICT DO NOTHING;
END
$$;

CREATE FUNCTION partywall.seed_default_projects(tenant_ids uuid[]) RETURNS void
LANGUAGE sql SET search_path = partywall, pg_temp AS $$
    INSERT INTO projects (tenant_id, slug, name)
    SELECT t, 'default', 'Default' FROM unnest(tenant_ids) t
    ON CONFLICT DO NOTHING
$$;

CREATE FUNCTION partywall.seed_new_tenants() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    tenant_ids constant uuid[] := ARRAY(SELECT id FROM new_rows);
BEGIN
    -- Either this sees a new catalogue, or whoever applies it sees these tenants.
    PERFORM pg_advisory_xact_lock_shared(hashtextextended('partywall.catalog', 0));
    PERFORM seed_system_roles(tenant_ids), seed_catalog_roles(tenant_ids), seed_default_projects(tenant_ids);
    RETURN NULL;
END
$$;

-- Tenants that are there already, as they are after this step was undone.
SELECT partywall.seed_system_roles(array_agg(id)), partywall.seed_default_projects(array_agg(id))
FROM partywall.tenants;

RESET ROLE;

CREATE TRIGGER seed AFTER INSERT ON partywall.tenants REFERENCING NEW TABLE new_rows
    FOR EACH STATEMENT EXECUTE FUNCTION partywall.seed_new_tenants();
