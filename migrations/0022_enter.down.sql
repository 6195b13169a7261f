-- At version 21 the database believes every login. The roles stay, as the server's other databases may use them.

DROP TRIGGER note_outdated ON partywall.protected_tables;
DROP TRIGGER note_outdated ON partywall.wall_parts;

SET ROLE partywall_definer;

-- The context's tenant if its user is an active member and it is not archived.
CREATE OR REPLACE FUNCTION partywall.app_member_tenant_id() RETURNS uuid
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN (SELECT m.tenant_id
            FROM memberships m JOIN users u ON u.id = m.user_id JOIN tenants t ON t.id = m.tenant_id
            WHERE m.tenant_id = app_current_tenant_id() AND m.user_id = app_current_user_id()
              AND u.is_active AND t.status = 'active'
            LIMIT 1);
END
$$;

-- Whether the context's user holds a permission tenant-wide, or in one project.
CREATE OR REPLACE FUNCTION partywall.app_has_permission(permission text, project_id uuid DEFAULT NULL) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF permission IS NULL THEN
        RETURN false;
    ELSIF project_id IS NOT NULL THEN
        RETURN project_id = ANY (app_project_ids(permission));
    END IF;
    RETURN EXISTS (SELECT FROM user_roles ur JOIN role_permissions rp USING (tenant_id, role_id)
                   WHERE ur.tenant_id = (SELECT app_member_tenant_id()) AND ur.user_id = app_current_user_id()
                     AND rp.permission_code = ANY (granting_codes(permission)));
END
$$;

-- The active projects that the context's user reaches, narrowed by app.project_ids
-- and, if a permission is given, to those where they hold it.
CREATE OR REPLACE FUNCTION partywall.app_project_ids(permission text DEFAULT NULL) RETURNS uuid[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    me          constant uuid := app_current_user_id();
    tenant      constant uuid := app_member_tenant_id();
    narrowed_to constant uuid[] := nullif(current_setting('app.project_ids', true), '')::uuid[];
    codes       constant text[] := granting_codes(permission);
    reaches_all boolean;
    tenant_wide boolean;
BEGIN
    SELECT bool_or(rp.permission_code = 'projects:all'), bool_or(rp.permission_code = ANY (codes))
    INTO reaches_all, tenant_wide
    FROM user_roles ur JOIN role_permissions rp USING (tenant_id, role_id)
    WHERE ur.tenant_id = tenant AND ur.user_id = me;

    RETURN ARRAY(
        SELECT p.id
        FROM projects p
        LEFT JOIN user_project_roles upr ON (upr.tenant_id, upr.project_id, upr.user_id) = (tenant, p.id, me)
        WHERE p.tenant_id = tenant AND p.status = 'active'
          AND (narrowed_to IS NULL OR p.id = ANY (narrowed_to))
          AND (upr.role_id IS NOT NULL OR reaches_all)
          AND (permission IS NULL OR tenant_wide
               OR EXISTS (SELECT FROM role_permissions rp
                          WHERE rp.tenant_id = tenant AND rp.role_id = upr.role_id
                            AND rp.permission_code = ANY (codes))));
END
$$;

-- Deletes up to `most` of each kind of expired row, and returns how many went.
CREATE OR REPLACE FUNCTION partywall.delete_expired(most integer) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    target text;
    deleted bigint;
    total bigint := 0;
BEGIN
    FOREACH target IN ARRAY ARRAY['refresh_tokens', 'sessions', 'mailed_tokens', 'invitations'] LOOP
        EXECUTE format('DELETE FROM %1$I WHERE ctid = ANY (ARRAY(
                            SELECT ctid FROM %1$I WHERE expires_at <= now() LIMIT $1 FOR UPDATE SKIP LOCKED))', target) USING most;
        GET DIAGNOSTICS deleted = ROW_COUNT;
        total := total + deleted;
    END LOOP;
    RETURN total;
END
$$;

