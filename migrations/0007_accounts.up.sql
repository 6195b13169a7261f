-- Work that comes before any context: sign-in, making accounts, bootstrap.
-- A refusal is raised with a constraint name, which is what the services match.

-- Unlogged: a crash forgets the counts, which costs one window of guesses.
CREATE UNLOGGED TABLE partywall.sign_in_failures (
    key         text PRIMARY KEY,
    failures    integer NOT NULL,
    window_ends timestamptz NOT NULL
);
CREATE INDEX sign_in_failures_by_end ON partywall.sign_in_failures (window_ends);
CALL partywall.wall_in('partywall.sign_in_failures');

SET ROLE partywall_definer;

-- Adds `failed` (0 or 1) to a key's failures and returns them with the time left in their window.
CREATE FUNCTION partywall.count_sign_in_failures(
    counted text, failed integer, term interval, OUT total integer, OUT time_left interval
) LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF failed > 0 THEN
        INSERT INTO sign_in_failures AS f VALUES (counted, failed, now() + term)
        ON CONFLICT (key) DO UPDATE
        SET failures = failed + CASE WHEN f.window_ends > now() THEN f.failures ELSE 0 END,
            window_ends = CASE WHEN f.window_ends > now() THEN f.window_ends ELSE now() + term END;
        -- Each new row clears out more than one old one, so the table stays small.
        DELETE FROM sign_in_failures WHERE key IN (
            SELECT key FROM sign_in_failures WHERE window_ends < now() LIMIT 10 FOR UPDATE SKIP LOCKED);
    END IF;
    SELECT coalesce(max(failures), 0), coalesce(max(window_ends) - now(), '0') INTO total, time_left
    FROM sign_in_failures WHERE key = counted AND window_ends > now();
END
$$;

CREATE FUNCTION partywall.clear_sign_in_failures(counted text) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    DELETE FROM sign_in_failures WHERE key = counted
$$;

CREATE FUNCTION partywall.find_account(address text) RETURNS TABLE (
    id uuid, email text, first_name text, last_name text, is_active boolean, is_verified boolean,
    is_super_user boolean, created_at timestamptz, password_hash text
) LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT u.id, u.email, u.first_name, u.last_name, u.is_active, u.is_verified,
           u.is_super_user, u.created_at, coalesce(c.password_hash, '')
    FROM users u LEFT JOIN user_credentials c ON c.user_id = u.id
    WHERE u.email = address AND NOT u.is_pending AND NOT u.is_service
$$;

CREATE FUNCTION partywall.has_users() RETURNS boolean
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT EXISTS (SELECT FROM users)
$$;

-- Creates an account, replacing a pending one. It is verified unless it is made
-- on behalf of a tenant. Returns NULL if the address has an account.
CREATE FUNCTION partywall.create_account(address text, hash text, for_tenant uuid, request_id text) RETURNS uuid
LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
DECLARE
    account users;
BEGIN
    INSERT INTO users AS u (email, is_verified, is_pending, provisioned_by_user_id, provisioned_in_tenant_id)
    VALUES (address, for_tenant IS NULL, for_tenant IS NOT NULL, app_current_user_id(), for_tenant)
    ON CONFLICT (email) DO UPDATE
    SET (is_verified, is_pending, provisioned_by_user_id, provisioned_in_tenant_id)
      = (excluded.is_verified, excluded.is_pending, excluded.provisioned_by_user_id, excluded.provisioned_in_tenant_id)
    WHERE u.is_pending
    RETURNING * INTO account;
    IF NOT FOUND THEN
        RETURN NULL;
    END IF;

    INSERT INTO user_credentials (user_id, password_hash) VALUES (account.id, hash)
    ON CONFLICT (user_id) DO UPDATE SET password_hash = hash, updated_at = now();
    PERFORM write_event(NULL, 'user.created', 'user', account.id::text, NULL, jsonb_build_object(
        'id', account.id, 'email', address, 'is_verified', account.is_verified,
        'provisioned_in_tenant_id', for_tenant), request_id);
    RETURN account.id;
END
$$;

-- The account for an address that the context's user is adding to the context's
-- tenant: the existing one untouched, or a new pending one.
CREATE FUNCTION partywall.provision_account(address text, hash text, request_id text) RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    account uuid;
BEGIN
    IF app_member_tenant_id() IS NULL THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_member', MESSAGE = 'not an active member';
    END IF;
    account := create_account(address, hash, app_current_tenant_id(), request_id);
    RETURN coalesce(account, (SELECT id FROM users WHERE email = address));
