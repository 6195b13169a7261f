-- Sign-ins and API keys. Either is revoked by deleting its row. Secrets are
-- long and random, so they are stored as their SHA-256.

CREATE TABLE partywall.sessions (
    id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    user_id      uuid NOT NULL REFERENCES partywall.users ON DELETE CASCADE,
    -- Keys the step from one refresh token to the next, so that tabs which refresh at once all get the same.
    rotation_key bytea NOT NULL,
    address      text NOT NULL,
    user_agent   text NOT NULL,
    created_at   timestamptz NOT NULL DEFAULT now(),
    last_used_at timestamptz NOT NULL DEFAULT now(),
    expires_at   timestamptz NOT NULL
);
CREATE INDEX sessions_by_user ON partywall.sessions (user_id, created_at, id);
CREATE INDEX sessions_by_expiry ON partywall.sessions (expires_at);

-- A used token stays until it expires, so that a replay is recognised.
CREATE TABLE partywall.refresh_tokens (
    hash       bytea PRIMARY KEY,
    session_id uuid NOT NULL REFERENCES partywall.sessions ON DELETE CASCADE,
    used_at    timestamptz,
    expires_at timestamptz NOT NULL
);
CREATE INDEX refresh_tokens_by_session ON partywall.refresh_tokens (session_id);
CREATE INDEX refresh_tokens_by_expiry ON partywall.refresh_tokens (expires_at);

CREATE TABLE partywall.api_keys (
    tenant_id    uuid NOT NULL,
    id           uuid NOT NULL DEFAULT gen_random_uuid(),
    user_id      uuid NOT NULL,
    name         text NOT NULL,
    prefix       text NOT NULL,
    hash         bytea NOT NULL,
    expires_at   timestamptz,
    last_used_at timestamptz,
    created_at   timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES partywall.memberships (tenant_id, user_id) ON DELETE CASCADE
);
CREATE INDEX api_keys_by_hash ON partywall.api_keys (hash);
CREATE INDEX api_keys_by_user ON partywall.api_keys (user_id);

CALL partywall.wall_in('partywall.sessions');
CALL partywall.wall_in('partywall.refresh_tokens');
CALL partywall.wall_in('partywall.api_keys');

CREATE POLICY own_rows ON partywall.sessions TO partywall_auth
    USING (user_id = (SELECT partywall.active_user_id()) AND partywall.app_current_tenant_id() IS NULL);
CREATE POLICY own_update ON partywall.users FOR UPDATE TO partywall_auth
    USING (id = (SELECT partywall.active_user_id()) AND partywall.app_current_tenant_id() IS NULL);
CREATE POLICY tenant_rows ON partywall.api_keys TO partywall_tenancy
    USING (tenant_id = (SELECT partywall.app_member_tenant_id()));

GRANT SELECT, DELETE ON partywall.sessions TO partywall_auth;
GRANT UPDATE (first_name, last_name) ON partywall.users TO partywall_auth;
GRANT SELECT, INSERT, DELETE ON partywall.api_keys TO partywall_tenancy;

SET ROLE partywall_definer;

CREATE FUNCTION partywall.note_credential_change() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    INSERT INTO access_changes (subject) VALUES (OLD.user_id);
    RETURN NULL;
END
$$;

-- Whether a sign-in or key is the context's user's, and still stands.
CREATE FUNCTION partywall.holds_credential(credential uuid) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM sessions s JOIN users u ON u.id = s.user_id
                   WHERE s.id = credential AND u.id = app_current_user_id() AND u.is_active AND s.expires_at > now())
        OR EXISTS (SELECT FROM api_keys k JOIN users u ON u.id = k.user_id
                   WHERE k.id = credential AND u.id = app_current_user_id() AND u.is_active
                     AND coalesce(k.expires_at > now(), true));
END
$$;

-- The context's grants as the bearer of a credential has them: none once it has ended. NULL asks about the user.
CREATE FUNCTION partywall.grants_through(credential uuid) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN CASE WHEN credential IS NULL OR holds_credential(credential) THEN current_grants() ELSE '{}' END;
END
$$;

-- Starts every change inside a tenant. The key is not locked, so inserts whose
-- foreign keys point at the tenant never wait; the grants are read after the wait.
CREATE FUNCTION partywall.grants_under_lock(credential uuid) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    PERFORM FROM tenants WHERE id = (SELECT joined_tenant_id()) FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        RETURN jsonb_build_object('active', grants_through(credential)->'active');
    END IF;
    RETURN grants_through(credential);
END
$$;

-- Says whose a key is, and notes its use to the minute.
CREATE FUNCTION partywall.use_api_key(key_hash bytea)
RETURNS TABLE (credential_id uuid, user_id uuid, tenant_id uuid, expires_at timestamptz)
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT set_config('synchronous_commit', 'off', true);
    UPDATE api_keys SET last_used_at = now() WHERE (tenant_id, id) IN (
        SELECT tenant_id, id FROM api_keys
        WHERE hash = key_hash AND coalesce(expires_at > now(), true) AND coalesce(last_used_at < now() - interval '50 seconds', true)
        FOR NO KEY UPDATE SKIP LOCKED);
    SELECT id, user_id, tenant_id, expires_at FROM api_keys WHERE hash = key_hash AND coalesce(expires_at > now(), true);
$$;

-- Signs the context's user in, provided that their password's hash is still the
-- one that was checked: a sign-in that races a reset must not survive it.
CREATE FUNCTION partywall.start_session(
    checked_hash text, better_hash text, key bytea, token_hash bytea, lifetime interval, client text, agent text, request_id text
) RETURNS uuid LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    me constant uuid := active_user_id();
    session uuid;
