-- Super users have no policy of their own. What they may see and do across
-- tenants is this list of functions, which the operator's commands use too.

-- PostgreSQL writes 1e-9000 out in full, so the limit is on the stored form.
ALTER TABLE partywall.tenants ADD CONSTRAINT tenants_metadata_check
    CHECK (jsonb_typeof(metadata) = 'object' AND octet_length(metadata::text) <= 16384);
CREATE INDEX users_super ON partywall.users (id) WHERE is_super_user;
CREATE INDEX audit_log_of_platform ON partywall.audit_log (created_at DESC, id DESC) WHERE tenant_id IS NULL;

SET ROLE partywall_definer;

CREATE FUNCTION partywall.is_super_user() RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM users WHERE id = app_current_user_id() AND is_active AND is_super_user);
END
$$;

CREATE FUNCTION partywall.require_platform() RETURNS void
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF is_operator() OR is_super_user() THEN
        RETURN;
    END IF;
    RAISE insufficient_privilege USING MESSAGE = 'only a super user may do this',
        CONSTRAINT = CASE WHEN active_user_id() IS NULL THEN 'active_user' ELSE 'super_user' END;
END
$$;

-- Platform changes take turns, and each checks its caller at its turn.
CREATE FUNCTION partywall.platform_lock() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(hashtextextended('partywall.platform', 0));
    PERFORM require_platform();
END
$$;

CREATE FUNCTION partywall.platform_append_event(
    tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text
) RETURNS void LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    SELECT write_event(tenant, action, entity_type, entity_id, before, after, request_id);
$$;

CREATE FUNCTION partywall.platform_tenants(only_id uuid DEFAULT NULL) RETURNS SETOF partywall.tenants
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    SELECT * FROM tenants WHERE id = only_id UNION ALL SELECT * FROM tenants WHERE only_id IS NULL;
$$;

CREATE FUNCTION partywall.platform_lock_tenant(tenant uuid) RETURNS SETOF partywall.tenants
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    SELECT * FROM tenants WHERE id = tenant FOR NO KEY UPDATE;
$$;

CREATE FUNCTION partywall.platform_set_tenant_status(tenant uuid, new_status text) RETURNS SETOF partywall.tenants
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    UPDATE tenants SET status = new_status, deleted_at = CASE WHEN new_status = 'archived' THEN coalesce(deleted_at, now()) END
    WHERE id = tenant RETURNING *;
$$;

CREATE FUNCTION partywall.platform_users(only_id uuid DEFAULT NULL, only_email text DEFAULT NULL) RETURNS SETOF partywall.users
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    SELECT * FROM (SELECT * FROM users WHERE id = only_id OR email = only_email
                   UNION ALL
                   SELECT * FROM users WHERE only_id IS NULL AND only_email IS NULL) found
    WHERE NOT is_pending AND NOT is_service;
$$;

-- Locks a user, so that they join nothing, and then all their tenants, so that
-- no other Owner leaves while this one is being disabled.
CREATE FUNCTION partywall.platform_lock_user(account uuid) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    SELECT FROM users WHERE id = account FOR NO KEY UPDATE;
    SELECT FROM tenants WHERE id IN (SELECT tenant_id FROM memberships WHERE user_id = account) ORDER BY id FOR NO KEY UPDATE;
    SELECT NULL::void;
$$;

CREATE FUNCTION partywall.active_owners(tenant uuid) RETURNS uuid[]
LANGUAGE plpgsql STABLE SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT ur.user_id
                 FROM roles r
                 JOIN user_roles ur ON (ur.tenant_id, ur.role_id) = (r.tenant_id, r.id)
                 JOIN users u ON u.id = ur.user_id
                 WHERE r.tenant_id = tenant AND r.system_key = 'owner' AND u.is_active AND NOT u.is_service);
END
$$;

CREATE FUNCTION partywall.platform_memberships(account uuid)
RETURNS TABLE (member_id uuid, tenant_id uuid, tenant_slug text, is_owner boolean, is_only_owner boolean)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    SELECT m.id, t.id, t.slug, account = ANY (owners), owners = ARRAY[account]
    FROM memberships m JOIN tenants t ON t.id = m.tenant_id, active_owners(t.id) owners
    WHERE m.user_id = account ORDER BY t.slug;
$$;

CREATE FUNCTION partywall.platform_has_super_user_besides(account uuid) RETURNS boolean
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    SELECT EXISTS (SELECT FROM users WHERE is_super_user AND is_active AND id <> account);
$$;

CREATE FUNCTION partywall.platform_set_user(account uuid, active boolean, super_user boolean) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_platform();
    UPDATE users SET is_active = active, is_super_user = super_user WHERE id = account;
$$;

-- A super user can bring in only themselves, and not as an Owner.
CREATE FUNCTION partywall.platform_enrol(tenant uuid, account uuid, role_key text, reason text) RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    PERFORM require_platform();
    IF NOT is_operator() AND (account IS DISTINCT FROM app_current_user_id() OR role_key = 'owner') THEN
        RAISE insufficient_privilege;
    END IF;
    RETURN enrol(tenant, account, role_key, CASE WHEN is_operator() THEN 'operator' ELSE 'platform' END, nullif(reason, ''));
END
$$;

-- Users create tenants for themselves; the operator, for anyone.
CREATE FUNCTION partywall.create_tenant(draft jsonb, owner uuid, open_to_all boolean, request_id text)
RETURNS SETOF partywall.tenants LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    tenant uuid;
BEGIN
    PERFORM FROM users WHERE id = owner AND is_active AND (is_operator() OR id = app_current_user_id()) FOR SHARE;
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_user', MESSAGE = 'the Owner must be an active user';
    END IF;
    IF NOT open_to_all THEN
        PERFORM require_platform();
    END IF;
    tenant := found_tenant(draft, owner, CASE WHEN is_operator() THEN 'operator' ELSE 'creator' END, request_id);
    RETURN QUERY SELECT * FROM tenants WHERE id = tenant;
END
$$;

GRANT EXECUTE ON FUNCTION partywall.is_super_user, partywall.require_platform TO partywall_tenancy, partywall_audit;
GRANT EXECUTE ON FUNCTION
    partywall.platform_lock, partywall.platform_append_event, partywall.platform_tenants, partywall.platform_lock_tenant,
    partywall.platform_set_tenant_status, partywall.platform_users, partywall.platform_lock_user,
    partywall.platform_memberships, partywall.platform_has_super_user_besides, partywall.platform_set_user,
    partywall.platform_enrol, partywall.create_tenant
    TO partywall_tenancy;

RESET ROLE;

CREATE POLICY platform_select ON partywall.audit_log FOR SELECT TO partywall_audit
    USING (tenant_id IS NULL AND partywall.app_current_tenant_id() IS NULL AND (SELECT partywall.is_super_user()));