-- Appends an event of the application's, by the context's user in the context's
-- tenant. The same idempotency key again returns the first event's id.
CREATE OR REPLACE FUNCTION partywall.app_append_event(
    action text, entity_type text, entity_id text, before jsonb DEFAULT NULL, after jsonb DEFAULT NULL,
    idempotency_key text DEFAULT NULL, request_id text DEFAULT NULL, OUT id uuid, OUT duplicate boolean
) RETURNS record
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
#variable_conflict use_column
DECLARE
    tenant constant uuid := app_member_tenant_id();
    sent constant jsonb := jsonb_build_array(action, entity_type, nullif(entity_id, ''), before, after);
    key constant text := nullif(idempotency_key, '');
BEGIN
    IF tenant IS NULL THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_member', MESSAGE = 'only an active member can write to a tenant''s audit log';
    END IF;
    IF (action ~ '^[A-Za-z0-9_.:-]{1,200}$' AND length(entity_type) BETWEEN 1 AND 200
        AND coalesce(greatest(length(entity_id), length(key), length(request_id)), 0) <= 255) IS NOT TRUE THEN
        RAISE check_violation USING CONSTRAINT = 'event_names',
            MESSAGE = 'action must be 1 to 200 letters, digits and _.:-; entity_type 1 to 200 characters; ids and keys at most 255';
    END IF;
    IF EXISTS (SELECT FROM unnest(ARRAY[sent->3, sent->4]) state
               WHERE jsonb_typeof(state) NOT IN ('object', 'null') OR octet_length(state::text) > 65536
                  OR jsonb_path_exists(state, 'strict $.**{33}')) THEN
        RAISE check_violation USING CONSTRAINT = 'event_states',
            MESSAGE = 'before and after must be JSON objects of at most 64 KiB, nested at most 32 deep';
    END IF;

    INSERT INTO audit_log AS l (tenant_id, source, actor_user_id, actor_email, action, entity_type, entity_id, before, after, idempotency_key, request_id)
    SELECT tenant, 'application', u.id, u.email, sent->>0, sent->>1, sent->>2, nullif(sent->3, 'null'), nullif(sent->4, 'null'), key, nullif($7, '')
    FROM users u WHERE u.id = app_current_user_id()
    ON CONFLICT (tenant_id, idempotency_key) WHERE idempotency_key IS NOT NULL DO NOTHING
    RETURNING l.id INTO app_append_event.id;
    duplicate := NOT FOUND;
    IF duplicate THEN
        SELECT l.id INTO app_append_event.id FROM audit_log l
        WHERE l.tenant_id = tenant AND l.idempotency_key = key
          AND jsonb_build_array(l.action, l.entity_type, l.entity_id, l.before, l.after) = sent;
        IF NOT FOUND THEN
            RAISE unique_violation USING CONSTRAINT = 'audit_log_idempotency_key', MESSAGE = 'the idempotency key belongs to a different event';
        END IF;
    END IF;
END
$$;

DROP VIEW partywall.members;
DROP FUNCTION partywall.enter, partywall.require, partywall.require_tenant_wide, partywall.require_in_project, partywall.app_members,
    partywall.app_is_member, partywall.app_user_email, partywall.login_kind, partywall.reset_session, partywall.primary_position,
    partywall.await_position, partywall.app_tenants, partywall.enter_as_system, partywall.require_jobs_login, partywall.note_access_token,
    partywall.set_proven_context, partywall.note_outdated_tables, partywall.tables_with_old_policies, partywall.proven_tenant_id,
    partywall.turn_away, partywall.transaction_mark, partywall.system_user_id, partywall.is_jobs_login, partywall.must_prove;

-- These two stay for as long as a table's policies call them, so that going back takes no table's wall down.
DO $$
BEGIN
    DROP FUNCTION partywall.is_believed, partywall.same_id;
EXCEPTION WHEN dependent_objects_still_exist THEN
    NULL;
END
$$;

RESET ROLE;

ALTER TABLE partywall.api_keys DROP COLUMN proof_hash;
DROP TABLE partywall.access_tokens, partywall.key_uses, partywall.outdated_tables;

-- The system's events are links of a chain, so they stay, and with them the wider test.
DO $$
BEGIN
    ALTER TABLE partywall.audit_log DROP CONSTRAINT audit_log_actor_type_check,
        ADD CONSTRAINT audit_log_actor_type_check CHECK (actor_type IN ('user', 'operator', 'anonymous'));
EXCEPTION WHEN check_violation THEN
    NULL;
END
$$;