BEGIN
    PERFORM FROM user_credentials WHERE user_id = me AND password_hash = checked_hash FOR UPDATE;
    IF NOT FOUND THEN
        RAISE check_violation USING CONSTRAINT = 'same_password', MESSAGE = 'the password has changed';
    END IF;
    UPDATE user_credentials SET password_hash = better_hash WHERE user_id = me AND better_hash <> '';

    INSERT INTO sessions (user_id, rotation_key, address, user_agent, expires_at)
    VALUES (me, key, client, agent, now() + lifetime) RETURNING id INTO session;
    INSERT INTO refresh_tokens (hash, session_id, expires_at) VALUES (token_hash, session, now() + lifetime);
    PERFORM write_event(NULL, 'user.signed_in', 'user', me::text, NULL,
                        jsonb_build_object('session_id', session, 'address', client), request_id);
    RETURN session;
END
$$;

CREATE FUNCTION partywall.find_refresh_token(token_hash bytea) RETURNS TABLE (id uuid, user_id uuid, rotation_key bytea)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT s.id, s.user_id, s.rotation_key
    FROM refresh_tokens t JOIN sessions s ON s.id = t.session_id JOIN users u ON u.id = s.user_id
    WHERE t.hash = token_hash AND t.expires_at > now() AND s.expires_at > now() AND u.is_active
$$;

-- Exchanges a refresh token for its successor. Returns 'exchanged'; 'overtaken'
-- if, within the grace period, the successor has been used too; or 'refused'.
-- A use after the grace period ends the sign-in, and returns so that this commits.
CREATE FUNCTION partywall.exchange_refresh_token(token_hash bytea, next_hash bytea, grace interval, lifetime interval, request_id text)
RETURNS text LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    session sessions;
    used timestamptz;
BEGIN
    SELECT * INTO session FROM sessions WHERE id = (SELECT session_id FROM refresh_tokens WHERE hash = token_hash) FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        RETURN 'refused';
    END IF;
    used := (SELECT used_at FROM refresh_tokens WHERE hash = token_hash);
    IF used IS NULL THEN
        UPDATE refresh_tokens SET used_at = clock_timestamp() WHERE hash = token_hash;
        INSERT INTO refresh_tokens (hash, session_id, expires_at) VALUES (next_hash, session.id, now() + lifetime);
        UPDATE sessions SET last_used_at = now(), expires_at = now() + lifetime WHERE id = session.id;
    ELSIF used < now() - grace THEN
        DELETE FROM sessions WHERE id = session.id;
        PERFORM write_event(NULL, 'user.refresh_token_replayed', 'user', session.user_id::text,
                            jsonb_build_object('session_id', session.id), NULL, request_id);
        RETURN 'refused';
    ELSIF EXISTS (SELECT FROM refresh_tokens WHERE hash = next_hash AND used_at IS NOT NULL) THEN
        RETURN 'overtaken';
    END IF;
    RETURN 'exchanged';
END
$$;

-- Makes a service account in the context's tenant. Its user and its membership have the same id.
CREATE FUNCTION partywall.create_service_account(name text) RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    account constant uuid := gen_random_uuid();
    tenant constant uuid := app_member_tenant_id();
BEGIN
    IF tenant IS NULL THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_member', MESSAGE = 'not an active member';
    END IF;
    INSERT INTO users (id, email, first_name, is_service, provisioned_in_tenant_id)
    VALUES (account, account || '@service.invalid', name, true, tenant);
    INSERT INTO memberships (tenant_id, id, user_id, source, created_by_user_id)
    VALUES (tenant, account, account, 'service_account', app_current_user_id());
    RETURN account;
END
$$;

CREATE FUNCTION partywall.confine_service_accounts() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM new_rows m JOIN users u ON u.id = m.user_id WHERE u.is_service AND u.provisioned_in_tenant_id <> m.tenant_id) THEN
        RAISE check_violation USING CONSTRAINT = 'own_tenant_only', MESSAGE = 'a service account belongs to one tenant';
    END IF;
    RETURN NULL;
END
$$;

GRANT EXECUTE ON FUNCTION partywall.holds_credential, partywall.use_api_key TO partywall_auth, partywall_tenancy, partywall_audit;
GRANT EXECUTE ON FUNCTION partywall.start_session, partywall.find_refresh_token, partywall.exchange_refresh_token TO partywall_auth;
GRANT EXECUTE ON FUNCTION partywall.grants_through, partywall.grants_under_lock, partywall.create_service_account TO partywall_tenancy;
-- auth revokes sign-ins, so it settles the cache.
GRANT EXECUTE ON FUNCTION partywall.cache_namespace, partywall.pending_access_changes, partywall.forget_access_changes TO partywall_auth;

RESET ROLE;

CREATE TRIGGER confine AFTER INSERT ON partywall.memberships REFERENCING NEW TABLE new_rows
    FOR EACH STATEMENT EXECUTE FUNCTION partywall.confine_service_accounts();

-- Only the end of a credential voids cached entries; its daily use must not.
DO $$
DECLARE
    target text;
BEGIN
    FOREACH target IN ARRAY ARRAY['partywall.sessions', 'partywall.api_keys'] LOOP
        EXECUTE format($sql$
            CREATE TRIGGER access_delete AFTER DELETE ON %1$s FOR EACH ROW EXECUTE FUNCTION partywall.note_credential_change();
            CREATE TRIGGER access_update AFTER UPDATE OF expires_at ON %1$s FOR EACH ROW
                WHEN (NEW.expires_at < coalesce(OLD.expires_at, 'infinity')) EXECUTE FUNCTION partywall.note_credential_change();
            CREATE TRIGGER access_truncate AFTER TRUNCATE ON %1$s EXECUTE FUNCTION partywall.note_access_change()
        $sql$, target);
    END LOOP;
END
$$;