END
$$;

-- Locks an account that is about to join the context's tenant, ends its pending
-- state and says who chose its password. The lock keeps that answer true until commit.
CREATE FUNCTION partywall.admit_account(account uuid) RETURNS TABLE (
    verified boolean, pending boolean, provisioned_by uuid, provisioned_in uuid
) LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF app_member_tenant_id() IS NULL THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_member', MESSAGE = 'not an active member';
    END IF;
    RETURN QUERY SELECT is_verified, is_pending, provisioned_by_user_id, provisioned_in_tenant_id
                 FROM users WHERE id = account FOR NO KEY UPDATE;
    UPDATE users SET is_pending = false WHERE id = account AND is_pending;
END
$$;

-- Makes a user a member, if they are not one, and gives them a system role.
CREATE FUNCTION partywall.enrol(tenant uuid, account uuid, role_key text, origin text, origin_ref text) RETURNS uuid
LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
DECLARE
    membership uuid := (SELECT id FROM memberships WHERE tenant_id = tenant AND user_id = account LIMIT 1);
    given constant uuid := (SELECT id FROM roles WHERE tenant_id = tenant AND system_key = role_key);
BEGIN
    IF given IS NULL THEN
        RAISE check_violation USING CONSTRAINT = 'system_role_exists', MESSAGE = 'the system role is missing';
    END IF;
    IF membership IS NULL THEN
        INSERT INTO memberships (tenant_id, user_id, source, source_ref, created_by_user_id)
        VALUES (tenant, account, origin, origin_ref, app_current_user_id())
        RETURNING id INTO membership;
    END IF;
    INSERT INTO user_roles (tenant_id, user_id, role_id) VALUES (tenant, account, given) ON CONFLICT DO NOTHING;
    RETURN membership;
END
$$;

-- Creates a tenant from {name, slug, description?, external_id?, metadata?}, with its first Owner and its event.
CREATE FUNCTION partywall.found_tenant(draft jsonb, owner uuid, origin text, request_id text) RETURNS uuid
LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
DECLARE
    tenant tenants;
BEGIN
    INSERT INTO tenants (name, slug, description, external_id, metadata)
    VALUES (draft->>'name', draft->>'slug', coalesce(draft->>'description', ''),
            nullif(draft->>'external_id', ''), coalesce(nullif(draft->'metadata', 'null'), '{}'))
    RETURNING * INTO tenant;
    PERFORM enrol(tenant.id, owner, 'owner', origin, NULL);
    PERFORM write_event(tenant.id, 'tenant.created', 'tenant', tenant.id::text, NULL,
        to_jsonb(tenant) - 'created_at' - 'deleted_at'
            || jsonb_build_object('owner', (SELECT jsonb_build_object('id', id, 'email', email) FROM users WHERE id = owner)),
        request_id);
    RETURN tenant.id;
END
$$;

-- Creates a tenant owned by `account` or, if that is NULL, by a new account.
-- The first account ever is a super user.
CREATE FUNCTION partywall.bootstrap(
    draft jsonb, account uuid, address text, hash text, may_repeat boolean, request_id text
) RETURNS uuid LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    is_first boolean;
BEGIN
    PERFORM pg_advisory_xact_lock(hashtextextended('partywall.bootstrap', 0));
    is_first := NOT has_users();
    IF NOT (is_first OR may_repeat) THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'bootstrap_open', MESSAGE = 'bootstrap is closed';
    END IF;

    account := coalesce(account, create_account(address, hash, NULL, request_id));
    IF account IS NULL THEN
        RAISE unique_violation USING CONSTRAINT = 'users_email_key', MESSAGE = 'the address has an account';
    END IF;
    PERFORM set_app_context(account, NULL);
    IF is_first THEN
        UPDATE users SET is_super_user = true WHERE id = account;
        PERFORM write_event(NULL, 'user.updated', 'user', account::text,
                            '{"is_super_user": false}', '{"is_super_user": true}', request_id);
    END IF;
    RETURN found_tenant(draft, account, 'bootstrap', request_id);
END
$$;

GRANT EXECUTE ON FUNCTION
    partywall.count_sign_in_failures, partywall.clear_sign_in_failures, partywall.find_account,
    partywall.has_users, partywall.provision_account, partywall.bootstrap
    TO partywall_auth;
GRANT EXECUTE ON FUNCTION partywall.admit_account TO partywall_tenancy;

RESET ROLE;
