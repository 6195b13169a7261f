-- PostgreSQL database dump

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA partywall;

ALTER SCHEMA partywall OWNER TO partywall_owner;

CREATE FUNCTION partywall.active_counts(OUT tenants bigint, OUT projects bigint) RETURNS record
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET jit TO 'off'
    AS $$
    SELECT (SELECT count(*) FROM tenants WHERE status = 'active'),
           (SELECT count(*) FROM projects p JOIN tenants t ON t.id = p.tenant_id WHERE p.status = 'active' AND t.status = 'active')
$$;

ALTER FUNCTION partywall.active_counts(OUT tenants bigint, OUT projects bigint) OWNER TO partywall_definer;

CREATE FUNCTION partywall.active_owners(tenant uuid) RETURNS uuid[]
    LANGUAGE plpgsql STABLE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    RETURN ARRAY(SELECT ur.user_id
                 FROM roles r
                 JOIN user_roles ur ON (ur.tenant_id, ur.role_id) = (r.tenant_id, r.id)
                 JOIN users u ON u.id = ur.user_id
                 WHERE r.tenant_id = tenant AND r.system_key = 'owner' AND u.is_active AND NOT u.is_service);
END
$$;

ALTER FUNCTION partywall.active_owners(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.active_user_id() RETURNS uuid
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    RETURN (SELECT id FROM users WHERE id = app_current_user_id() AND is_active);
END
$$;

ALTER FUNCTION partywall.active_user_id() OWNER TO partywall_definer;

CREATE FUNCTION partywall.admit_account(account uuid) RETURNS TABLE(verified boolean, pending boolean, provisioned_by uuid, provisioned_in uuid)
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF app_member_tenant_id() IS NULL THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_member', MESSAGE = 'not an active member';
    END IF;
    RETURN QUERY SELECT is_verified, is_pending, provisioned_by_user_id, provisioned_in_tenant_id
                 FROM users WHERE id = account FOR NO KEY UPDATE;
    UPDATE users SET is_pending = false WHERE id = account AND is_pending;
END
$$;

ALTER FUNCTION partywall.admit_account(account uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.adopt_tenant(target regclass, row_key text, wanted_name text, wanted_slug text, owner_email text, existing text) RETURNS uuid
    LANGUAGE plpgsql
    SET role TO 'partywall_definer'
    SET search_path TO 'partywall', 'pg_temp'
    AS $_$
DECLARE
    found_id   uuid := coalesce((SELECT id FROM tenants WHERE slug = existing), (SELECT tenant FROM adopted_tenants WHERE (relation, key) = (target, row_key)));
    first_owner constant uuid := (SELECT id FROM users WHERE email = owner_email AND is_active AND is_verified);
    plain      constant text := lower(regexp_replace(normalize(coalesce(wanted_slug, wanted_name, ''), NFKD), '[\u0300-\u036f]', '', 'g'));
    stem       text := btrim(left(regexp_replace(plain COLLATE "C", '[^a-z0-9]+', '-', 'g'), 50), '-');
    chosen     text;
    attempt    integer := 1;
BEGIN
    IF found_id IS NOT NULL THEN
        RETURN found_id;
    ELSIF existing IS NOT NULL THEN
        RAISE no_data_found USING MESSAGE = format('no tenant has the slug %s', existing);
    ELSIF first_owner IS NULL THEN
        RAISE no_data_found USING MESSAGE = format('%s has no active, verified account to own the new tenants', owner_email);
    END IF;
    IF stem = '' OR stem ~ '^([0-9a-f]{32}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})$' THEN
        stem := concat_ws('-', 'tenant', nullif(stem, ''));
    END IF;
    chosen := stem;
    WHILE EXISTS (SELECT FROM tenants WHERE slug = chosen) LOOP
        attempt := attempt + 1;
        chosen := stem || '-' || CASE WHEN attempt < 10 THEN attempt::text ELSE left(gen_random_uuid()::text, 8) END;
    END LOOP;
    found_id := found_tenant(jsonb_build_object(
        'name', coalesce(nullif(btrim(left(regexp_replace(wanted_name, '[[:cntrl:]]+', ' ', 'g'), 200)), ''), chosen), 'slug', chosen,
        'external_id', (SELECT row_key WHERE length(row_key) <= 255 AND NOT EXISTS (SELECT FROM tenants WHERE lower(external_id) = lower(row_key))),
        'metadata', jsonb_build_object('adopted_from', target::text, 'key', row_key)), first_owner, 'operator', NULL);
    INSERT INTO adopted_tenants VALUES (target, row_key, found_id);
    RETURN found_id;
END
$_$;

ALTER FUNCTION partywall.adopt_tenant(target regclass, row_key text, wanted_name text, wanted_slug text, owner_email text, existing text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.app_append_event(action text, entity_type text, entity_id text, before jsonb DEFAULT NULL::jsonb, after jsonb DEFAULT NULL::jsonb, idempotency_key text DEFAULT NULL::text, request_id text DEFAULT NULL::text, OUT id uuid, OUT duplicate boolean) RETURNS record
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $_$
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
$_$;

ALTER FUNCTION partywall.app_append_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, idempotency_key text, request_id text, OUT id uuid, OUT duplicate boolean) OWNER TO partywall_definer;

CREATE FUNCTION partywall.app_current_project_id() RETURNS uuid
    LANGUAGE plpgsql STABLE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    projects uuid[] := nullif(current_setting('app.project_ids', true), '')::uuid[];
BEGIN
    IF cardinality(projects) IS DISTINCT FROM 1 THEN
        projects := app_project_ids();
    END IF;
    IF cardinality(projects) > 1 THEN
        RAISE not_null_violation USING COLUMN = 'project_id',
            MESSAGE = format('project_id has no default, because the context reaches %s projects', cardinality(projects)),
            HINT = 'Give project_id a value, or pass one project to partywall.set_app_context.';
    END IF;
    RETURN projects[array_lower(projects, 1)];
END
$$;

ALTER FUNCTION partywall.app_current_project_id() OWNER TO partywall_definer;

CREATE FUNCTION partywall.app_current_tenant_id() RETURNS uuid
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN (NULLIF(current_setting('app.tenant_id'::text, true), ''::text))::uuid;

ALTER FUNCTION partywall.app_current_tenant_id() OWNER TO partywall_definer;

CREATE FUNCTION partywall.app_current_user_id() RETURNS uuid
    LANGUAGE sql STABLE PARALLEL SAFE
    RETURN (NULLIF(current_setting('app.user_id'::text, true), ''::text))::uuid;

ALTER FUNCTION partywall.app_current_user_id() OWNER TO partywall_definer;

CREATE FUNCTION partywall.app_has_permission(permission text, project_id uuid DEFAULT NULL::uuid) RETURNS boolean
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.app_has_permission(permission text, project_id uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.app_member_tenant_id() RETURNS uuid
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    RETURN (SELECT m.tenant_id
            FROM memberships m JOIN users u ON u.id = m.user_id JOIN tenants t ON t.id = m.tenant_id
            WHERE m.tenant_id = app_current_tenant_id() AND m.user_id = app_current_user_id()
              AND u.is_active AND t.status = 'active'
            LIMIT 1);
END
$$;

ALTER FUNCTION partywall.app_member_tenant_id() OWNER TO partywall_definer;

CREATE FUNCTION partywall.app_project_ids(permission text DEFAULT NULL::text) RETURNS uuid[]
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'partywall', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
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

ALTER FUNCTION partywall.app_project_ids(permission text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.append_audit_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF app_current_tenant_id() IS DISTINCT FROM joined_tenant_id() THEN
        RAISE insufficient_privilege USING MESSAGE = 'only an active member can write to a tenant''s audit log';
    END IF;
    PERFORM write_event(app_current_tenant_id(), action, entity_type, entity_id, before, after, request_id);
END
$$;

ALTER FUNCTION partywall.append_audit_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.apply_catalog_to(tenant_ids uuid[]) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    SET plan_cache_mode TO 'force_custom_plan'
    SET jit TO 'off'
    AS $$
DECLARE
    earlier jsonb;
    changed integer;
BEGIN
    PERFORM pg_advisory_xact_lock_shared(hashtextextended('partywall.catalog', 0));
    PERFORM FROM tenants WHERE id = ANY (tenant_ids) ORDER BY id FOR NO KEY UPDATE;
    earlier := (SELECT jsonb_agg(s) FROM role_snapshots(tenant_ids) s);

    PERFORM unbind_dropped_roles(tenant_ids);
    DELETE FROM roles r WHERE tenant_id = ANY (tenant_ids) AND from_catalog
        AND NOT EXISTS (SELECT FROM role_templates t WHERE lower(t.name) = lower(r.name));
    UPDATE roles r SET (name, description, sort_order) = (t.name, t.description, t.sort_order)
    FROM role_templates t
    WHERE r.tenant_id = ANY (tenant_ids) AND r.from_catalog AND lower(t.name) = lower(r.name)
      AND (r.name, r.description, r.sort_order) <> (t.name, t.description, t.sort_order);
    DELETE FROM role_permissions rp USING roles r JOIN role_templates t USING (name)
    WHERE rp.tenant_id = ANY (tenant_ids) AND r.tenant_id = ANY (tenant_ids) AND r.from_catalog
      AND (rp.tenant_id, rp.role_id) = (r.tenant_id, r.id) AND rp.permission_code <> ALL (t.permission_codes);
    DELETE FROM role_permissions
    WHERE tenant_id = ANY (tenant_ids) AND permission_code IN (SELECT code FROM permissions WHERE is_retired);
    PERFORM seed_system_roles(tenant_ids), seed_catalog_roles(tenant_ids);

    SELECT count(write_event(tenant_id, 'catalog.applied', 'catalog', NULL, before, after, NULL)) INTO changed
    FROM (SELECT tenant_id,
                 jsonb_build_object('roles', jsonb_agg(b.snapshot) FILTER (WHERE b.snapshot IS NOT NULL)) AS before,
                 jsonb_build_object('roles', jsonb_agg(a.snapshot) FILTER (WHERE a.snapshot IS NOT NULL)) AS after
          FROM jsonb_to_recordset(earlier) b (tenant_id uuid, role_id uuid, snapshot jsonb)
          FULL JOIN role_snapshots(tenant_ids) a USING (tenant_id, role_id)
          WHERE a.snapshot IS DISTINCT FROM b.snapshot
          GROUP BY tenant_id) changes;
    RETURN changed;
END
$$;

ALTER FUNCTION partywall.apply_catalog_to(tenant_ids uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.audit_lags(OUT sealing double precision, OUT working double precision, OUT failing double precision) RETURNS record
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET enable_sort TO 'off'
    SET jit TO 'off'
    AS $$
    WITH waiting (queue, since) AS (
        SELECT 'sealing', (SELECT created_at FROM audit_log WHERE tenant_id = chain AND seq IS NULL ORDER BY tenant_id, created_at, id LIMIT 1)
        FROM unnest(unsealed_chains()) chain
        UNION ALL
        (SELECT 'sealing', created_at FROM audit_log WHERE tenant_id IS NULL AND seq IS NULL ORDER BY tenant_id, created_at, id LIMIT 1)
        UNION ALL
        SELECT CASE WHEN w.failures = 0 THEN 'working' ELSE 'failing' END,
               (SELECT created_at FROM audit_log WHERE tenant_id = w.tenant_id AND seq = w.delivered_seq + 1)
        FROM webhooks w JOIN tenants t ON t.id = w.tenant_id WHERE w.is_active AND t.status = 'active')
    SELECT greatest(extract(epoch FROM now() - min(since) FILTER (WHERE queue = 'sealing')), 0),
           greatest(extract(epoch FROM now() - min(since) FILTER (WHERE queue = 'working')), 0),
           greatest(extract(epoch FROM now() - min(since) FILTER (WHERE queue = 'failing')), 0)
    FROM waiting
$$;

ALTER FUNCTION partywall.audit_lags(OUT sealing double precision, OUT working double precision, OUT failing double precision) OWNER TO partywall_definer;

CREATE PROCEDURE partywall.backfill(IN target regclass, IN condition text, IN tenant text, IN project text DEFAULT NULL::text, IN joined text DEFAULT ''::text, IN batch_size integer DEFAULT 5000)
    LANGUAGE plpgsql
    AS $_$
DECLARE
    leaf        regclass;
    waiting     bigint;
    page        bigint;
    last_page   bigint;
    stride      bigint;
    changed     bigint;
    done        bigint;
    total       bigint;
    silence     text;
    restore     text;
    reported_at timestamptz := clock_timestamp();
    advanced_at timestamptz;
BEGIN
    FOREACH leaf IN ARRAY ARRAY(SELECT oid::regclass FROM pg_class
                                WHERE relkind = 'r' AND oid IN (SELECT target UNION SELECT relid FROM pg_partition_tree(target))) LOOP
        -- The application's triggers would stamp every row as just edited.
        SELECT string_agg(format('ALTER TABLE ONLY %s DISABLE TRIGGER %I', leaf, tgname), '; '),
               string_agg(format('ALTER TABLE ONLY %s ENABLE %s TRIGGER %I', leaf, CASE tgenabled WHEN 'A' THEN 'ALWAYS' END, tgname), '; ')
        INTO silence, restore FROM pg_trigger
        WHERE tgrelid = leaf AND NOT tgisinternal AND tgenabled IN ('O', 'A') AND tgname NOT LIKE 'partywall\_%'
          AND tgtype & 16 <> 0 AND tgattr = ''; -- on UPDATE of any column
        done := 0;
        advanced_at := clock_timestamp();
        LOOP
            EXECUTE format('SELECT count(*), (min(t.ctid)::text::point)[0], (max(t.ctid)::text::point)[0] FROM ONLY %s t %s WHERE %s',
                           leaf, joined, condition) INTO waiting, page, last_page;
            EXIT WHEN waiting = 0;
            IF clock_timestamp() > advanced_at + partywall.patience() THEN
                RAISE lock_not_available USING MESSAGE = format('rows of %s that stay locked, or that an update does not change: %s', leaf, waiting),
                    HINT = 'Let the transaction that holds them end, or raise --patience.';
            END IF;
            total := done + waiting;
            -- Scattered rows can be followed by a dense run, so a batch also has a limit in pages.
            stride := greatest(1, least(batch_size * (last_page - page + 1) / waiting, batch_size / 10));
            WHILE page <= last_page LOOP
                IF silence IS NOT NULL THEN
                    CALL partywall.with_short_locks(ARRAY[leaf], silence);
                END IF;
                EXECUTE format('WITH batch AS MATERIALIZED (
                                    SELECT t.ctid AS place, %2$s AS tenant, %3$s AS project FROM ONLY %1$s t %4$s
                                    WHERE t.ctid >= $1 AND t.ctid < $2 AND %5$s FOR UPDATE OF t SKIP LOCKED)
                                UPDATE ONLY %1$s t SET tenant_id = batch.tenant %6$s FROM batch
                                WHERE t.ctid = batch.place AND t.ctid >= $1 AND t.ctid < $2',
                               leaf, tenant, coalesce(project, 'NULL'), joined, condition,
                               CASE WHEN project IS NOT NULL THEN ', project_id = batch.project' END)
                USING format('(%s,0)', page)::tid, format('(%s,0)', page + stride)::tid;
                GET DIAGNOSTICS changed = ROW_COUNT;
                IF restore IS NOT NULL THEN
                    SET CONSTRAINTS ALL IMMEDIATE;
                    EXECUTE restore;
                END IF;
                COMMIT;
                page := page + stride;
                done := done + changed;
                IF changed > 0 THEN
                    advanced_at := clock_timestamp();
                END IF;
                IF clock_timestamp() > reported_at + '1s' THEN
                    RAISE INFO '% of % rows of %', done, total, leaf;
                    reported_at := clock_timestamp();
                END IF;
            END LOOP;
            PERFORM pg_sleep(0.2) WHERE done < total;
        END LOOP;
        IF done > 0 THEN
            RAISE INFO 'filled % rows of %', done, leaf;
        END IF;
    END LOOP;
END
$_$;

ALTER PROCEDURE partywall.backfill(IN target regclass, IN condition text, IN tenant text, IN project text, IN joined text, IN batch_size integer) OWNER TO partywall_definer;

CREATE FUNCTION partywall.bearer_of_name(tenant uuid, asked text, as_email text, as_id uuid) RETURNS uuid
    LANGUAGE plpgsql STABLE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    account  users;
    by_email member_names;
BEGIN
    -- An id and a proven address are their account's, whether or not it is a member.
    IF EXISTS (SELECT FROM users WHERE id = as_id) THEN
        RETURN as_id;
    END IF;
    SELECT * INTO account FROM users WHERE email = as_email;
    IF account.is_verified OR account.is_service THEN
        RETURN account.id;
    END IF;

    -- Any other name is only an administrator's word, so it must not have been someone else's first.
    SELECT * INTO by_email FROM member_names WHERE (tenant_id, kind, name) = (tenant, 'email', as_email);
    IF by_email.user_id IS NULL THEN
        RETURN (SELECT user_id FROM memberships WHERE tenant_id = tenant AND external_id = asked);
    ELSIF EXISTS (SELECT FROM member_names WHERE (tenant_id, kind, name) = (tenant, 'external_id', asked)
                                             AND user_id <> by_email.user_id AND since < by_email.since) THEN
        RETURN NULL;
    ELSIF by_email.user_id = account.id THEN
        RETURN account.id;
    END IF;
    RETURN (SELECT user_id FROM memberships WHERE tenant_id = tenant AND external_id = asked AND user_id = by_email.user_id);
END
$$;

ALTER FUNCTION partywall.bearer_of_name(tenant uuid, asked text, as_email text, as_id uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.belongings_of(account uuid, OUT project_roles jsonb, OUT invitations jsonb, OUT keys jsonb) RETURNS record
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT (SELECT jsonb_agg(jsonb_build_object('project', jsonb_build_object('id', p.id, 'slug', p.slug),
                                                'role', jsonb_build_object('id', r.id, 'name', r.name)) ORDER BY p.slug)
            FROM user_project_roles upr
            JOIN projects p ON (p.tenant_id, p.id) = (upr.tenant_id, upr.project_id)
            JOIN roles r ON (r.tenant_id, r.id) = (upr.tenant_id, upr.role_id)
            WHERE (upr.tenant_id, upr.user_id) = (tenant, account)),
           (SELECT jsonb_agg(invitation_snapshot(i) ORDER BY i.email) FROM partywall.invitations i
            WHERE (i.tenant_id, i.invited_by_user_id) = (tenant, account) AND i.expires_at > now()),
           (SELECT jsonb_agg(jsonb_build_object('id', k.id, 'name', k.name, 'prefix', k.prefix) ORDER BY k.created_at)
            FROM api_keys k WHERE (k.tenant_id, k.user_id) = (tenant, account))
    FROM joined_tenant_id() tenant
$$;

ALTER FUNCTION partywall.belongings_of(account uuid, OUT project_roles jsonb, OUT invitations jsonb, OUT keys jsonb) OWNER TO partywall_definer;

CREATE FUNCTION partywall.bootstrap(draft jsonb, account uuid, address text, hash text, may_repeat boolean, request_id text) RETURNS uuid
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.bootstrap(draft jsonb, account uuid, address text, hash text, may_repeat boolean, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.cache_namespace() RETURNS text
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT left(installation::text, 8) || '.' || (SELECT oid FROM pg_database WHERE datname = current_database())
    FROM cache_lease
$$;

ALTER FUNCTION partywall.cache_namespace() OWNER TO partywall_definer;

CREATE FUNCTION partywall.chain_id(tenant uuid) RETURNS uuid
    LANGUAGE sql IMMUTABLE
    RETURN COALESCE(tenant, '00000000-0000-0000-0000-000000000000'::uuid);

ALTER FUNCTION partywall.chain_id(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.change_password(checked_hash text, new_hash text, keep uuid, request_id text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    PERFORM lock_address(email) FROM users WHERE id = active_user_id();
    PERFORM FROM user_credentials WHERE user_id = active_user_id() AND password_hash = checked_hash FOR UPDATE;
    IF NOT FOUND THEN
        RAISE check_violation USING CONSTRAINT = 'same_password', MESSAGE = 'the password has changed';
    END IF;
    PERFORM replace_password(active_user_id(), new_hash, false, keep, 'user.password_changed', request_id);
END
$$;

ALTER FUNCTION partywall.change_password(checked_hash text, new_hash text, keep uuid, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.claim_mail(token_hash bytea, lease interval) RETURNS TABLE(purpose text, email text, attempts integer, tenant_name text, role_name text, sender_email text)
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT * FROM claim_mail_for('{reset,signup,invitation}', token_hash, lease)
$$;

ALTER FUNCTION partywall.claim_mail(token_hash bytea, lease interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.claim_mail_for(purposes text[], token_hash bytea, lease interval) RETURNS TABLE(purpose text, email text, attempts integer, tenant_name text, role_name text, sender_email text)
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    WITH claimed AS (
        UPDATE mailed_tokens SET hash = token_hash, attempts = attempts + 1, send_after = now() + lease
        WHERE id = (SELECT id FROM mailed_tokens WHERE send_after <= now() AND expires_at > now() AND purpose = ANY (purposes)
                    -- One tenant's many messages must not hold up everyone's resets.
                    ORDER BY invited_to IS NOT NULL, send_after LIMIT 1 FOR UPDATE SKIP LOCKED)
        RETURNING *)
    SELECT c.purpose, c.email, c.attempts, coalesce(t.name, ''), coalesce(r.name, ''), coalesce(u.email, c.sender_email, '')
    FROM claimed c
    LEFT JOIN invitations i ON (i.tenant_id, i.id) = (c.invited_to, c.invitation_id)
    LEFT JOIN tenants t ON t.id = c.invited_to
    LEFT JOIN roles r ON (r.tenant_id, r.id) = (i.tenant_id, i.role_id)
    LEFT JOIN users u ON u.id = i.invited_by_user_id
$$;

ALTER FUNCTION partywall.claim_mail_for(purposes text[], token_hash bytea, lease interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.claim_webhook(tenant uuid, webhook uuid, lease interval) RETURNS TABLE(claim uuid, url text, secrets bytea[], failures integer, event jsonb)
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET "TimeZone" TO 'UTC'
    AS $$
DECLARE
    w webhooks;
    reach bigint;
BEGIN
    SELECT * INTO w FROM webhooks
    WHERE (tenant_id, id) = (tenant, webhook) AND is_active AND greatest(next_attempt_at, claimed_until) <= now()
      AND EXISTS (SELECT FROM tenants WHERE id = tenant AND status = 'active')
    FOR NO KEY UPDATE SKIP LOCKED;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    reach := least(w.delivered_seq + 20000, (SELECT seq FROM audit_chains WHERE id = tenant));

    SELECT to_jsonb(l) || jsonb_build_object('hash', encode(l.hash, 'hex')) INTO event FROM audit_log l
    WHERE l.tenant_id = tenant AND l.seq > w.delivered_seq AND l.seq <= reach
      AND (w.actions = '{}' OR EXISTS (SELECT FROM unnest(w.actions) wanted
                                       WHERE l.action = wanted OR wanted LIKE '%*' AND starts_with(l.action, rtrim(wanted, '*'))))
    ORDER BY l.seq LIMIT 1;
    IF NOT FOUND THEN
        UPDATE webhooks SET delivered_seq = reach WHERE (tenant_id, id) = (tenant, webhook) AND delivered_seq < reach;
        RETURN;
    END IF;

    claim := gen_random_uuid();
    UPDATE webhooks SET claim = claim_webhook.claim, claimed_until = now() + lease, delivered_seq = (event->>'seq')::bigint - 1
    WHERE (tenant_id, id) = (tenant, webhook);
    url := w.url;
    secrets := array_remove(ARRAY[w.secret, CASE WHEN w.old_secret_until > now() THEN w.old_secret END], NULL);
    failures := w.failures;
    RETURN NEXT;
END
$$;

ALTER FUNCTION partywall.claim_webhook(tenant uuid, webhook uuid, lease interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.clear_sign_in_failures(counted text) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    DELETE FROM sign_in_failures WHERE key = counted
$$;

ALTER FUNCTION partywall.clear_sign_in_failures(counted text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.confine_service_accounts() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF EXISTS (SELECT FROM new_rows m JOIN users u ON u.id = m.user_id WHERE u.is_service AND u.provisioned_in_tenant_id <> m.tenant_id) THEN
        RAISE check_violation USING CONSTRAINT = 'own_tenant_only', MESSAGE = 'a service account belongs to one tenant';
    END IF;
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.confine_service_accounts() OWNER TO partywall_definer;

CREATE FUNCTION partywall.count_in_tenant(counted text, term interval, OUT total integer, OUT time_left interval) RETURNS record
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT * FROM count_sign_in_failures('tenant:' || app_member_tenant_id() || ':' || counted, 1, term)
$$;

ALTER FUNCTION partywall.count_in_tenant(counted text, term interval, OUT total integer, OUT time_left interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.count_sign_in_failures(counted text, failed integer, term interval, OUT total integer, OUT time_left interval) RETURNS record
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.count_sign_in_failures(counted text, failed integer, term interval, OUT total integer, OUT time_left interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.create_account(address text, hash text, for_tenant uuid, request_id text) RETURNS uuid
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.create_account(address text, hash text, for_tenant uuid, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.create_service_account(name text) RETURNS uuid
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.create_service_account(name text) OWNER TO partywall_definer;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE partywall.tenants (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    slug text NOT NULL,
    name text NOT NULL,
    description text DEFAULT ''::text NOT NULL,
    external_id text,
    metadata jsonb DEFAULT '{}'::jsonb NOT NULL,
    status text DEFAULT 'active'::text NOT NULL,
    deleted_at timestamp with time zone,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT tenants_metadata_check CHECK (((jsonb_typeof(metadata) = 'object'::text) AND (octet_length((metadata)::text) <= 16384))),
    CONSTRAINT tenants_slug_check CHECK ((slug ~ '^[a-z0-9]+(-[a-z0-9]+)*$'::text)),
    CONSTRAINT tenants_status_check CHECK ((status = ANY (ARRAY['active'::text, 'archived'::text])))
);

ALTER TABLE ONLY partywall.tenants FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.tenants OWNER TO partywall_owner;

CREATE FUNCTION partywall.create_tenant(draft jsonb, owner uuid, open_to_all boolean, request_id text) RETURNS SETOF partywall.tenants
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.create_tenant(draft jsonb, owner uuid, open_to_all boolean, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.current_grants() RETURNS jsonb
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT grants_through(NULL)
$$;

ALTER FUNCTION partywall.current_grants() OWNER TO partywall_definer;

CREATE PROCEDURE partywall.declare_tables(IN schemas regnamespace[], IN tenants regclass[], IN shared regclass[])
    LANGUAGE plpgsql
    SET role TO 'partywall_definer'
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    was     jsonb;
    becomes jsonb;
BEGIN
    PERFORM forget_dropped_tables();
    -- A schema that has lost all that was changed in it may be a new one under the old name.
    DELETE FROM wall_undo u WHERE relation IS NULL AND NOT EXISTS (SELECT FROM wall_undo WHERE schema_name = u.schema_name AND relation IS NOT NULL);
    WITH gone AS (DELETE FROM declared_tables d USING pg_class c WHERE c.oid = d.relation AND c.relnamespace = ANY (schemas) RETURNING d.*)
    SELECT jsonb_object_agg(relation, CASE WHEN gone.shared THEN 'shared' ELSE 'tenant' END) INTO was FROM gone;
    WITH made AS (INSERT INTO declared_tables SELECT unnest(tenants), false UNION ALL SELECT unnest(shared), true RETURNING *)
    SELECT jsonb_object_agg(relation, CASE WHEN made.shared THEN 'shared' ELSE 'tenant' END) INTO becomes FROM made;
    IF was IS DISTINCT FROM becomes THEN
        PERFORM write_event(NULL, 'wall.declared', 'wall', NULL, was, becomes, NULL);
    END IF;
END
$$;

ALTER PROCEDURE partywall.declare_tables(IN schemas regnamespace[], IN tenants regclass[], IN shared regclass[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.default_project_of(tenant uuid) RETURNS uuid
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    RETURN (SELECT id FROM projects WHERE tenant_id = tenant AND slug = 'default');
END
$$;

ALTER FUNCTION partywall.default_project_of(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.delete_expired(most integer) RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $_$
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
$_$;

ALTER FUNCTION partywall.delete_expired(most integer) OWNER TO partywall_definer;

CREATE FUNCTION partywall.delete_old_deliveries(most integer) RETURNS bigint
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    WITH deleted AS (
        DELETE FROM webhook_deliveries WHERE ctid = ANY (ARRAY(
            SELECT ctid FROM webhook_deliveries WHERE created_at < now() - interval '30 days' LIMIT most FOR UPDATE SKIP LOCKED))
        RETURNING 1)
    SELECT count(*) FROM deleted
$$;

ALTER FUNCTION partywall.delete_old_deliveries(most integer) OWNER TO partywall_definer;

CREATE FUNCTION partywall.discard_access_changes() RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF EXISTS (SELECT FROM access_changes) THEN
        PERFORM FROM cache_lease WHERE expires_at < clock_timestamp() FOR UPDATE;
        IF FOUND THEN
            DELETE FROM access_changes;
        END IF;
    END IF;
END
$$;

ALTER FUNCTION partywall.discard_access_changes() OWNER TO partywall_definer;

CREATE FUNCTION partywall.disown_password() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    NEW.provisioned_by_owner := EXISTS (SELECT FROM users WHERE id = OLD.provisioned_by_user_id AND provisioned_by_owner);
    RETURN NEW;
END
$$;

ALTER FUNCTION partywall.disown_password() OWNER TO partywall_definer;

CREATE FUNCTION partywall.due_webhooks(most integer) RETURNS TABLE(tenant_id uuid, id uuid)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT w.tenant_id, w.id FROM webhooks w JOIN audit_chains c ON c.id = w.tenant_id JOIN tenants t ON t.id = w.tenant_id
    WHERE w.is_active AND t.status = 'active' AND c.seq > w.delivered_seq AND greatest(w.next_attempt_at, w.claimed_until) <= now()
    ORDER BY w.next_attempt_at LIMIT most
$$;

ALTER FUNCTION partywall.due_webhooks(most integer) OWNER TO partywall_definer;

CREATE FUNCTION partywall.enrol(tenant uuid, account uuid, role_key text, origin text, origin_ref text) RETURNS uuid
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.enrol(tenant uuid, account uuid, role_key text, origin text, origin_ref text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.exchange_refresh_token(token_hash bytea, next_hash bytea, grace interval, lifetime interval, request_id text) RETURNS text
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.exchange_refresh_token(token_hash bytea, next_hash bytea, grace interval, lifetime interval, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.fill_from_parent() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
    tenant  uuid;
    project uuid;
BEGIN
    EXECUTE TG_ARGV[0] INTO STRICT tenant, project USING NEW;
    NEW.tenant_id := coalesce(NEW.tenant_id, tenant);
    IF project IS NOT NULL AND NEW.tenant_id = tenant THEN
        NEW.project_id := coalesce(NEW.project_id, project);
    END IF;
    RETURN NEW;
EXCEPTION WHEN insufficient_privilege OR no_data_found OR too_many_rows OR undefined_object OR invalid_text_representation THEN
    -- The last two come from a parent's own policy, when the writer has not set what it reads.
    RETURN NEW;
END
$$;

ALTER FUNCTION partywall.fill_from_parent() OWNER TO partywall_definer;

CREATE FUNCTION partywall.fill_in() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET row_security TO 'on'
    AS $_$
DECLARE
    projects constant uuid[] := nullif(current_setting('app.project_ids', true), '')::uuid[];
    -- An application with policies of its own may still keep another kind of id in this setting.
    claimed  constant uuid := CASE WHEN TG_OP = 'INSERT' AND current_setting('app.tenant_id', true) ~* '^[0-9a-f-]{36}$'
                                   THEN current_setting('app.tenant_id', true)::uuid END;
    recorded constant protected_tables := protection_of(coalesce(pg_partition_root(TG_RELID), TG_RELID::regclass));
    -- A row whose parent the writer cannot see is left to the backfill, and gets no default.
    orphan   constant boolean := recorded.parent_column IS NULL OR to_jsonb(NEW) ->> (parse_ident(recorded.parent_column))[1] IS NULL;
BEGIN
    NEW.tenant_id := coalesce(NEW.tenant_id, claimed, CASE WHEN orphan THEN recorded.default_tenant_id END);
    IF TG_ARGV[0] <> 'tenant' THEN
        NEW.project_id := coalesce(NEW.project_id,
            CASE WHEN NEW.tenant_id = claimed AND cardinality(projects) = 1 THEN projects[1] END,
            CASE WHEN TG_ARGV[0] = 'project' OR orphan THEN default_project_of(NEW.tenant_id) END);
    END IF;
    RETURN NEW;
END
$_$;

ALTER FUNCTION partywall.fill_in() OWNER TO partywall_definer;

CREATE FUNCTION partywall.find_account(address text) RETURNS TABLE(id uuid, email text, first_name text, last_name text, is_active boolean, is_verified boolean, is_super_user boolean, created_at timestamp with time zone, password_hash text)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT u.id, u.email, u.first_name, u.last_name, u.is_active, u.is_verified,
           u.is_super_user, u.created_at, coalesce(c.password_hash, '')
    FROM users u LEFT JOIN user_credentials c ON c.user_id = u.id
    WHERE u.email = address AND NOT u.is_pending AND NOT u.is_service
$$;

ALTER FUNCTION partywall.find_account(address text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.find_invitation(token_hash bytea) RETURNS TABLE(tenant_id uuid, id uuid, email text, role_id uuid, invited_by_user_id uuid, account_id uuid)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT i.tenant_id, i.id, i.email, i.role_id, i.invited_by_user_id, (SELECT id FROM find_account(i.email) WHERE is_verified)
    FROM mailed_tokens t JOIN invitations i ON (i.tenant_id, i.id) = (t.invited_to, t.invitation_id)
    WHERE t.hash = token_hash AND least(t.expires_at, i.expires_at) > now()
$$;

ALTER FUNCTION partywall.find_invitation(token_hash bytea) OWNER TO partywall_definer;

CREATE FUNCTION partywall.find_refresh_token(token_hash bytea) RETURNS TABLE(id uuid, user_id uuid, rotation_key bytea)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT s.id, s.user_id, s.rotation_key
    FROM refresh_tokens t JOIN sessions s ON s.id = t.session_id JOIN users u ON u.id = s.user_id
    WHERE t.hash = token_hash AND t.expires_at > now() AND s.expires_at > now() AND u.is_active
$$;

ALTER FUNCTION partywall.find_refresh_token(token_hash bytea) OWNER TO partywall_definer;

CREATE FUNCTION partywall.finish_attempt(tenant uuid, webhook uuid, held uuid, sent_to text, delivery jsonb, retry_in interval, pause_for text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    w webhooks;
BEGIN
    -- A pause takes its turn with the tenant's own changes.
    PERFORM FROM tenants WHERE id = tenant AND pause_for IS NOT NULL FOR NO KEY UPDATE;
    SELECT * INTO w FROM webhooks WHERE (tenant_id, id, claim) = (tenant, webhook, held) FOR NO KEY UPDATE;
    PERFORM finish_delivery(tenant, webhook, held, delivery, CASE WHEN w.url = sent_to THEN retry_in ELSE '0' END);
    IF pause_for IS NOT NULL AND w.url = sent_to AND w.is_active THEN
        UPDATE webhooks SET is_active = false, paused_reason = pause_for WHERE (tenant_id, id) = (tenant, webhook);
        PERFORM write_event(tenant, 'webhook.paused', 'webhook', webhook::text,
                            '{"is_active": true}', jsonb_build_object('is_active', false, 'paused_reason', pause_for), NULL);
    END IF;
END
$$;

ALTER FUNCTION partywall.finish_attempt(tenant uuid, webhook uuid, held uuid, sent_to text, delivery jsonb, retry_in interval, pause_for text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.finish_delivery(tenant uuid, webhook uuid, held uuid, delivery jsonb, retry_in interval) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    WITH attempt AS (SELECT * FROM jsonb_populate_record(NULL::webhook_deliveries, delivery)),
    released AS (
        UPDATE webhooks w
        SET claim = NULL, claimed_until = now(),
            delivered_seq = CASE WHEN a.succeeded AND w.delivered_seq = a.seq - 1 THEN a.seq ELSE w.delivered_seq END,
            failures = CASE WHEN a.succeeded THEN 0 ELSE w.failures + 1 END,
            next_attempt_at = now() + CASE WHEN a.succeeded THEN '0' ELSE retry_in END
        FROM attempt a WHERE (w.tenant_id, w.id, w.claim) = (tenant, webhook, held)
        RETURNING w.id)
    INSERT INTO webhook_deliveries (tenant_id, webhook_id, event_id, seq, action, attempt, succeeded, status_code, error, duration_ms)
    SELECT tenant, webhook, event_id, seq, action, attempt, succeeded, status_code, error, duration_ms FROM attempt a, released
$$;

ALTER FUNCTION partywall.finish_delivery(tenant uuid, webhook uuid, held uuid, delivery jsonb, retry_in interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.finish_mail(token_hash bytea, retry_in interval, lifetime interval) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    UPDATE mailed_tokens SET hash = NULL, send_after = now() + retry_in WHERE hash = token_hash AND retry_in IS NOT NULL;
    UPDATE mailed_tokens SET send_after = NULL, expires_at = CASE
        WHEN purpose = 'invitation' THEN least(expires_at, now() + lifetime) ELSE now() + lifetime END
    WHERE hash = token_hash;
$$;

ALTER FUNCTION partywall.finish_mail(token_hash bytea, retry_in interval, lifetime interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.follow_parent() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
DECLARE
    tenant  uuid;
    project uuid;
BEGIN
    EXECUTE TG_ARGV[0] INTO STRICT tenant, project USING NEW;
    NEW.tenant_id := tenant;
    IF project IS NOT NULL THEN
        NEW.project_id := coalesce(NEW.project_id, project);
    END IF;
    RETURN NEW;
EXCEPTION
    WHEN insufficient_privilege OR no_data_found OR too_many_rows OR undefined_object OR invalid_text_representation THEN
        RETURN NEW;
    WHEN undefined_table OR undefined_column THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = pg_catalog.format(
            'the way from %s to its parent has been renamed or dropped; give the row its tenant_id, or run `partywall wall apply` first', TG_RELID::regclass);
END
$$;

ALTER FUNCTION partywall.follow_parent() OWNER TO partywall_definer;

CREATE FUNCTION partywall.forget_access_changes(ids bigint[]) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    -- Losing this commit only repeats the work.
    SELECT set_config('synchronous_commit', 'off', true);
    DELETE FROM access_changes
    WHERE id IN (SELECT id FROM access_changes WHERE id = ANY (ids) FOR UPDATE SKIP LOCKED);
$$;

ALTER FUNCTION partywall.forget_access_changes(ids bigint[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.forget_dropped_tables() RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    records regclass;
BEGIN
    FOR records IN SELECT attrelid FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
                   WHERE relnamespace = 'partywall'::regnamespace AND relkind = 'r' AND attname = 'relation' LOOP
        EXECUTE format('DELETE FROM %s WHERE relation IS NOT NULL AND NOT EXISTS (SELECT FROM pg_class WHERE oid = relation)', records);
    END LOOP;
END
$$;

ALTER FUNCTION partywall.forget_dropped_tables() OWNER TO partywall_definer;

CREATE PROCEDURE partywall.forget_wall(IN tables regclass[], IN used bigint[])
    LANGUAGE sql
    SET role TO 'partywall_definer'
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    WITH gone AS (DELETE FROM protected_tables WHERE relation = ANY (tables) RETURNING *)
    SELECT write_event(NULL, 'table.reverted', 'table', relation::text, to_jsonb(gone) - 'relation', NULL, NULL) FROM gone;
    DELETE FROM wall_parts WHERE coalesce(pg_partition_root(relation), relation) = ANY (tables);
    DELETE FROM declared_tables WHERE relation = ANY (tables);
    DELETE FROM wall_undo WHERE id = ANY (used);
$$;

ALTER PROCEDURE partywall.forget_wall(IN tables regclass[], IN used bigint[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.found_tenant(draft jsonb, owner uuid, origin text, request_id text) RETURNS uuid
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.found_tenant(draft jsonb, owner uuid, origin text, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.give_least_role(tenant uuid, user_ids uuid[]) RETURNS uuid[]
    LANGUAGE sql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    WITH given AS (
        INSERT INTO user_roles (tenant_id, user_id, role_id)
        SELECT DISTINCT tenant, m.user_id, r.id
        FROM memberships m JOIN roles r ON r.tenant_id = tenant AND r.system_key = 'member'
        WHERE m.tenant_id = tenant AND (user_ids IS NULL OR m.user_id = ANY (user_ids))
          AND NOT EXISTS (SELECT FROM user_roles ur WHERE (ur.tenant_id, ur.user_id) = (tenant, m.user_id))
        RETURNING user_id)
    SELECT ARRAY(SELECT user_id FROM given)
$$;

ALTER FUNCTION partywall.give_least_role(tenant uuid, user_ids uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.give_up_mail(token_hash bytea, reason text) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    WITH ended AS (
        UPDATE mailed_tokens
        SET hash = NULL, send_after = NULL, failure = reason, expires_at = CASE WHEN invitation_id IS NULL THEN now() ELSE expires_at END
        WHERE hash = token_hash RETURNING invited_to, invitation_id, email)
    SELECT write_event(invited_to, about.kind || '.mail_failed', about.kind, about.id::text,
                       NULL, jsonb_build_object('email', email, 'reason', reason), NULL)
    FROM ended, LATERAL (
        SELECT 'invitation', invitation_id WHERE invitation_id IS NOT NULL
        UNION ALL
        SELECT 'member', m.id FROM memberships m JOIN users u ON u.id = m.user_id
        WHERE invitation_id IS NULL AND (m.tenant_id, u.email) = (invited_to, ended.email)) about (kind, id)
$$;

ALTER FUNCTION partywall.give_up_mail(token_hash bytea, reason text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.granting_codes(permission text) RETURNS text[]
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN ARRAY[permission, regexp_replace(permission, '^([^:]+:[^:]+):own$'::text, '\1'::text)];

ALTER FUNCTION partywall.granting_codes(permission text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.grants_of(tenants uuid[], users uuid[], credentials uuid[]) RETURNS SETOF jsonb
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN QUERY
    SELECT CASE
        WHEN asked.credential IS NOT NULL AND (u.email IS NULL OR NOT coalesce(
            (SELECT s.expires_at > now() FROM sessions s WHERE s.id = asked.credential AND s.user_id = asked.who),
            (SELECT coalesce(k.expires_at > now(), true) FROM api_keys k WHERE k.id = asked.credential AND k.user_id = asked.who),
            false))
        THEN '{}'
        WHEN u.email IS NULL OR member.is_unopened IS NULL
        THEN jsonb_build_object('active', u.email IS NOT NULL)
        ELSE jsonb_build_object(
            'active', true,
            'member', true,
            'email', u.email,
            'archived', (SELECT t.status <> 'active' FROM partywall.tenants t WHERE t.id = asked.tenant),
            'owner', ARRAY(SELECT r.id FROM roles r WHERE r.tenant_id = asked.tenant AND r.system_key = 'owner') && bound.roles,
            'permissions', held.codes,
            'projects', (
                SELECT jsonb_object_agg(p.id, CASE WHEN p.role IS NULL THEN '{}' ELSE ARRAY(
                    SELECT permission_code FROM role_permissions WHERE tenant_id = asked.tenant AND role_id = p.role ORDER BY 1) END)
                FROM (SELECT id, (SELECT role_id FROM user_project_roles upr
                                  WHERE (upr.tenant_id, upr.project_id, upr.user_id) = (asked.tenant, projects.id, asked.who)) AS role
                      FROM projects WHERE tenant_id = asked.tenant AND status = 'active' OFFSET 0) p
                WHERE p.role IS NOT NULL OR 'projects:all' = ANY (held.codes)))
            || CASE WHEN member.is_unopened AND asked.credential IS NOT NULL THEN '{"unopened": true}' ELSE '{}'::jsonb END
        END
    FROM unnest(tenants, users, credentials) WITH ORDINALITY asked (tenant, who, credential, position),
        -- OFFSET 0 has each of these worked out once, however often it is used.
        LATERAL (SELECT (SELECT email FROM partywall.users WHERE id = asked.who AND is_active) OFFSET 0) u (email),
        LATERAL (SELECT (SELECT m.is_unopened FROM memberships m WHERE m.tenant_id = asked.tenant AND m.user_id = asked.who LIMIT 1) OFFSET 0) member,
        LATERAL (SELECT ARRAY(SELECT role_id FROM user_roles WHERE tenant_id = asked.tenant AND user_id = asked.who) OFFSET 0) bound (roles),
        LATERAL (SELECT ARRAY(SELECT DISTINCT permission_code FROM role_permissions
                              WHERE tenant_id = asked.tenant AND role_id = ANY (bound.roles) ORDER BY 1) OFFSET 0) held (codes)
    ORDER BY asked.position;
END
$$;

ALTER FUNCTION partywall.grants_of(tenants uuid[], users uuid[], credentials uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.grants_through(credential uuid) RETURNS jsonb
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    RETURN (SELECT grants_of(ARRAY[app_current_tenant_id()], ARRAY[app_current_user_id()], ARRAY[credential]));
END
$$;

ALTER FUNCTION partywall.grants_through(credential uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.grants_under_lock(credential uuid) RETURNS jsonb
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    PERFORM FROM tenants WHERE id = (SELECT joined_tenant_id()) FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        RETURN jsonb_build_object('active', grants_through(credential)->'active');
    END IF;
    RETURN grants_through(credential);
END
$$;

ALTER FUNCTION partywall.grants_under_lock(credential uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.guard_wall() RETURNS event_trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET row_security TO 'on'
    AS $$
DECLARE
    touched regclass[];
    ours    regclass[];
    harm    text;
BEGIN
    IF current_setting('partywall.protecting', true) = 'on' AND pg_has_role(session_user, 'partywall_definer', 'MEMBER') THEN
        RETURN;
    ELSIF TG_EVENT = 'sql_drop' THEN
        -- What goes with a whole table is not found here, since the table has gone.
        SELECT array_agg(c.oid), array_agg(c.oid) FILTER (WHERE address_names[3] LIKE 'partywall\_%') INTO touched, ours
        FROM pg_event_trigger_dropped_objects() JOIN pg_namespace n ON n.nspname = address_names[1]
        JOIN pg_class c ON (c.relnamespace, c.relname) = (n.oid, address_names[2])
        WHERE object_type IN ('policy', 'trigger', 'table column');
    ELSE
        SELECT array_agg(member), array_agg(member) FILTER (WHERE polname LIKE 'partywall\_%' AND command_tag = 'ALTER POLICY') INTO touched, ours
        FROM pg_event_trigger_ddl_commands() d
        LEFT JOIN pg_policy p ON (d.classid, d.objid) = (p.tableoid, p.oid) LEFT JOIN pg_trigger t ON (d.classid, d.objid) = (t.tableoid, t.oid),
        coalesce(polrelid, tgrelid, CASE WHEN d.classid = 'pg_class'::regclass THEN d.objid END) target,
        LATERAL (SELECT target UNION SELECT inhrelid FROM pg_inherits WHERE inhparent = target) tree (member)
        WHERE target IS NOT NULL AND d.schema_name IS DISTINCT FROM 'pg_temp' AND d.schema_name IS DISTINCT FROM 'partywall';
    END IF;
    IF touched IS NULL THEN
        RETURN;
    END IF;
    touched := ARRAY(SELECT relation FROM protected_tables WHERE stage = 'enforce'
                     AND (relation = ANY (touched) OR relation IN (SELECT pg_partition_root(member) FROM unnest(touched) member)));
    IF touched = '{}' THEN
        RETURN;
    END IF;
    harm := coalesce(
        (SELECT string_agg(problem, '; ') FROM (SELECT problem FROM wall_drift(touched) WHERE guarded LIMIT 3) few),
        (SELECT format('%s has had a policy or trigger of Partywall''s changed', member) FROM unnest(ours) member
         WHERE coalesce(pg_partition_root(member), member) = ANY (touched) LIMIT 1));
    IF harm IS NOT NULL THEN
        RAISE insufficient_privilege USING MESSAGE = format('Partywall''s guard refuses this %s, after which %s', TG_TAG, harm),
            HINT = 'Leave that statement out. `partywall wall apply` or `partywall protect` changes or repairs a table''s wall, and `partywall unprotect` lifts it.';
    END IF;
END
$$;

ALTER FUNCTION partywall.guard_wall() OWNER TO partywall_definer;

CREATE FUNCTION partywall.has_users() RETURNS boolean
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT EXISTS (SELECT FROM users)
$$;

ALTER FUNCTION partywall.has_users() OWNER TO partywall_definer;

CREATE FUNCTION partywall.hold_mail(token_hash bytea, lease interval) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    UPDATE mailed_tokens SET send_after = now() + lease WHERE hash = token_hash AND send_after IS NOT NULL
$$;

ALTER FUNCTION partywall.hold_mail(token_hash bytea, lease interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.holds_credential(credential uuid) RETURNS boolean
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    RETURN EXISTS (SELECT FROM sessions s JOIN users u ON u.id = s.user_id
                   WHERE s.id = credential AND u.id = app_current_user_id() AND u.is_active AND s.expires_at > now())
        OR EXISTS (SELECT FROM api_keys k JOIN users u ON u.id = k.user_id
                   WHERE k.id = credential AND u.id = app_current_user_id() AND u.is_active
                     AND coalesce(k.expires_at > now(), true));
END
$$;

ALTER FUNCTION partywall.holds_credential(credential uuid) OWNER TO partywall_definer;

CREATE TABLE partywall.invitations (
    tenant_id uuid NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    email text NOT NULL,
    role_id uuid NOT NULL,
    invited_by_user_id uuid NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone NOT NULL
);

ALTER TABLE ONLY partywall.invitations FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.invitations OWNER TO partywall_owner;

CREATE FUNCTION partywall.invitation_snapshot(i partywall.invitations) RETURNS jsonb
    LANGUAGE sql STABLE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT jsonb_build_object('id', i.id, 'email', i.email, 'invited_by_user_id', i.invited_by_user_id,
        'role', (SELECT jsonb_build_object('id', r.id, 'name', r.name) FROM roles r WHERE (r.tenant_id, r.id) = (i.tenant_id, i.role_id)),
        'created_at', i.created_at, 'expires_at', i.expires_at)
$$;

ALTER FUNCTION partywall.invitation_snapshot(i partywall.invitations) OWNER TO partywall_definer;

CREATE FUNCTION partywall.is_operator() RETURNS boolean
    LANGUAGE sql STABLE
    RETURN (current_setting('role'::text) = 'partywall_definer'::text);

ALTER FUNCTION partywall.is_operator() OWNER TO partywall_definer;

CREATE FUNCTION partywall.is_owner_of(tenant uuid, account uuid) RETURNS boolean
    LANGUAGE sql STABLE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT EXISTS (SELECT FROM user_roles ur JOIN roles r ON (r.tenant_id, r.id) = (ur.tenant_id, ur.role_id)
                   WHERE (ur.tenant_id, ur.user_id) = (tenant, account) AND r.system_key = 'owner')
$$;

ALTER FUNCTION partywall.is_owner_of(tenant uuid, account uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.is_protecting() RETURNS boolean
    LANGUAGE sql IMMUTABLE
    RETURN (COALESCE((current_setting('partywall.protecting'::text, true) = 'on'::text), false) AND pg_has_role(SESSION_USER, 'partywall_definer'::name, 'MEMBER'::text));

ALTER FUNCTION partywall.is_protecting() OWNER TO partywall_definer;

CREATE FUNCTION partywall.is_super_user() RETURNS boolean
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    RETURN EXISTS (SELECT FROM users WHERE id = app_current_user_id() AND is_active AND is_super_user);
END
$$;

ALTER FUNCTION partywall.is_super_user() OWNER TO partywall_definer;

CREATE FUNCTION partywall.is_unused_refresh_token(token_hash bytea) RETURNS boolean
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT EXISTS (SELECT FROM refresh_tokens WHERE hash = token_hash AND used_at IS NULL)
$$;

ALTER FUNCTION partywall.is_unused_refresh_token(token_hash bytea) OWNER TO partywall_definer;

CREATE FUNCTION partywall.joined_tenant_id() RETURNS uuid
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    RETURN (SELECT m.tenant_id
            FROM memberships m JOIN users u ON u.id = m.user_id
            WHERE m.tenant_id = app_current_tenant_id() AND m.user_id = app_current_user_id() AND u.is_active
            LIMIT 1);
END
$$;

ALTER FUNCTION partywall.joined_tenant_id() OWNER TO partywall_definer;

CREATE FUNCTION partywall.lock_address(address text) RETURNS void
    LANGUAGE sql
    RETURN pg_advisory_xact_lock(hashtextextended(('partywall.address:'::text || address), (0)::bigint));

ALTER FUNCTION partywall.lock_address(address text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.mail_failure(invitation uuid) RETURNS jsonb
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT jsonb_build_object('reason', failure, 'given_up', send_after IS NULL) FROM mailed_tokens
    WHERE invitation_id = invitation AND invited_to = (SELECT app_member_tenant_id())
      AND failure IS NOT NULL AND (send_after IS NOT NULL OR hash IS NULL)
    ORDER BY send_after LIMIT 1
$$;

ALTER FUNCTION partywall.mail_failure(invitation uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.mailed_token_email(token_hash bytea, wanted text) RETURNS text
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT t.email FROM mailed_tokens t
    LEFT JOIN invitations i ON (i.tenant_id, i.id) = (t.invited_to, t.invitation_id)
    WHERE t.hash = token_hash AND t.purpose = wanted AND least(t.expires_at, i.expires_at) > now()
$$;

ALTER FUNCTION partywall.mailed_token_email(token_hash bytea, wanted text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.member_named(asked text, as_email text, as_id uuid) RETURNS uuid
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    tenant constant uuid := app_member_tenant_id();
    bearer constant uuid := bearer_of_name(tenant, asked, as_email, as_id);
BEGIN
    RETURN (SELECT user_id FROM memberships WHERE tenant_id = tenant AND user_id = bearer LIMIT 1);
END
$$;

ALTER FUNCTION partywall.member_named(asked text, as_email text, as_id uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.merge_memberships(tenant uuid) RETURNS jsonb
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    removed jsonb;
BEGIN
    WITH gone AS (
        DELETE FROM memberships m WHERE tenant_id = tenant AND EXISTS (
            SELECT FROM memberships older
            WHERE (older.tenant_id, older.user_id) = (tenant, m.user_id) AND (older.created_at, older.id) < (m.created_at, m.id))
        RETURNING *)
    SELECT jsonb_agg(gone) INTO removed FROM gone;
    UPDATE memberships m SET external_id = gone.external_id
    FROM jsonb_populate_recordset(NULL::memberships, removed) gone
    WHERE (m.tenant_id, m.user_id) = (tenant, gone.user_id) AND m.external_id IS NULL AND gone.external_id IS NOT NULL;
    RETURN removed;
END
$$;

ALTER FUNCTION partywall.merge_memberships(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.name_damage(tenant uuid) RETURNS TABLE(kind text, amount bigint, gives text[])
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET jit TO 'off'
    AS $$
BEGIN
    PERFORM require_member_or_platform(tenant);
    RETURN QUERY
    WITH borne (who, asked) AS (
        SELECT user_id, external_id FROM memberships WHERE tenant_id = tenant AND external_id IS NOT NULL
        UNION ALL
        SELECT u.id, n.name FROM member_names n, LATERAL (SELECT id FROM users WHERE email = n.name AND id <> n.user_id OFFSET 0) u
        WHERE n.tenant_id = tenant AND (SELECT true FROM memberships WHERE tenant_id = tenant AND user_id = u.id LIMIT 1)),
    read AS MATERIALIZED (
        SELECT who, asked, CASE WHEN asked LIKE '%@%' THEN lower(normalize(asked, NFKC)) END AS as_email,
               CASE WHEN length(digits) = 32 AND ltrim(digits, '0123456789abcdef') = '' THEN digits::uuid END AS as_id
        FROM borne, translate(replace(lower(asked), 'urn:uuid:', ''), '{}-', '') digits),
    -- Only a name that another person has or had can mislead, and few are such.
    doubtful AS MATERIALIZED (
        SELECT * FROM read
        WHERE (SELECT id FROM users WHERE id = as_id) <> who OR (SELECT id FROM users WHERE email = as_email) <> who
           OR (SELECT true FROM member_names n WHERE n.tenant_id = tenant AND n.kind IN ('email', 'external_id')
                                                 AND n.name = as_email AND n.user_id <> who LIMIT 1))
    SELECT 'member_name_confusion', count(DISTINCT who), NULL::text[]
    FROM doubtful WHERE bearer_of_name(tenant, asked, as_email, as_id) IS DISTINCT FROM who
    HAVING count(*) > 0;
END
$$;

ALTER FUNCTION partywall.name_damage(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.no_tenant(target regclass) RETURNS uuid
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
BEGIN
    -- A parallel query calls this before it starts, even where protect's own test has let its session in.
    IF coalesce(current_setting('app.tenant_id', true), '') = '' AND current_setting('partywall.protecting', true) IS DISTINCT FROM 'on' AND (
        pg_has_role(session_user, 'partywall_definer', 'MEMBER') OR (SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = target)) THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'partywall_no_tenant',
            MESSAGE = format('%s is behind the wall, and its owner has set no tenant; to work across tenants, use `partywall exec`', target),
            HINT = 'Run the command as: partywall exec --reason TEXT -- COMMAND. For one tenant, call partywall.set_app_context first.';
    END IF;
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.no_tenant(target regclass) OWNER TO partywall_definer;

CREATE FUNCTION partywall.note_access_change() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        UPDATE cache_lease SET epoch = gen_random_uuid();
    END IF;
    IF TG_OP IN ('INSERT', 'UPDATE') THEN
        EXECUTE format('INSERT INTO access_changes (subject) SELECT DISTINCT %I FROM new_rows', TG_ARGV[0]);
    END IF;
    IF TG_OP IN ('UPDATE', 'DELETE') THEN
        EXECUTE format('INSERT INTO access_changes (subject) SELECT DISTINCT %I FROM old_rows', TG_ARGV[0]);
    END IF;
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.note_access_change() OWNER TO partywall_definer;

CREATE FUNCTION partywall.note_credential_change() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    INSERT INTO access_changes (subject) VALUES (OLD.user_id);
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.note_credential_change() OWNER TO partywall_definer;

CREATE FUNCTION partywall.note_membership_change() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    INSERT INTO access_changes (subject)
    SELECT DISTINCT user_id FROM (TABLE old_rows UNION ALL TABLE new_rows) version
    GROUP BY user_id, to_jsonb(version) - 'is_unopened' HAVING count(*) = 1;
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.note_membership_change() OWNER TO partywall_definer;

CREATE FUNCTION partywall.note_opened() RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT set_config('synchronous_commit', 'off', true);
    UPDATE memberships SET is_unopened = false WHERE (tenant_id, id) IN (
        SELECT tenant_id, id FROM memberships WHERE (tenant_id, user_id) = (app_current_tenant_id(), app_current_user_id()) AND is_unopened
        FOR NO KEY UPDATE SKIP LOCKED);
$$;

ALTER FUNCTION partywall.note_opened() OWNER TO partywall_definer;

CREATE FUNCTION partywall.note_provisioner() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    NEW.provisioned_by_owner := NEW.provisioned_by_user_id IS NOT NULL AND is_owner_of(NEW.provisioned_in_tenant_id, NEW.provisioned_by_user_id);
    RETURN NEW;
END
$$;

ALTER FUNCTION partywall.note_provisioner() OWNER TO partywall_definer;

CREATE PROCEDURE partywall.note_wall(IN target regclass, IN whole boolean)
    LANGUAGE sql
    SET role TO 'partywall_definer'
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    INSERT INTO wall_parts AS w
    SELECT member, wall_parts_of(member) FROM (SELECT target UNION SELECT relid FROM pg_partition_tree(target)) tree (member)
    WHERE whole OR EXISTS (SELECT FROM wall_parts WHERE relation = member)
    ON CONFLICT (relation) DO UPDATE SET parts = CASE WHEN whole THEN excluded.parts ELSE (
        SELECT jsonb_object_agg(key, value) FROM (SELECT * FROM jsonb_each(excluded.parts) WHERE key LIKE 'the policy %'
                                                  UNION ALL SELECT * FROM jsonb_each(w.parts) WHERE key NOT LIKE 'the policy %') kept) END
$$;

ALTER PROCEDURE partywall.note_wall(IN target regclass, IN whole boolean) OWNER TO partywall_definer;

CREATE FUNCTION partywall.password_origins(accounts uuid[], tenant uuid) RETURNS TABLE(account_id uuid, verified boolean, chosen_by uuid, chosen_here boolean, chosen_by_owner boolean, chooser jsonb, ownerless boolean)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_member_or_platform(tenant) WHERE (tenant IS NULL AND accounts = ARRAY[active_user_id()]) IS NOT TRUE;
    SELECT u.id, u.is_verified OR u.is_service, u.provisioned_by_user_id, (u.provisioned_in_tenant_id = tenant) IS TRUE,
           u.provisioned_by_owner AND (tenant IS NULL OR u.provisioned_in_tenant_id = tenant),
           (SELECT grants_of(ARRAY[tenant], ARRAY[u.provisioned_by_user_id], ARRAY[NULL::uuid]))
               -- Whoever had a service account's key then may not be whoever has one now that it is an Owner.
               - CASE WHEN NOT u.provisioned_by_owner AND (SELECT is_service FROM users WHERE id = u.provisioned_by_user_id) THEN 'owner' ELSE '' END,
           (SELECT active_owners(tenant) = '{}')
    FROM users u WHERE u.id = ANY (accounts);
$$;

ALTER FUNCTION partywall.password_origins(accounts uuid[], tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.patience() RETURNS interval
    LANGUAGE sql STABLE
    RETURN (COALESCE(NULLIF(current_setting('partywall.patience'::text, true), ''::text), '2min'::text))::interval;

ALTER FUNCTION partywall.patience() OWNER TO partywall_definer;

CREATE FUNCTION partywall.pending_access_changes(most integer, OUT server text, OUT lease_left interval, OUT ids bigint[], OUT subjects uuid[]) RETURNS record
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT l.server, greatest(l.expires_at - clock_timestamp(), '0'), c.ids, c.subjects
    FROM cache_lease l,
         (SELECT array_agg(id) AS ids, array_agg(DISTINCT subject) AS subjects
          FROM (SELECT * FROM access_changes ORDER BY id LIMIT most) oldest) c
$$;

ALTER FUNCTION partywall.pending_access_changes(most integer, OUT server text, OUT lease_left interval, OUT ids bigint[], OUT subjects uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_append_event(tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    SELECT write_event(tenant, action, entity_type, entity_id, before, after, request_id);
$$;

ALTER FUNCTION partywall.platform_append_event(tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_enrol(tenant uuid, account uuid, role_key text, reason text) RETURNS uuid
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    PERFORM require_platform();
    IF NOT is_operator() AND (account IS DISTINCT FROM app_current_user_id() OR role_key = 'owner') THEN
        RAISE insufficient_privilege;
    END IF;
    RETURN enrol(tenant, account, role_key, CASE WHEN is_operator() THEN 'operator' ELSE 'platform' END, nullif(reason, ''));
END
$$;

ALTER FUNCTION partywall.platform_enrol(tenant uuid, account uuid, role_key text, reason text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_has_super_user_besides(account uuid) RETURNS boolean
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    SELECT EXISTS (SELECT FROM users WHERE is_super_user AND is_active AND id <> account);
$$;

ALTER FUNCTION partywall.platform_has_super_user_besides(account uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_lock() RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(hashtextextended('partywall.platform', 0));
    PERFORM require_platform();
END
$$;

ALTER FUNCTION partywall.platform_lock() OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_lock_tenant(tenant uuid) RETURNS SETOF partywall.tenants
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    SELECT * FROM tenants WHERE id = tenant FOR NO KEY UPDATE;
$$;

ALTER FUNCTION partywall.platform_lock_tenant(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_lock_user(account uuid) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    SELECT FROM users WHERE id = account FOR NO KEY UPDATE;
    SELECT FROM tenants WHERE id IN (SELECT tenant_id FROM memberships WHERE user_id = account) ORDER BY id FOR NO KEY UPDATE;
    SELECT NULL::void;
$$;

ALTER FUNCTION partywall.platform_lock_user(account uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_memberships(account uuid) RETURNS TABLE(member_id uuid, tenant_id uuid, tenant_slug text, is_owner boolean, is_only_owner boolean)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    SELECT m.id, t.id, t.slug, account = ANY (owners), account = ANY (owners) AND NOT EXISTS (
        SELECT FROM memberships other WHERE other.tenant_id = t.id AND other.user_id = ANY (owners) AND other.user_id <> account AND NOT other.is_unopened)
    FROM memberships m JOIN tenants t ON t.id = m.tenant_id, active_owners(t.id) owners
    WHERE m.user_id = account ORDER BY t.slug;
$$;

ALTER FUNCTION partywall.platform_memberships(account uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_set_tenant_status(tenant uuid, new_status text) RETURNS SETOF partywall.tenants
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    UPDATE tenants SET status = new_status, deleted_at = CASE WHEN new_status = 'archived' THEN coalesce(deleted_at, now()) END
    WHERE id = tenant RETURNING *;
$$;

ALTER FUNCTION partywall.platform_set_tenant_status(tenant uuid, new_status text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_set_user(account uuid, active boolean, super_user boolean) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    UPDATE users SET is_active = active, is_super_user = super_user WHERE id = account;
$$;

ALTER FUNCTION partywall.platform_set_user(account uuid, active boolean, super_user boolean) OWNER TO partywall_definer;

CREATE FUNCTION partywall.platform_tenants(only_id uuid DEFAULT NULL::uuid) RETURNS SETOF partywall.tenants
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    SELECT * FROM tenants WHERE id = only_id UNION ALL SELECT * FROM tenants WHERE only_id IS NULL;
$$;

ALTER FUNCTION partywall.platform_tenants(only_id uuid) OWNER TO partywall_definer;

CREATE TABLE partywall.users (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    email text NOT NULL,
    first_name text DEFAULT ''::text NOT NULL,
    last_name text DEFAULT ''::text NOT NULL,
    is_active boolean DEFAULT true NOT NULL,
    is_super_user boolean DEFAULT false NOT NULL,
    is_verified boolean DEFAULT false NOT NULL,
    is_pending boolean DEFAULT false NOT NULL,
    provisioned_by_user_id uuid,
    provisioned_in_tenant_id uuid,
    is_service boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    provisioned_by_owner boolean DEFAULT false NOT NULL,
    CONSTRAINT users_check CHECK ((NOT (is_service AND is_super_user))),
    CONSTRAINT users_email_check CHECK (((email !~ '[A-Z\s]'::text) AND (email IS NFKC NORMALIZED)))
);

ALTER TABLE ONLY partywall.users FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.users OWNER TO partywall_owner;

CREATE FUNCTION partywall.platform_users(only_id uuid DEFAULT NULL::uuid, only_email text DEFAULT NULL::text) RETURNS SETOF partywall.users
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform();
    SELECT * FROM (SELECT * FROM users WHERE id = only_id OR email = only_email
                   UNION ALL
                   SELECT * FROM users WHERE only_id IS NULL AND only_email IS NULL) found
    WHERE NOT is_pending AND NOT is_service;
$$;

ALTER FUNCTION partywall.platform_users(only_id uuid, only_email text) OWNER TO partywall_definer;

CREATE TABLE partywall.protected_tables (
    relation regclass NOT NULL,
    stage text NOT NULL,
    by_project boolean NOT NULL,
    read_permission text,
    write_permission text,
    default_tenant_id uuid,
    parent_column text,
    own_security regclass[] NOT NULL,
    own_force regclass[] NOT NULL,
    parent_table regclass,
    parent_key text,
    leave_author boolean DEFAULT false NOT NULL,
    CONSTRAINT protected_tables_stage_check CHECK ((stage = ANY (ARRAY['expand'::text, 'backfill'::text, 'enforce'::text, 'lifted'::text])))
);

ALTER TABLE ONLY partywall.protected_tables FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.protected_tables OWNER TO partywall_owner;

CREATE FUNCTION partywall.protection_of(target regclass) RETURNS partywall.protected_tables
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT * FROM protected_tables WHERE relation = target
$$;

ALTER FUNCTION partywall.protection_of(target regclass) OWNER TO partywall_definer;

CREATE FUNCTION partywall.prove_mailbox(token_hash bytea, wanted text, new_hash text, request_id text) RETURNS uuid
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    address text := mailed_token_email(token_hash, wanted);
    account users;
BEGIN
    PERFORM lock_address(address);
    address := mailed_token_email(token_hash, wanted);
    IF address IS NOT NULL AND wanted <> 'reset' THEN
        account.id := create_account(address, new_hash, NULL, request_id);
    END IF;
    IF account.id IS NOT NULL THEN
        DELETE FROM mailed_tokens WHERE email = address AND purpose <> 'invitation';
        RETURN account.id;
    END IF;

    SELECT * INTO account FROM users WHERE email = address AND is_active AND NOT is_pending AND NOT is_service;
    IF NOT FOUND THEN
        RAISE check_violation USING CONSTRAINT = 'valid_token', MESSAGE = 'the token is not valid';
    ELSIF account.is_verified AND wanted = 'invitation' THEN
        RAISE check_violation USING CONSTRAINT = 'unverified_account', MESSAGE = 'the account is verified';
    END IF;
    PERFORM set_app_context(account.id, NULL);
    PERFORM replace_password(account.id, new_hash, true, NULL, 'user.password_reset', request_id);
    RETURN account.id;
END
$$;

ALTER FUNCTION partywall.prove_mailbox(token_hash bytea, wanted text, new_hash text, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.provision_account(address text, hash text, request_id text) RETURNS uuid
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.provision_account(address text, hash text, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.queue_invitation() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    DELETE FROM mailed_tokens WHERE invitation_id = NEW.id AND invited_to = NEW.tenant_id;
    INSERT INTO mailed_tokens (purpose, email, invited_to, invitation_id, expires_at)
    VALUES ('invitation', NEW.email, NEW.tenant_id, NEW.id, NEW.expires_at);
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.queue_invitation() OWNER TO partywall_definer;

CREATE FUNCTION partywall.queue_mail(wanted text, address text, client text, request_id text) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    INSERT INTO mailed_tokens (purpose, email) VALUES (wanted, address);
    SELECT write_event(NULL, 'user.' || wanted || '_requested', 'user', (SELECT id::text FROM find_account(address)),
                       NULL, jsonb_build_object('address', client), request_id);
$$;

ALTER FUNCTION partywall.queue_mail(wanted text, address text, client text, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.queue_member_mail(account uuid, wanted text) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    INSERT INTO mailed_tokens (purpose, email, invited_to, sender_email)
    SELECT wanted, u.email, m.tenant_id, (SELECT email FROM users WHERE id = app_current_user_id() AND NOT is_service)
    FROM memberships m JOIN users u ON u.id = m.user_id
    WHERE (m.tenant_id, m.user_id) = ((SELECT app_member_tenant_id()), account)
$$;

ALTER FUNCTION partywall.queue_member_mail(account uuid, wanted text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.reached_by_application() RETURNS SETOF regclass
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
    WITH RECURSIVE application AS MATERIALIZED (
        SELECT oid FROM pg_roles WHERE NOT rolsuper AND pg_has_role(oid, 'partywall_app', 'USAGE') AND NOT pg_has_role(oid, 'partywall_definer', 'MEMBER')
    ), reached (relation) AS (
        SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE relkind IN ('r', 'p', 'f', 'v', 'm') AND nspname !~ '^(pg_|information_schema$|partywall$)' AND EXISTS (
            SELECT FROM application a WHERE has_any_column_privilege(a.oid, c.oid, 'SELECT, INSERT, UPDATE') OR has_table_privilege(a.oid, c.oid, 'DELETE, TRUNCATE'))
        -- A view that lends its owner's rights reaches what it reads.
        UNION SELECT d.refobjid FROM reached JOIN pg_class v ON v.oid = relation JOIN pg_rewrite w ON w.ev_class = v.oid
        JOIN pg_depend d ON (d.classid, d.objid, d.refclassid) = ('pg_rewrite'::regclass, w.oid, 'pg_class'::regclass)
        WHERE NOT coalesce((SELECT option_value::boolean FROM pg_options_to_table(v.reloptions) WHERE option_name = 'security_invoker'), false))
    SELECT relation::regclass FROM reached
$_$;

ALTER FUNCTION partywall.reached_by_application() OWNER TO partywall_definer;

CREATE FUNCTION partywall.record_invitations_to_role() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    PERFORM write_event(i.tenant_id, 'invitation.revoked', 'invitation', i.id::text, invitation_snapshot(i), NULL, NULL)
    FROM invitations i WHERE (i.tenant_id, i.role_id) = (OLD.tenant_id, OLD.id) AND i.expires_at > now();
    RETURN OLD;
END
$$;

ALTER FUNCTION partywall.record_invitations_to_role() OWNER TO partywall_definer;

CREATE PROCEDURE partywall.record_operator_event(IN action text, IN entity_id text, IN details jsonb)
    LANGUAGE sql
    SET role TO 'partywall_definer'
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT set_app_context(NULL, NULL);
    SELECT write_event(NULL, action, split_part(action, '.', 1), entity_id, NULL, details, NULL);
$$;

ALTER PROCEDURE partywall.record_operator_event(IN action text, IN entity_id text, IN details jsonb) OWNER TO partywall_definer;

CREATE PROCEDURE partywall.record_protection(IN target regclass, IN stage text, IN by_project boolean, IN read_permission text DEFAULT NULL::text, IN write_permission text DEFAULT NULL::text, IN default_tenant text DEFAULT NULL::text, IN parent_column text DEFAULT NULL::text, IN audit_action text DEFAULT NULL::text, IN own_security regclass[] DEFAULT '{}'::regclass[], IN own_force regclass[] DEFAULT '{}'::regclass[], IN parent_table regclass DEFAULT NULL::regclass, IN parent_key text DEFAULT NULL::text, IN leave_author boolean DEFAULT false)
    LANGUAGE plpgsql
    SET role TO 'partywall_definer'
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    was     constant protected_tables := protection_of(target);
    tenant  uuid := (SELECT id FROM tenants WHERE slug = default_tenant);
    becomes protected_tables;
BEGIN
    IF default_tenant IS NOT NULL AND tenant IS NULL THEN
        RAISE no_data_found USING MESSAGE = format('no tenant has the slug %s', default_tenant);
    ELSIF default_tenant IS NULL AND (parent_column IS NULL OR parent_column = was.parent_column) THEN
        tenant := was.default_tenant_id;
    END IF;
    PERFORM forget_dropped_tables();
    DELETE FROM protected_tables WHERE relation = target;
    INSERT INTO protected_tables VALUES (target, stage, by_project, read_permission, write_permission, tenant, parent_column,
                                         own_security, own_force, parent_table, parent_key, leave_author)
    RETURNING * INTO becomes;
    IF audit_action IS NOT NULL THEN
        PERFORM set_app_context(NULL, NULL);
        PERFORM append_audit_event(audit_action, 'table', target::text, to_jsonb(was) - 'relation', to_jsonb(becomes) - 'relation', NULL);
    END IF;
END
$$;

ALTER PROCEDURE partywall.record_protection(IN target regclass, IN stage text, IN by_project boolean, IN read_permission text, IN write_permission text, IN default_tenant text, IN parent_column text, IN audit_action text, IN own_security regclass[], IN own_force regclass[], IN parent_table regclass, IN parent_key text, IN leave_author boolean) OWNER TO partywall_definer;

CREATE FUNCTION partywall.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
BEGIN
    RAISE insufficient_privilege USING COLUMN = TG_ARGV[0], TABLE = TG_TABLE_NAME, SCHEMA = TG_TABLE_SCHEMA,
        MESSAGE = format('%s of %s cannot be changed', TG_ARGV[0], TG_RELID::regclass);
END
$$;

ALTER FUNCTION partywall.refuse_change() OWNER TO partywall_definer;

CREATE FUNCTION partywall.refuse_crossing() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET row_security TO 'on'
    AS $$
BEGIN
    IF OLD.tenant_id = app_member_tenant_id() OR spans_tenants() OR is_protecting() OR is_operator()
       -- A member who has just removed themselves, and with that what referred to their membership.
       OR OLD.tenant_id = app_current_tenant_id() AND pg_has_role(session_user, 'partywall_tenancy', 'MEMBER')
       OR EXISTS (SELECT FROM pg_roles WHERE rolname IN (session_user, current_setting('role')) AND (rolsuper OR rolbypassrls)) THEN
        RETURN NULL;
    END IF;
    RAISE insufficient_privilege USING TABLE = TG_TABLE_NAME, SCHEMA = TG_TABLE_SCHEMA,
        MESSAGE = format('this would change rows of %s that are not the context''s tenant''s, through a foreign key', TG_RELID::regclass),
        HINT = 'To change what several tenants refer to, use `partywall exec`.';
END
$$;

ALTER FUNCTION partywall.refuse_crossing() OWNER TO partywall_definer;

CREATE PROCEDURE partywall.refuse_rows(IN problem text, IN query text)
    LANGUAGE plpgsql
    AS $$
DECLARE
    total  bigint;
    sample text;
BEGIN
    EXECUTE format('WITH found AS MATERIALIZED (%s)
                    SELECT (SELECT count(*) FROM found), string_agg(row_to_json(few.*)::text, chr(10)) FROM (SELECT * FROM found LIMIT 20) few',
                   query) INTO total, sample;
    IF total > 0 THEN
        RAISE check_violation USING CONSTRAINT = 'partywall_rows', MESSAGE = format('%s: %s', problem, total), DETAIL = sample;
    END IF;
END
$$;

ALTER PROCEDURE partywall.refuse_rows(IN problem text, IN query text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.refuse_truncate() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    in_exec boolean := false;
BEGIN
    IF current_setting('partywall.exec', true) <> '' THEN
        in_exec := partywall.spans_tenants();
    END IF;
    IF row_security_active(TG_RELID) AND NOT in_exec THEN
        RAISE insufficient_privilege USING MESSAGE = format('TRUNCATE would delete every tenant''s rows of %s', TG_RELID::regclass);
    END IF;
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.refuse_truncate() OWNER TO partywall_definer;

CREATE PROCEDURE partywall.remember(IN schema_name text, IN target regclass, IN what text, IN undo text)
    LANGUAGE sql
    SET role TO 'partywall_definer'
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    INSERT INTO wall_undo (schema_name, relation, what, undo) VALUES (schema_name, target, what, undo) ON CONFLICT DO NOTHING
$$;

ALTER PROCEDURE partywall.remember(IN schema_name text, IN target regclass, IN what text, IN undo text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.remember_member_names() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    -- It is refused as a taken external id is, which every release knows how to explain.
    IF app_current_user_id() IS NOT NULL AND EXISTS (
        SELECT FROM new_rows m JOIN member_names n ON (n.tenant_id, n.kind, n.name) = (m.tenant_id, 'external_id', m.external_id)
        WHERE n.user_id <> m.user_id AND app_current_user_id() <> ALL (active_owners(m.tenant_id)))
    THEN
        RAISE unique_violation USING CONSTRAINT = 'memberships_tenant_id_external_id_key',
            MESSAGE = 'only an Owner can hand on an external id that was another member''s';
    END IF;
    INSERT INTO member_names (tenant_id, kind, name, user_id)
    SELECT tenant_id, 'email', (SELECT email FROM users WHERE id = m.user_id), user_id FROM new_rows m
    ON CONFLICT DO NOTHING;
    INSERT INTO member_names AS n (tenant_id, kind, name, user_id)
    SELECT tenant_id, 'external_id', external_id, user_id FROM new_rows WHERE external_id IS NOT NULL
    ON CONFLICT (tenant_id, kind, name) DO UPDATE SET (user_id, since) = (excluded.user_id, excluded.since)
    WHERE n.user_id <> excluded.user_id;
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.remember_member_names() OWNER TO partywall_definer;

CREATE FUNCTION partywall.remember_new_email() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    INSERT INTO member_names (tenant_id, kind, name, user_id)
    SELECT tenant_id, 'email', NEW.email, NEW.id FROM memberships WHERE user_id = NEW.id
    ON CONFLICT DO NOTHING;
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.remember_new_email() OWNER TO partywall_definer;

CREATE FUNCTION partywall.renew_cache_lease(redis_server text, term interval) RETURNS uuid
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    UPDATE cache_lease
    SET epoch = CASE WHEN expires_at > clock_timestamp() AND server = redis_server THEN epoch ELSE gen_random_uuid() END,
        server = redis_server,
        expires_at = clock_timestamp() + term
    WHERE server = redis_server OR expires_at < clock_timestamp()
    RETURNING epoch
$$;

ALTER FUNCTION partywall.renew_cache_lease(redis_server text, term interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.repair_tenant(tenant uuid, damage text, new_owner uuid, OUT before jsonb, OUT after jsonb) RETURNS record
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    PERFORM require_member_or_platform(tenant);
    IF NOT EXISTS (SELECT FROM tenant_damage(tenant) WHERE kind = damage) THEN
        RAISE check_violation USING CONSTRAINT = 'still_damaged', MESSAGE = 'there is nothing to repair';
    END IF;
    CASE damage
    WHEN 'missing_owner' THEN
        PERFORM FROM memberships m JOIN users u ON u.id = m.user_id
        WHERE (m.tenant_id, m.user_id) = (tenant, new_owner) AND u.is_active AND NOT u.is_service;
        IF NOT FOUND THEN
            RAISE check_violation USING CONSTRAINT = 'new_owner', MESSAGE = 'the new Owner must be an active member';
        END IF;
        PERFORM enrol(tenant, new_owner, 'owner', NULL, NULL);
        before := '{"owner_user_ids": []}';
        after := jsonb_build_object('owner_user_ids', active_owners(tenant));
    WHEN 'system_role_drift' THEN
        before := (SELECT jsonb_build_object('roles', jsonb_agg(snapshot)) FROM role_snapshots(ARRAY[tenant]));
        PERFORM reseed_system_roles(tenant);
        after := (SELECT jsonb_build_object('roles', jsonb_agg(snapshot)) FROM role_snapshots(ARRAY[tenant]));
    WHEN 'duplicate_membership' THEN
        before := jsonb_build_object('duplicates', merge_memberships(tenant));
        after := '{"duplicates": []}';
    WHEN 'member_without_role' THEN
        before := jsonb_build_object('without_role', give_least_role(tenant, NULL));
        after := jsonb_build_object('given_member_role', before->'without_role');
    WHEN 'missing_default_project' THEN
        before := jsonb_build_object('project', (SELECT to_jsonb(p) FROM projects p WHERE tenant_id = tenant AND slug = 'default'));
        PERFORM seed_default_projects(ARRAY[tenant]);
        UPDATE projects p SET status = 'active' WHERE tenant_id = tenant AND slug = 'default'
        RETURNING jsonb_build_object('project', to_jsonb(p)) INTO after;
    END CASE;
    IF EXISTS (SELECT FROM tenant_damage(tenant) WHERE kind = damage) THEN
        RAISE check_violation USING CONSTRAINT = 'system_role_exists', MESSAGE = 'the repair needs a system role that is missing';
    END IF;
END
$$;

ALTER FUNCTION partywall.repair_tenant(tenant uuid, damage text, new_owner uuid, OUT before jsonb, OUT after jsonb) OWNER TO partywall_definer;

CREATE FUNCTION partywall.replace_password(account uuid, new_hash text, proven boolean, keep uuid, action text, request_id text) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    earlier users;
BEGIN
    SELECT * INTO STRICT earlier FROM users WHERE id = account;
    INSERT INTO user_credentials (user_id, password_hash) VALUES (account, new_hash)
    ON CONFLICT (user_id) DO UPDATE SET password_hash = new_hash, updated_at = now();
    UPDATE users SET is_verified = true WHERE id = account AND proven AND NOT is_verified;
    -- Whoever used the account until now may have chosen those passwords, not its holder.
    UPDATE users SET provisioned_by_user_id = NULL
    WHERE provisioned_by_user_id = account AND NOT is_verified AND proven AND NOT earlier.is_verified;
    DELETE FROM sessions WHERE user_id = account AND id IS DISTINCT FROM keep;
    DELETE FROM mailed_tokens WHERE email = earlier.email AND purpose <> 'invitation';
    PERFORM write_event(NULL, action, 'user', account::text, jsonb_build_object('is_verified', earlier.is_verified),
                        jsonb_build_object('is_verified', earlier.is_verified OR proven), request_id);
END
$$;

ALTER FUNCTION partywall.replace_password(account uuid, new_hash text, proven boolean, keep uuid, action text, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.report_drift() RETURNS integer
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET lock_timeout TO '2s'
    AS $$
DECLARE
    change record;
BEGIN
    -- Replicas take turns.
    IF pg_try_advisory_xact_lock(hashtextextended('partywall.drift', 0)) THEN
        FOR change IN
            SELECT table_name, was.problems AS before, found.problems AS after FROM reported_drift was FULL JOIN (
                SELECT root::text, array_agg(problem ORDER BY problem) FROM wall_drift() GROUP BY root
                UNION ALL SELECT relation::text, ARRAY[relation || ' is neither protected nor declared shared, and the application reaches it']
                FROM undeclared_tables() WHERE reached AND EXISTS (SELECT FROM declared_tables d JOIN pg_class c ON c.oid = d.relation)
            ) found (table_name, problems) USING (table_name) WHERE was.problems IS DISTINCT FROM found.problems
        LOOP
            DELETE FROM reported_drift WHERE table_name = change.table_name;
            INSERT INTO reported_drift SELECT change.table_name, change.after WHERE change.after IS NOT NULL;
            PERFORM write_event(NULL, CASE WHEN change.after IS NULL THEN 'table.drift_ended' ELSE 'table.drifted' END, 'table', change.table_name,
                                jsonb_build_object('problems', coalesce(change.before, '{}')), jsonb_build_object('problems', coalesce(change.after, '{}')), NULL);
        END LOOP;
    END IF;
    RETURN (SELECT count(*) FROM reported_drift);
END
$$;

ALTER FUNCTION partywall.report_drift() OWNER TO partywall_definer;

CREATE FUNCTION partywall.require_member_or_platform(tenant uuid) RETURNS void
    LANGUAGE sql STABLE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT require_platform() WHERE (tenant = app_member_tenant_id()) IS NOT TRUE
$$;

ALTER FUNCTION partywall.require_member_or_platform(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.require_platform() RETURNS void
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF is_operator() OR is_super_user() THEN
        RETURN;
    END IF;
    RAISE insufficient_privilege USING MESSAGE = 'only a super user may do this',
        CONSTRAINT = CASE WHEN active_user_id() IS NULL THEN 'active_user' ELSE 'super_user' END;
END
$$;

ALTER FUNCTION partywall.require_platform() OWNER TO partywall_definer;

CREATE FUNCTION partywall.require_real_scope() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET row_security TO 'on'
    AS $$
BEGIN
    IF NOT scope_exists(NEW.tenant_id, CASE TG_ARGV[0] WHEN 'project' THEN (to_jsonb(NEW) ->> 'project_id')::uuid END) THEN
        RAISE foreign_key_violation USING TABLE = TG_TABLE_NAME, SCHEMA = TG_TABLE_SCHEMA,
            MESSAGE = format('a new row of %s names a %s that Partywall does not know', TG_RELID::regclass, TG_ARGV[0]);
    END IF;
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.require_real_scope() OWNER TO partywall_definer;

CREATE PROCEDURE partywall.require_sight(VARIADIC tables regclass[])
    LANGUAGE plpgsql
    AS $$
DECLARE
    hidden regclass;
BEGIN
    SELECT t INTO hidden
    FROM (SELECT unnest(tables) UNION SELECT relid FROM unnest(tables) root, pg_partition_tree(root)) tree (t)
    WHERE row_security_active(t) AND NOT (
        SELECT coalesce(current_setting('partywall.protecting', true) = 'on'
                        AND bool_or(polname IN ('partywall_access', 'partywall_sight'))
                        AND bool_and(polpermissive OR pg_get_expr(polqual, polrelid) LIKE '%partywall.protecting%'), false)
        FROM pg_policy
        WHERE polrelid = t AND polcmd IN ('*', 'r')
          AND EXISTS (SELECT FROM unnest(polroles) r WHERE CASE r WHEN 0 THEN true ELSE pg_has_role(r, 'USAGE') END));
    IF FOUND THEN
        RAISE insufficient_privilege USING MESSAGE = format('row-level security hides rows of %s from this session', hidden),
            HINT = 'Run every step, in order, on one connection.';
    END IF;
END
$$;

ALTER PROCEDURE partywall.require_sight(VARIADIC tables regclass[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.reseed_system_roles(tenant uuid) RETURNS void
    LANGUAGE sql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    -- A role that has taken a system role's name makes way, and keeps its permissions.
    UPDATE roles r SET name = r.name || ' (' || left(r.id::text, 8) || ')'
    FROM system_roles() s
    WHERE r.tenant_id = tenant AND lower(r.name) = lower(s.name) AND r.system_key IS DISTINCT FROM s.system_key;
    UPDATE roles r SET (name, description, sort_order) = (s.name, s.description, s.sort_order)
    FROM system_roles() s WHERE r.tenant_id = tenant AND r.system_key = s.system_key;
    DELETE FROM role_permissions rp USING roles r
    WHERE (rp.tenant_id, rp.role_id) = (tenant, r.id) AND r.tenant_id = tenant AND r.is_system
      AND (r.system_key, rp.permission_code) NOT IN (SELECT * FROM system_role_permissions());
    SELECT seed_system_roles(ARRAY[tenant]);
$$;

ALTER FUNCTION partywall.reseed_system_roles(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.retry_mail(token_hash bytea, reason text, retry_in interval, lifetime interval) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    again mailed_tokens;
BEGIN
    IF lifetime = '0' THEN
        UPDATE mailed_tokens SET hash = NULL, failure = reason, send_after = now() + retry_in WHERE hash = token_hash;
        RETURN;
    END IF;
    -- The invitation is locked before its mail, as when it is resent or deleted.
    PERFORM FROM invitations WHERE (tenant_id, id) = (SELECT invited_to, invitation_id FROM mailed_tokens WHERE hash = token_hash) FOR SHARE;
    SELECT * INTO again FROM mailed_tokens WHERE hash = token_hash FOR UPDATE;
    IF FOUND THEN
        -- The token stays in its row, so that whatever is voiding it at this moment still finds it.
        PERFORM finish_mail(token_hash, NULL, lifetime);
        SELECT gen_random_uuid(), NULL, reason, now() + retry_in INTO again.id, again.hash, again.failure, again.send_after;
        INSERT INTO mailed_tokens SELECT again.*;
    END IF;
END
$$;

ALTER FUNCTION partywall.retry_mail(token_hash bytea, reason text, retry_in interval, lifetime interval) OWNER TO partywall_definer;

CREATE FUNCTION partywall.role_snapshots(tenant_ids uuid[]) RETURNS TABLE(tenant_id uuid, role_id uuid, snapshot jsonb)
    LANGUAGE sql STABLE
    AS $$
    SELECT r.tenant_id, r.id, jsonb_build_object(
        'id', r.id, 'name', r.name, 'description', r.description, 'sort_order', r.sort_order,
        'permission_codes', ARRAY(SELECT permission_code FROM partywall.role_permissions rp
                                  WHERE rp.tenant_id = r.tenant_id AND rp.role_id = r.id ORDER BY 1))
    FROM partywall.roles r WHERE r.tenant_id = ANY (tenant_ids)
$$;

ALTER FUNCTION partywall.role_snapshots(tenant_ids uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.scope_exists(tenant uuid, project uuid DEFAULT NULL::uuid) RETURNS boolean
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT EXISTS (SELECT FROM tenants WHERE id = tenant)
       AND (project IS NULL OR EXISTS (SELECT FROM projects WHERE tenant_id = tenant AND id = project))
$$;

ALTER FUNCTION partywall.scope_exists(tenant uuid, project uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.seal_chain(tenant uuid, most integer) RETURNS integer
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    SET plan_cache_mode TO 'force_custom_plan'
    SET enable_sort TO 'off'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
    head audit_chains;
    e record;
    places tid[] := '{}';
    hashes bytea[] := '{}';
    first bigint;
BEGIN
    INSERT INTO audit_chains (id) VALUES (chain_id(tenant)) ON CONFLICT DO NOTHING;
    SELECT * INTO head FROM audit_chains WHERE id = chain_id(tenant) FOR UPDATE;
    -- A row planted beyond the head is for verification to report. It must not stop sealing.
    first := greatest(head.seq, (SELECT seq FROM audit_log
                                 WHERE (tenant_id = tenant OR tenant IS NULL AND tenant_id IS NULL) AND seq IS NOT NULL
                                 ORDER BY tenant_id DESC, seq DESC LIMIT 1));
    FOR e IN SELECT ctid, * FROM audit_log
             WHERE (tenant_id = tenant OR tenant IS NULL AND tenant_id IS NULL) AND seq IS NULL
             ORDER BY tenant_id, created_at, id LIMIT most
    LOOP
        places := places || e.ctid;
        head.seq := first + cardinality(places);
        head.hash := sha256(head.hash || convert_to(jsonb_build_array(
            e.tenant_id, head.seq, e.id, to_char(e.created_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'),
            e.source, e.actor_type, e.actor_user_id, e.actor_email, e.action, e.entity_type, e.entity_id,
            e.before, e.after, e.request_id, e.idempotency_key)::text, 'UTF8'));
        hashes := hashes || head.hash;
    END LOOP;

    IF places <> '{}' THEN
        UPDATE audit_log l SET seq = first + sealed.n, hash = sealed.hash
        FROM unnest(places, hashes) WITH ORDINALITY sealed (place, hash, n) WHERE l.ctid = sealed.place;
        UPDATE audit_chains SET seq = head.seq, hash = head.hash WHERE id = head.id;
    END IF;
    RETURN cardinality(places);
END
$$;

ALTER FUNCTION partywall.seal_chain(tenant uuid, most integer) OWNER TO partywall_definer;

CREATE FUNCTION partywall.seal_chains(chains uuid[], most integer) RETURNS boolean
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT coalesce(max(seal_chain(nullif(chain, chain_id(NULL)), most)) = most, false) FROM unnest(chains) chain
$$;

ALTER FUNCTION partywall.seal_chains(chains uuid[], most integer) OWNER TO partywall_definer;

CREATE FUNCTION partywall.seal_own_chain(most integer, OUT seq bigint, OUT hash bytea, OUT more boolean) RETURNS record
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF app_current_tenant_id() IS NULL THEN
        PERFORM require_platform();
    ELSIF joined_tenant_id() IS NULL THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_member', MESSAGE = 'not an active member';
    END IF;
    more := seal_chain(app_current_tenant_id(), most) = most;
    SELECT c.seq, c.hash INTO seq, hash FROM audit_chains c WHERE id = chain_id(app_current_tenant_id());
END
$$;

ALTER FUNCTION partywall.seal_own_chain(most integer, OUT seq bigint, OUT hash bytea, OUT more boolean) OWNER TO partywall_definer;

CREATE FUNCTION partywall.seed_catalog_roles(tenant_ids uuid[]) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.seed_catalog_roles(tenant_ids uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.seed_default_projects(tenant_ids uuid[]) RETURNS void
    LANGUAGE sql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    INSERT INTO projects (tenant_id, slug, name)
    SELECT t, 'default', 'Default' FROM unnest(tenant_ids) t
    ON CONFLICT DO NOTHING
$$;

ALTER FUNCTION partywall.seed_default_projects(tenant_ids uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.seed_new_tenants() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    tenant_ids constant uuid[] := ARRAY(SELECT id FROM new_rows);
BEGIN
    -- Either this sees a new catalogue, or whoever applies it sees these tenants.
    PERFORM pg_advisory_xact_lock_shared(hashtextextended('partywall.catalog', 0));
    PERFORM seed_system_roles(tenant_ids), seed_catalog_roles(tenant_ids), seed_default_projects(tenant_ids);
    RETURN NULL;
END
$$;

ALTER FUNCTION partywall.seed_new_tenants() OWNER TO partywall_definer;

CREATE FUNCTION partywall.seed_system_roles(tenant_ids uuid[]) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.seed_system_roles(tenant_ids uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.set_app_context(user_id uuid, tenant_id uuid, project_ids uuid[] DEFAULT NULL::uuid[]) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM pg_catalog.set_config('app.user_id', coalesce(user_id::text, ''), true),
            pg_catalog.set_config('app.tenant_id', coalesce(tenant_id::text, ''), true),
            pg_catalog.set_config('app.project_ids', coalesce(project_ids::text, ''), true);
END
$$;

ALTER FUNCTION partywall.set_app_context(user_id uuid, tenant_id uuid, project_ids uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.spans_tenants() RETURNS boolean
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
BEGIN
    IF pg_catalog.current_setting('partywall.exec', true) <> '' AND pg_catalog.pg_has_role(session_user, 'partywall_definer', 'MEMBER') THEN
        IF pg_catalog.pg_try_advisory_xact_lock_shared(1886873957, pg_catalog.current_setting('partywall.exec')::integer) THEN
            RAISE insufficient_privilege USING MESSAGE = 'the `partywall exec` that started this session has ended';
        END IF;
        RETURN true;
    ELSIF current_user = 'partywall_definer' OR pg_catalog.pg_has_role('partywall_app', 'USAGE') THEN
        RETURN false;
    ELSIF NOT (SELECT pg_catalog.has_function_privilege(oid, 'EXECUTE') FROM pg_catalog.pg_proc
               WHERE proname = 'app_member_tenant_id' AND pronamespace = pg_catalog.to_regnamespace('partywall')) THEN
        -- The statement is about to fail for that function's sake, in words that help nobody.
        RAISE insufficient_privilege USING MESSAGE = pg_catalog.format(
            'permission denied for a table behind the wall: %I is not in partywall_app; to work across tenants, use `partywall exec`', current_user);
    END IF;
    RETURN false;
END
$$;

ALTER FUNCTION partywall.spans_tenants() OWNER TO partywall_definer;

CREATE FUNCTION partywall.start_session(checked_hash text, better_hash text, key bytea, token_hash bytea, lifetime interval, client text, agent text, request_id text) RETURNS uuid
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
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

ALTER FUNCTION partywall.start_session(checked_hash text, better_hash text, key bytea, token_hash bytea, lifetime interval, client text, agent text, request_id text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.stored_address(spellings text[]) RETURNS text
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF cardinality(spellings) = 1 THEN
        RETURN spellings[1];
    END IF;
    RETURN coalesce((SELECT email FROM users WHERE email = ANY (spellings) AND NOT is_pending ORDER BY array_position(spellings, email) LIMIT 1),
                    spellings[cardinality(spellings)]);
END
$$;

ALTER FUNCTION partywall.stored_address(spellings text[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.system_role_permissions() RETURNS TABLE(system_key text, permission_code text)
    LANGUAGE sql STABLE
    AS $$
    SELECT s.system_key, p.code
    FROM partywall.system_roles() s
    JOIN partywall.permissions p ON s.system_key <> 'member' OR p.code = 'tenants:read'
    WHERE NOT p.is_retired
$$;

ALTER FUNCTION partywall.system_role_permissions() OWNER TO partywall_definer;

CREATE FUNCTION partywall.system_roles() RETURNS TABLE(system_key text, name text, description text, sort_order integer)
    LANGUAGE sql IMMUTABLE
    AS $$
    VALUES ('owner', 'Owner', 'Holds every permission and manages other Owners', 0),
           ('admin', 'Admin', 'Holds every permission', 1),
           ('member', 'Member', 'Sees the tenant', 1000)
$$;

ALTER FUNCTION partywall.system_roles() OWNER TO partywall_definer;

CREATE FUNCTION partywall.tenant_damage(tenant uuid) RETURNS TABLE(kind text, amount bigint, gives text[])
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $_$
BEGIN
    PERFORM require_member_or_platform(tenant);
    RETURN QUERY SELECT * FROM (VALUES
        ('missing_owner', (active_owners(tenant) = '{}')::int::bigint, NULL::text[]),
        ('system_role_drift', (
            SELECT count(*) FROM system_roles() s LEFT JOIN roles r ON r.tenant_id = tenant AND r.system_key = s.system_key
            WHERE (r.name, r.description, r.sort_order) IS DISTINCT FROM (s.name, s.description, s.sort_order)
               OR ARRAY(SELECT permission_code FROM role_permissions WHERE tenant_id = tenant AND role_id = r.id ORDER BY 1)
                  <> ARRAY(SELECT permission_code COLLATE "C" FROM system_role_permissions() p WHERE p.system_key = s.system_key ORDER BY 1)), NULL),
        ('duplicate_membership', (SELECT count(*) - count(DISTINCT user_id) FROM memberships WHERE tenant_id = tenant), NULL),
        ('member_without_role', (
            SELECT count(DISTINCT user_id) FROM memberships m
            WHERE tenant_id = tenant AND NOT EXISTS (SELECT FROM user_roles ur WHERE (ur.tenant_id, ur.user_id) = (tenant, m.user_id))),
            ARRAY(SELECT permission_code COLLATE "default" FROM roles r JOIN role_permissions rp ON (rp.tenant_id, rp.role_id) = (tenant, r.id)
                  WHERE r.tenant_id = tenant AND r.system_key = 'member')),
        ('missing_default_project', (
            SELECT 1 - count(*) FROM projects WHERE tenant_id = tenant AND slug = 'default' AND status = 'active'), NULL),
        ('identifier_confusion', (
            SELECT count(*) FROM tenants own, translate(own.external_id, '{}- ', '') digits, tenants other
            WHERE own.id = tenant AND other.id = CASE WHEN digits ~* '^[0-9a-f]{32}$' THEN digits::uuid END), NULL)
    ) found (kind, amount, gives) WHERE found.amount > 0;
END
$_$;

ALTER FUNCTION partywall.tenant_damage(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.tenant_risks(tenant uuid) RETURNS TABLE(kind text, amount bigint, gives text[])
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $_$
    SELECT require_member_or_platform(tenant);
    SELECT *, NULL::text[] FROM (VALUES
        ('owner_password_known', (
            SELECT count(DISTINCT u.id)
            FROM (SELECT unnest(active_owners(tenant))
                  UNION SELECT upr.user_id FROM user_project_roles upr JOIN roles r ON (r.tenant_id, r.id) = (upr.tenant_id, upr.role_id)
                        WHERE upr.tenant_id = tenant AND r.system_key = 'owner') owners (id)
            JOIN users u ON u.id = owners.id
            JOIN user_credentials c ON c.user_id = u.id
            JOIN memberships m ON (m.tenant_id, m.user_id) = (tenant, u.id)
            WHERE u.is_active AND NOT u.is_verified AND (
                -- An Owner chose it: one of this tenant, or of any if the account went on to found this one.
                u.provisioned_by_owner AND (u.provisioned_in_tenant_id = tenant OR m.created_by_user_id = u.id)
                OR u.provisioned_by_user_id = ANY (active_owners(tenant))
                OR u.provisioned_by_user_id IS NULL AND m.source = 'import') IS NOT TRUE)),
        ('slug_like_id', (SELECT count(*) FROM tenants WHERE id = tenant AND slug ~ '^([0-9a-f]{32}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})$'))
    ) found (kind, amount) WHERE amount > 0;
$_$;

ALTER FUNCTION partywall.tenant_risks(tenant uuid) OWNER TO partywall_definer;

CREATE FUNCTION partywall.unbind_dropped_roles(tenant_ids uuid[]) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
DECLARE
    lost record;
BEGIN
    FOR lost IN
        WITH dropped AS (SELECT tenant_id, id AS role_id FROM roles r
                         WHERE tenant_id = ANY (tenant_ids) AND from_catalog
                           AND NOT EXISTS (SELECT FROM role_templates t WHERE lower(t.name) = lower(r.name))),
             wide AS (DELETE FROM user_roles b USING dropped d WHERE (b.tenant_id, b.role_id) = (d.tenant_id, d.role_id)
                      RETURNING b.tenant_id, b.user_id, b.role_id, NULL::uuid AS project_id),
             narrow AS (DELETE FROM user_project_roles b USING dropped d WHERE (b.tenant_id, b.role_id) = (d.tenant_id, d.role_id)
                        RETURNING b.tenant_id, b.user_id, b.role_id, b.project_id)
        SELECT tenant_id, array_agg(user_id) AS user_ids, jsonb_agg(to_jsonb(b) - 'tenant_id') AS bindings
        FROM (TABLE wide UNION ALL TABLE narrow) b GROUP BY tenant_id
    LOOP
        PERFORM write_event(lost.tenant_id, 'catalog.roles_unbound', 'catalog', NULL, jsonb_build_object('bindings', lost.bindings),
            jsonb_build_object('given_member_role', give_least_role(lost.tenant_id, lost.user_ids)), NULL);
    END LOOP;
END
$$;

ALTER FUNCTION partywall.unbind_dropped_roles(tenant_ids uuid[]) OWNER TO partywall_definer;

CREATE FUNCTION partywall.undeclared_tables() RETURNS TABLE(relation regclass, reached boolean)
    LANGUAGE sql STABLE
    SET search_path TO 'partywall', 'pg_temp'
    AS $_$
    WITH reach AS MATERIALIZED (SELECT DISTINCT coalesce(pg_partition_root(r), r) AS root FROM reached_by_application() r)
    SELECT c.oid::regclass, c.oid IN (TABLE reach) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'f') AND NOT relispartition AND nspname !~ '^(pg_|information_schema$|partywall$)'
      AND c.oid NOT IN (SELECT d.relation FROM declared_tables d UNION ALL SELECT p.relation FROM protected_tables p)
      AND NOT EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = ('pg_class'::regclass, c.oid, 'e'))
      AND (c.oid IN (TABLE reach) OR relnamespace IN (SELECT beside.relnamespace FROM declared_tables d JOIN pg_class beside ON beside.oid = d.relation))
$_$;

ALTER FUNCTION partywall.undeclared_tables() OWNER TO partywall_definer;

CREATE FUNCTION partywall.unsealed_chains() RETURNS uuid[]
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET enable_sort TO 'off'
    SET jit TO 'off'
    AS $$
    WITH RECURSIVE waiting AS (
        SELECT (SELECT tenant_id FROM audit_log WHERE seq IS NULL ORDER BY tenant_id, created_at, id LIMIT 1) AS id
        UNION ALL
        SELECT (SELECT tenant_id FROM audit_log WHERE seq IS NULL AND tenant_id > waiting.id ORDER BY tenant_id, created_at, id LIMIT 1)
        FROM waiting WHERE id IS NOT NULL)
    SELECT ARRAY((SELECT chain_id(NULL) FROM audit_log WHERE seq IS NULL AND tenant_id IS NULL ORDER BY tenant_id, created_at, id LIMIT 1)
                 UNION ALL SELECT id FROM waiting WHERE id IS NOT NULL)
$$;

ALTER FUNCTION partywall.unsealed_chains() OWNER TO partywall_definer;

CREATE FUNCTION partywall.use_api_key(key_hash bytea) RETURNS TABLE(credential_id uuid, user_id uuid, tenant_id uuid, expires_at timestamp with time zone)
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
    SELECT set_config('synchronous_commit', 'off', true);
    UPDATE api_keys SET last_used_at = now() WHERE (tenant_id, id) IN (
        SELECT tenant_id, id FROM api_keys
        WHERE hash = key_hash AND coalesce(expires_at > now(), true) AND coalesce(last_used_at < now() - interval '50 seconds', true)
        FOR NO KEY UPDATE SKIP LOCKED);
    SELECT id, user_id, tenant_id, expires_at FROM api_keys WHERE hash = key_hash AND coalesce(expires_at > now(), true);
$$;

ALTER FUNCTION partywall.use_api_key(key_hash bytea) OWNER TO partywall_definer;

CREATE FUNCTION partywall.visible_tenant_ids() RETURNS uuid[]
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    IF app_current_tenant_id() IS NOT NULL THEN
        RETURN array_remove(ARRAY[joined_tenant_id()], NULL);
    END IF;
    RETURN ARRAY(SELECT tenant_id FROM memberships WHERE user_id = (SELECT active_user_id()));
END
$$;

ALTER FUNCTION partywall.visible_tenant_ids() OWNER TO partywall_definer;

CREATE FUNCTION partywall.void_invitations() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'partywall', 'pg_temp'
    AS $_$
BEGIN
    EXECUTE $sql$
        WITH gone AS (DELETE FROM invitations i USING new_rows m JOIN users u ON u.id = m.user_id
                      WHERE (i.tenant_id, i.email) = (m.tenant_id, u.email) RETURNING i)
        SELECT write_event((i).tenant_id, 'invitation.superseded', 'invitation', (i).id::text, invitation_snapshot(i), NULL, NULL)
        FROM gone WHERE (i).expires_at > now() $sql$;
    RETURN NULL;
END
$_$;

ALTER FUNCTION partywall.void_invitations() OWNER TO partywall_definer;

CREATE FUNCTION partywall.wall_drift(only_of regclass[] DEFAULT NULL::regclass[]) RETURNS TABLE(root regclass, problem text, guarded boolean)
    LANGUAGE sql STABLE
    SET search_path TO 'partywall', 'pg_temp'
    SET jit TO 'off'
    AS $$
    SELECT p.relation, format('%s %s', c.oid::regclass, found.problem), found.guarded
    FROM protected_tables p, LATERAL (SELECT p.relation UNION SELECT relid FROM pg_partition_tree(p.relation)) tree (member)
    JOIN pg_class c ON c.oid = member LEFT JOIN wall_parts w ON w.relation = member,
    LATERAL (SELECT member = p.relation OR w.relation IS NOT NULL OR EXISTS (
                 SELECT FROM pg_policy WHERE polrelid = member AND polname LIKE 'partywall\_%')) s (walled),
    LATERAL (SELECT CASE WHEN w.relation IS NOT NULL THEN wall_parts_of(member) END OFFSET 0) present (parts),
    LATERAL (
        SELECT 'has row-level security off', true WHERE walled AND NOT relrowsecurity
        UNION ALL SELECT 'does not force row-level security on its owner', true WHERE walled AND relrowsecurity AND NOT relforcerowsecurity
        UNION ALL SELECT format(CASE WHEN present.parts ? key THEN 'has had %s changed' ELSE 'has lost %s' END, replace(key, 'the column', 'the default or NOT NULL of')), true
            FROM jsonb_each(w.parts) WHERE value IS DISTINCT FROM present.parts -> key
        -- Of a table that an earlier release protected, no more is known than this.
        UNION ALL SELECT 'has lost the policy partywall_tenant, or had it changed', true WHERE walled AND w.relation IS NULL AND NOT EXISTS (
            SELECT FROM pg_policy WHERE polrelid = member AND polname = 'partywall_tenant' AND NOT polpermissive AND polroles = '{0}'
              AND pg_get_expr(polqual, polrelid) LIKE '%app_member_tenant_id()%' AND polwithcheck IS NULL)
        UNION ALL SELECT format('can be read through %s, which is not behind the wall', inhparent::regclass), true
            FROM pg_inherits WHERE inhrelid = member AND member = p.relation
        UNION ALL SELECT format('has the trigger %s switched off', tgname), false
            FROM pg_trigger WHERE tgrelid = member AND tgname LIKE 'partywall\_%' AND tgenabled NOT IN ('O', 'A')
        UNION ALL SELECT 'is a partition that the application reaches, and has no wall of its own', false
            WHERE CASE WHEN walled OR only_of IS NOT NULL THEN false ELSE member IN (SELECT reached_by_application()) END
    ) found (problem, guarded)
    WHERE p.stage = 'enforce' AND (only_of IS NULL OR p.relation = ANY (only_of))
$$;

ALTER FUNCTION partywall.wall_drift(only_of regclass[]) OWNER TO partywall_definer;

CREATE PROCEDURE partywall.wall_in(IN target regclass)
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
BEGIN
    EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', target);
    EXECUTE format('CREATE POLICY definer ON %s TO partywall_definer USING (current_user = %L)',
                   target, 'partywall_definer');
    EXECUTE format('CREATE POLICY exec ON %s FOR SELECT TO partywall_definer USING (partywall.spans_tenants())', target);
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %s TO partywall_definer', target);
END
$$;

ALTER PROCEDURE partywall.wall_in(IN target regclass) OWNER TO partywall_owner;

CREATE FUNCTION partywall.wall_parts_of(target regclass) RETURNS jsonb
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
    SELECT coalesce(jsonb_object_agg(part, regexp_replace(definition, $re$'([^']|'')*'::regclass|\s$re$, '', 'g')), '{}') FROM (
        SELECT 'the policy ' || polname, concat_ws('|', polcmd, polpermissive, polroles = '{0}', pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid))
        FROM pg_policy WHERE polrelid = target AND polname LIKE 'partywall\_%'
        UNION ALL SELECT 'the trigger ' || tgname, concat_ws('|', tgfoid::regproc, tgtype, tgattr = '',
                                                             substring(pg_get_triggerdef(oid) FROM ' WHEN (.*) EXECUTE FUNCTION partywall\.'))
        FROM pg_trigger WHERE tgrelid = target AND tgname LIKE 'partywall\_%'
        UNION ALL SELECT 'the column ' || attname, concat_ws('|', attnotnull AND attname <> 'created_by_user_id', pg_get_expr(adbin, adrelid))
        FROM pg_attribute JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
        WHERE attrelid = target AND EXISTS (SELECT FROM pg_trigger WHERE tgrelid = target AND tgname = 'partywall_keep_' || attname)
    ) parts (part, definition)
$_$;

ALTER FUNCTION partywall.wall_parts_of(target regclass) OWNER TO partywall_definer;

CREATE PROCEDURE partywall.watch_access(IN target regclass, IN subject name)
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    template constant text :=
        'CREATE TRIGGER %I AFTER %s ON %s %s FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change(%L)';
BEGIN
    EXECUTE format(template, 'access_insert', 'INSERT', target, 'REFERENCING NEW TABLE new_rows', subject);
    EXECUTE format(template, 'access_update', 'UPDATE', target, 'REFERENCING NEW TABLE new_rows OLD TABLE old_rows', subject);
    EXECUTE format(template, 'access_delete', 'DELETE', target, 'REFERENCING OLD TABLE old_rows', subject);
    EXECUTE format(template, 'access_truncate', 'TRUNCATE', target, '', subject);
END
$$;

ALTER PROCEDURE partywall.watch_access(IN target regclass, IN subject name) OWNER TO partywall_owner;

CREATE PROCEDURE partywall.with_short_locks(IN tables regclass[], IN statements text)
    LANGUAGE plpgsql
    SET lock_timeout TO '0'
    AS $$
DECLARE
    deadline constant timestamptz := clock_timestamp() + partywall.patience();
    names    constant text := array_to_string(tables, ', ');
    tries    integer := 0;
    holders  text;
BEGIN
    LOOP
        BEGIN
            -- This lock stops no reader or writer, and only a long wait makes autovacuum give way.
            PERFORM set_config('lock_timeout', (2 * setting::bigint)::text, true) FROM pg_settings WHERE name = 'deadlock_timeout';
            EXECUTE format('LOCK %s IN SHARE UPDATE EXCLUSIVE MODE', names);
            PERFORM set_config('lock_timeout', coalesce(nullif(current_setting('partywall.lock_timeout', true), ''), '100ms'), true);
            EXECUTE statements;
            RETURN;
        EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
            tries := tries + 1;
        END;
        SELECT coalesce(string_agg(DISTINCT pid::text, ', '), 'none now') INTO holders FROM pg_locks
        WHERE granted AND pid <> pg_backend_pid() AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
          AND relation IN (SELECT unnest(tables) UNION SELECT relid FROM unnest(tables) t, pg_partition_tree(t));
        IF clock_timestamp() > deadline THEN
            RAISE lock_not_available USING MESSAGE = format('gave up waiting for a lock on %s (held by process: %s)', names, holders),
                HINT = 'Let that transaction end, or raise --patience.';
        ELSIF tries % 10 = 1 THEN
            RAISE INFO 'waiting for a lock on % (held by process: %)', names, holders;
        END IF;
        PERFORM pg_sleep(least(0.1 * tries, 1) * (0.5 + random()));
    END LOOP;
END
$$;

ALTER PROCEDURE partywall.with_short_locks(IN tables regclass[], IN statements text) OWNER TO partywall_definer;

CREATE FUNCTION partywall.write_event(tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'partywall', 'pg_temp'
    AS $$
BEGIN
    INSERT INTO audit_log (tenant_id, actor_type, actor_user_id, actor_email,
                           action, entity_type, entity_id, before, after, request_id)
    VALUES (tenant,
            CASE WHEN app_current_user_id() IS NOT NULL THEN 'user' WHEN is_operator() THEN 'operator' ELSE 'anonymous' END,
            app_current_user_id(), (SELECT email FROM users WHERE id = app_current_user_id()),
            action, entity_type, nullif(entity_id, ''), before, after, nullif(request_id, ''));
END
$$;

ALTER FUNCTION partywall.write_event(tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) OWNER TO partywall_definer;

CREATE TABLE partywall.access_changes (
    id bigint NOT NULL,
    subject uuid NOT NULL
);

ALTER TABLE ONLY partywall.access_changes FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.access_changes OWNER TO partywall_owner;

ALTER TABLE partywall.access_changes ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME partywall.access_changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE partywall.adopted_tenants (
    relation regclass NOT NULL,
    key text NOT NULL,
    tenant uuid NOT NULL
);

ALTER TABLE ONLY partywall.adopted_tenants FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.adopted_tenants OWNER TO partywall_owner;

CREATE TABLE partywall.api_keys (
    tenant_id uuid NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    name text NOT NULL,
    prefix text NOT NULL,
    hash bytea NOT NULL,
    expires_at timestamp with time zone,
    last_used_at timestamp with time zone,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);

ALTER TABLE ONLY partywall.api_keys FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.api_keys OWNER TO partywall_owner;

CREATE TABLE partywall.audit_chains (
    id uuid NOT NULL,
    seq bigint DEFAULT 0 NOT NULL,
    hash bytea DEFAULT decode(repeat('00'::text, 32), 'hex'::text) NOT NULL
);

ALTER TABLE ONLY partywall.audit_chains FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.audit_chains OWNER TO partywall_owner;

CREATE TABLE partywall.audit_log (
    tenant_id uuid,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    actor_type text DEFAULT 'user'::text NOT NULL,
    actor_user_id uuid,
    actor_email text,
    action text NOT NULL,
    entity_type text NOT NULL,
    entity_id text,
    before jsonb,
    after jsonb,
    request_id text,
    source text DEFAULT 'partywall'::text NOT NULL,
    idempotency_key text,
    seq bigint,
    hash bytea,
    CONSTRAINT audit_log_actor_type_check CHECK ((actor_type = ANY (ARRAY['user'::text, 'operator'::text, 'anonymous'::text]))),
    CONSTRAINT audit_log_source_check CHECK ((source = ANY (ARRAY['partywall'::text, 'application'::text])))
);

ALTER TABLE ONLY partywall.audit_log FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.audit_log OWNER TO partywall_owner;

CREATE TABLE partywall.cache_lease (
    singleton boolean DEFAULT true NOT NULL,
    installation uuid DEFAULT gen_random_uuid() NOT NULL,
    server text DEFAULT ''::text NOT NULL,
    epoch uuid DEFAULT gen_random_uuid() NOT NULL,
    expires_at timestamp with time zone DEFAULT '2000-01-01 00:00:00+00'::timestamp with time zone NOT NULL,
    CONSTRAINT cache_lease_singleton_check CHECK (singleton)
);

ALTER TABLE ONLY partywall.cache_lease FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.cache_lease OWNER TO partywall_owner;

CREATE TABLE partywall.declared_tables (
    relation regclass NOT NULL,
    shared boolean NOT NULL
);

ALTER TABLE ONLY partywall.declared_tables FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.declared_tables OWNER TO partywall_owner;

CREATE TABLE partywall.mailed_tokens (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    purpose text NOT NULL,
    email text NOT NULL,
    invited_to uuid,
    invitation_id uuid,
    hash bytea,
    send_after timestamp with time zone DEFAULT now(),
    attempts integer DEFAULT 0 NOT NULL,
    expires_at timestamp with time zone DEFAULT (now() + '7 days'::interval) NOT NULL,
    sender_email text,
    failure text,
    CONSTRAINT mailed_tokens_purpose_check CHECK ((purpose = ANY (ARRAY['reset'::text, 'signup'::text, 'invitation'::text, 'added'::text])))
);

ALTER TABLE ONLY partywall.mailed_tokens FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.mailed_tokens OWNER TO partywall_owner;

CREATE TABLE partywall.member_names (
    tenant_id uuid NOT NULL,
    kind text NOT NULL,
    name text NOT NULL,
    user_id uuid NOT NULL,
    since timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    CONSTRAINT member_names_kind_check CHECK ((kind = ANY (ARRAY['email'::text, 'external_id'::text])))
);

ALTER TABLE ONLY partywall.member_names FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.member_names OWNER TO partywall_owner;

CREATE TABLE partywall.memberships (
    tenant_id uuid NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    source text DEFAULT 'manual'::text NOT NULL,
    source_ref text,
    external_id text,
    created_by_user_id uuid,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    is_unopened boolean DEFAULT false NOT NULL
);
ALTER TABLE ONLY partywall.memberships ALTER COLUMN tenant_id SET (n_distinct=-0.01);

ALTER TABLE ONLY partywall.memberships FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.memberships OWNER TO partywall_owner;

CREATE TABLE partywall.permissions (
    code text NOT NULL COLLATE pg_catalog."C",
    description text DEFAULT ''::text NOT NULL,
    is_system boolean DEFAULT false NOT NULL,
    is_retired boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT permissions_code_check CHECK ((code ~ '^[a-z0-9_.-]+:[a-z0-9_.-]+(:own)?$'::text))
);

ALTER TABLE ONLY partywall.permissions FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.permissions OWNER TO partywall_owner;

CREATE TABLE partywall.projects (
    tenant_id uuid NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    slug text NOT NULL,
    name text NOT NULL,
    status text DEFAULT 'active'::text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT projects_slug_check CHECK ((slug ~ '^[a-z0-9]+(-[a-z0-9]+)*$'::text)),
    CONSTRAINT projects_status_check CHECK ((status = ANY (ARRAY['active'::text, 'archived'::text])))
);

ALTER TABLE ONLY partywall.projects FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.projects OWNER TO partywall_owner;

CREATE TABLE partywall.refresh_tokens (
    hash bytea NOT NULL,
    session_id uuid NOT NULL,
    used_at timestamp with time zone,
    expires_at timestamp with time zone NOT NULL
);

ALTER TABLE ONLY partywall.refresh_tokens FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.refresh_tokens OWNER TO partywall_owner;

CREATE TABLE partywall.reported_drift (
    table_name text NOT NULL,
    problems text[] NOT NULL
);

ALTER TABLE ONLY partywall.reported_drift FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.reported_drift OWNER TO partywall_owner;

CREATE TABLE partywall.role_permissions (
    tenant_id uuid NOT NULL,
    role_id uuid NOT NULL,
    permission_code text NOT NULL COLLATE pg_catalog."C"
);

ALTER TABLE ONLY partywall.role_permissions FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.role_permissions OWNER TO partywall_owner;

CREATE TABLE partywall.role_templates (
    name text NOT NULL,
    description text NOT NULL,
    sort_order integer NOT NULL,
    permission_codes text[] NOT NULL
);

ALTER TABLE ONLY partywall.role_templates FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.role_templates OWNER TO partywall_owner;

CREATE TABLE partywall.roles (
    tenant_id uuid NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    description text DEFAULT ''::text NOT NULL,
    sort_order integer DEFAULT 100 NOT NULL,
    system_key text,
    is_system boolean GENERATED ALWAYS AS ((system_key IS NOT NULL)) STORED NOT NULL,
    from_catalog boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT roles_system_key_check CHECK ((system_key = ANY (ARRAY['owner'::text, 'admin'::text, 'member'::text])))
);

ALTER TABLE ONLY partywall.roles FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.roles OWNER TO partywall_owner;

CREATE TABLE partywall.schema_migrations (
    version bigint NOT NULL,
    dirty boolean NOT NULL
);

ALTER TABLE partywall.schema_migrations OWNER TO partywall_owner;

CREATE TABLE partywall.sessions (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    rotation_key bytea NOT NULL,
    address text NOT NULL,
    user_agent text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    last_used_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone NOT NULL
);

ALTER TABLE ONLY partywall.sessions FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.sessions OWNER TO partywall_owner;

CREATE UNLOGGED TABLE partywall.sign_in_failures (
    key text NOT NULL,
    failures integer NOT NULL,
    window_ends timestamp with time zone NOT NULL
);

ALTER TABLE ONLY partywall.sign_in_failures FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.sign_in_failures OWNER TO partywall_owner;

CREATE TABLE partywall.user_credentials (
    user_id uuid NOT NULL,
    password_hash text NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL
);

ALTER TABLE ONLY partywall.user_credentials FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.user_credentials OWNER TO partywall_owner;

CREATE TABLE partywall.user_project_roles (
    tenant_id uuid NOT NULL,
    project_id uuid NOT NULL,
    user_id uuid NOT NULL,
    role_id uuid NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);

ALTER TABLE ONLY partywall.user_project_roles FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.user_project_roles OWNER TO partywall_owner;

CREATE TABLE partywall.user_roles (
    tenant_id uuid NOT NULL,
    user_id uuid NOT NULL,
    role_id uuid NOT NULL
);
ALTER TABLE ONLY partywall.user_roles ALTER COLUMN tenant_id SET (n_distinct=-0.01);

ALTER TABLE ONLY partywall.user_roles FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.user_roles OWNER TO partywall_owner;

CREATE TABLE partywall.wall_parts (
    relation regclass NOT NULL,
    parts jsonb NOT NULL
);

ALTER TABLE ONLY partywall.wall_parts FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.wall_parts OWNER TO partywall_owner;

CREATE TABLE partywall.wall_undo (
    id bigint NOT NULL,
    schema_name text NOT NULL,
    relation regclass,
    what text NOT NULL,
    undo text NOT NULL
);

ALTER TABLE ONLY partywall.wall_undo FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.wall_undo OWNER TO partywall_owner;

ALTER TABLE partywall.wall_undo ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME partywall.wall_undo_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE partywall.webhook_deliveries (
    tenant_id uuid NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    webhook_id uuid NOT NULL,
    event_id uuid NOT NULL,
    seq bigint NOT NULL,
    action text NOT NULL,
    attempt integer NOT NULL,
    succeeded boolean NOT NULL,
    status_code integer,
    error text,
    duration_ms integer NOT NULL,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);

ALTER TABLE ONLY partywall.webhook_deliveries FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.webhook_deliveries OWNER TO partywall_owner;

CREATE TABLE partywall.webhooks (
    tenant_id uuid NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    url text NOT NULL,
    description text NOT NULL,
    actions text[] NOT NULL,
    is_active boolean NOT NULL,
    secret bytea NOT NULL,
    old_secret bytea,
    old_secret_until timestamp with time zone,
    delivered_seq bigint NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    next_attempt_at timestamp with time zone DEFAULT now() NOT NULL,
    claim uuid,
    claimed_until timestamp with time zone DEFAULT '2000-01-01 00:00:00+00'::timestamp with time zone NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    paused_reason text
);

ALTER TABLE ONLY partywall.webhooks FORCE ROW LEVEL SECURITY;

ALTER TABLE partywall.webhooks OWNER TO partywall_owner;

CREATE TABLE public.customers (
    id integer NOT NULL,
    email text NOT NULL,
    created_by_user_id uuid DEFAULT partywall.app_current_user_id(),
    tenant_id uuid DEFAULT partywall.app_current_tenant_id() NOT NULL
);

ALTER TABLE ONLY public.customers FORCE ROW LEVEL SECURITY;

ALTER TABLE public.customers OWNER TO partywall_owner;

CREATE SEQUENCE public.customers_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER TABLE public.customers_id_seq OWNER TO partywall_owner;

ALTER SEQUENCE public.customers_id_seq OWNED BY public.customers.id;

CREATE TABLE public.orders (
    id integer NOT NULL,
    customer_id integer NOT NULL,
    total integer NOT NULL,
    tenant_id uuid DEFAULT partywall.app_current_tenant_id() NOT NULL
)
PARTITION BY HASH (id);

ALTER TABLE ONLY public.orders FORCE ROW LEVEL SECURITY;

ALTER TABLE public.orders OWNER TO partywall_owner;

CREATE SEQUENCE public.orders_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;

ALTER TABLE public.orders_id_seq OWNER TO partywall_owner;

ALTER SEQUENCE public.orders_id_seq OWNED BY public.orders.id;

CREATE TABLE public.orders_0 (
    id integer DEFAULT nextval('public.orders_id_seq'::regclass) NOT NULL,
    customer_id integer NOT NULL,
    total integer NOT NULL,
    tenant_id uuid DEFAULT partywall.app_current_tenant_id() NOT NULL
);

ALTER TABLE ONLY public.orders_0 FORCE ROW LEVEL SECURITY;

ALTER TABLE public.orders_0 OWNER TO partywall_owner;

CREATE TABLE public.profiles (
    customer_id integer NOT NULL,
    tenant_id uuid DEFAULT partywall.app_current_tenant_id() NOT NULL
);

ALTER TABLE ONLY public.profiles FORCE ROW LEVEL SECURITY;

ALTER TABLE public.profiles OWNER TO partywall_owner;

ALTER TABLE ONLY public.orders ATTACH PARTITION public.orders_0 FOR VALUES WITH (modulus 1, remainder 0);

ALTER TABLE ONLY public.customers ALTER COLUMN id SET DEFAULT nextval('public.customers_id_seq'::regclass);

ALTER TABLE ONLY public.orders ALTER COLUMN id SET DEFAULT nextval('public.orders_id_seq'::regclass);

INSERT INTO partywall.api_keys VALUES
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '5f241d4c-71aa-410f-9b94-1160d4410543', '9b50fb22-65a4-46cb-a5d6-22a0aa07e036', '', 'pw_USQBEY', '\x2dd0641968d59383d23bd5213ce80f6fbbb78e41a86887f469c315fbfc2cb548', NULL, NULL, '2026-12-20 14:02:03.530254+00');

INSERT INTO partywall.audit_chains VALUES
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', 1, '\x8d15332b5f1e46ac70014150dee08bcf30f65040df18fc1a244c255a884de682'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 3, '\x4248d3219d3c603321efac3522da3682a36c9f643ae9af36cac46fcf5e84479f'),
	('00000000-0000-0000-0000-000000000000', 10, '\xf3fc73caf74ad4d8a067764cc563c0eeb31413536113b474865d6885f4aa0a11');

INSERT INTO partywall.audit_log VALUES
	(NULL, '85a96c37-63a7-42fb-9c58-ca2c40e9eb85', '2026-12-20 14:02:03.322193+00', 'anonymous', NULL, NULL, 'user.created', 'user', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', NULL, '{"id": "5abb4a1a-6ced-410c-a338-450ce3aafa0b", "email": "ana@acme.test", "is_verified": true, "provisioned_in_tenant_id": null}', 'MM5FKZCQSWGUW6IWHTAK4NFLAJ', 'partywall', NULL, 1, '\xa20a0006e817096836f672aa69e5564a1a8a2a0658c89b2552164a963d52a9a0'),
	(NULL, '50d0cdec-9858-41f1-9f46-a3e715a403f9', '2026-12-20 14:02:03.324192+00', 'user', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', 'ana@acme.test', 'user.updated', 'user', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', '{"is_super_user": false}', '{"is_super_user": true}', 'MM5FKZCQSWGUW6IWHTAK4NFLAJ', 'partywall', NULL, 2, '\x2864275a8df6773ae5b0f93050ba10b11df4f64da7738a2ccb8c57d937f1562e'),
	(NULL, '35f702c5-7144-45a8-a389-4ca9ec5226e1', '2026-12-20 14:02:03.342887+00', 'user', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', 'ana@acme.test', 'user.signed_in', 'user', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', NULL, '{"address": "127.0.0.1", "session_id": "1c699e5e-c0c0-4bd7-8475-f4c5e2e95170"}', 'MM5FKZCQSWGUW6IWHTAK4NFLAJ', 'partywall', NULL, 3, '\x7e8ebe45f287938bee934bda699597c350b1ff98ad48b5f4f2697a87121a19c1'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'f93aef27-cb90-48fb-9dfe-aa8a5d534a4a', '2026-12-20 14:02:03.337027+00', 'user', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', 'ana@acme.test', 'tenant.created', 'tenant', 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', NULL, '{"id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8", "name": "Acme", "slug": "acme", "owner": {"id": "5abb4a1a-6ced-410c-a338-450ce3aafa0b", "email": "ana@acme.test"}, "status": "active", "metadata": {}, "description": "", "external_id": null}', 'MM5FKZCQSWGUW6IWHTAK4NFLAJ', 'partywall', NULL, 1, '\x8a1608c7d30bf1dbe0bf17886b24ac4b8194f1c2d30321d2d77f85e8c8d39454'),
	(NULL, 'dd423013-5265-45c4-a8e3-6f02e00b1368', '2026-12-20 14:02:03.396166+00', 'anonymous', NULL, NULL, 'user.created', 'user', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', NULL, '{"id": "498615c4-6e0c-48c5-b9b8-9b9347fd4d72", "email": "gil@globex.test", "is_verified": true, "provisioned_in_tenant_id": null}', 'NEL37QPB22QGPX2CHWTUAQM54T', 'partywall', NULL, 4, '\xe962c2311dfdae01672c516035e99040a1fd3c618f692c8c6398a328016ba2e8'),
	(NULL, 'ec8ce4de-3302-4661-a58c-7fff4b088525', '2026-12-20 14:02:03.402283+00', 'user', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', 'gil@globex.test', 'user.signed_in', 'user', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', NULL, '{"address": "127.0.0.1", "session_id": "4f717bf4-52f5-4c0d-a40d-1734e67e4a26"}', 'NEL37QPB22QGPX2CHWTUAQM54T', 'partywall', NULL, 5, '\x8ed5545f38d256b78dbc68829dc3376bc1698400ffef238ef3eb1f57195a5af4'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', 'd4ee22fe-3180-485a-b440-38a9f1825d63', '2026-12-20 14:02:03.400126+00', 'user', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', 'gil@globex.test', 'tenant.created', 'tenant', 'a36b6801-3f7f-4d00-91f4-3781b6296a87', NULL, '{"id": "a36b6801-3f7f-4d00-91f4-3781b6296a87", "name": "Globex", "slug": "globex", "owner": {"id": "498615c4-6e0c-48c5-b9b8-9b9347fd4d72", "email": "gil@globex.test"}, "status": "active", "metadata": {}, "description": "", "external_id": null}', 'NEL37QPB22QGPX2CHWTUAQM54T', 'partywall', NULL, 1, '\x8d15332b5f1e46ac70014150dee08bcf30f65040df18fc1a244c255a884de682'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '869d8e2f-3be8-4a13-9263-7fe3f6fcfdcf', '2026-12-20 14:02:03.509202+00', 'user', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', 'ana@acme.test', 'service_account.created', 'service_account', '9b50fb22-65a4-46cb-a5d6-22a0aa07e036', NULL, '{"id": "9b50fb22-65a4-46cb-a5d6-22a0aa07e036", "name": "Backend", "role": {"id": "60e1c0f2-1faa-47c6-8fe7-801b43faf72f", "name": "Admin"}, "roles": [{"id": "60e1c0f2-1faa-47c6-8fe7-801b43faf72f", "name": "Admin"}], "user_id": "9b50fb22-65a4-46cb-a5d6-22a0aa07e036", "created_at": "2026-12-20T14:02:03.496533Z"}', 'HSZBUIOCX62XSAP2UKBHOBXME3', 'partywall', NULL, 2, '\x84c39b73fbe6ec3da547a59796bf680f381c10a6f147f9b15fb5497c4c850b6b'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '7ca866fe-ef2e-43d7-974e-e39e50d68144', '2026-12-20 14:02:03.53609+00', 'user', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', 'ana@acme.test', 'api_key.created', 'api_key', '5f241d4c-71aa-410f-9b94-1160d4410543', NULL, '{"id": "5f241d4c-71aa-410f-9b94-1160d4410543", "name": "", "prefix": "pw_USQBEY", "created_at": "2026-12-20T14:02:03.530254Z", "expires_at": null, "last_used_at": null, "service_account_id": "9b50fb22-65a4-46cb-a5d6-22a0aa07e036"}', '3DP6TB6F3JD3VMJ3ZERQEDORIY', 'partywall', NULL, 3, '\x4248d3219d3c603321efac3522da3682a36c9f643ae9af36cac46fcf5e84479f'),
	(NULL, '1b74e9fc-ab74-4b38-b015-94cdff1e622c', '2026-12-20 14:02:03.986524+00', 'operator', NULL, NULL, 'wall.declared', 'wall', NULL, NULL, '{"public.orders": "tenant", "public.profiles": "tenant", "public.customers": "tenant"}', NULL, 'partywall', NULL, 6, '\xe5ffc1c079f04184736daddc781c5d66d5f3c522e23a5b3a8ac2e353e20b6ac7'),
	(NULL, '0ca8a59f-e1fe-4c63-9a75-e8c47aad2c6f', '2026-12-20 14:02:04.071306+00', 'operator', NULL, NULL, 'table.protected', 'table', 'public.customers', '{"stage": "backfill", "own_force": [], "by_project": false, "parent_key": null, "leave_author": false, "own_security": [], "parent_table": null, "parent_column": null, "read_permission": null, "write_permission": null, "default_tenant_id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8"}', '{"stage": "enforce", "own_force": [], "by_project": false, "parent_key": null, "leave_author": false, "own_security": [], "parent_table": null, "parent_column": null, "read_permission": null, "write_permission": null, "default_tenant_id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8"}', NULL, 'partywall', NULL, 7, '\x8b4f8a7a1fe77efc51d3c4808f5f6bd1055e3bc759f315d09b53f9e7366dc1df'),
	(NULL, '0243d9de-0e6a-4712-89d5-2c80b545e455', '2026-12-20 14:02:04.085377+00', 'operator', NULL, NULL, 'table.protected', 'table', 'public.orders', '{"stage": "backfill", "own_force": [], "by_project": false, "parent_key": null, "leave_author": false, "own_security": [], "parent_table": null, "parent_column": "customer_id", "read_permission": null, "write_permission": null, "default_tenant_id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8"}', '{"stage": "enforce", "own_force": [], "by_project": false, "parent_key": null, "leave_author": false, "own_security": [], "parent_table": null, "parent_column": "customer_id", "read_permission": null, "write_permission": null, "default_tenant_id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8"}', NULL, 'partywall', NULL, 8, '\x292443400442425f14449972c09d75edd5897dba7eeafa53257fb4569e518f86'),
	(NULL, 'dc712da3-b882-4d42-b4c6-5ffa4496bbcd', '2026-12-20 14:02:04.094502+00', 'operator', NULL, NULL, 'table.protected', 'table', 'public.profiles', '{"stage": "backfill", "own_force": [], "by_project": false, "parent_key": null, "leave_author": false, "own_security": [], "parent_table": null, "parent_column": "customer_id", "read_permission": null, "write_permission": null, "default_tenant_id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8"}', '{"stage": "enforce", "own_force": [], "by_project": false, "parent_key": null, "leave_author": false, "own_security": [], "parent_table": null, "parent_column": "customer_id", "read_permission": null, "write_permission": null, "default_tenant_id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8"}', NULL, 'partywall', NULL, 9, '\xfd825e1d9c69e264b2091f2ad0e5c5de761db733d84803bc5fbb8c0edaf71d46'),
	(NULL, '94ea8c14-ebcd-4253-9ff2-a9cffe3ca2c8', '2026-12-20 14:02:04.212853+00', 'operator', NULL, NULL, 'table.protected', 'table', 'public.customers', '{"stage": "enforce", "own_force": [], "by_project": false, "parent_key": null, "leave_author": false, "own_security": [], "parent_table": null, "parent_column": null, "read_permission": null, "write_permission": null, "default_tenant_id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8"}', '{"stage": "enforce", "own_force": [], "by_project": false, "parent_key": null, "leave_author": false, "own_security": [], "parent_table": null, "parent_column": null, "read_permission": "members:read", "write_permission": "members:write", "default_tenant_id": "e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8"}', NULL, 'partywall', NULL, 10, '\xf3fc73caf74ad4d8a067764cc563c0eeb31413536113b474865d6885f4aa0a11');

INSERT INTO partywall.cache_lease VALUES
	(true, 'd9e742bd-b757-463c-a730-f3e439367755', 'd6163451ee22ac5a2e9a8b35643894d4d5a0e10b/b218c70e9d1cb2807c4b19fe6637f94bcf8a3074/0', '21ef536f-f90e-4732-bf43-7705a0495655', '2026-12-20 14:02:06.171777+00');

INSERT INTO partywall.declared_tables VALUES
	('public.customers', false),
	('public.orders', false),
	('public.profiles', false);

INSERT INTO partywall.member_names VALUES
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'email', 'ana@acme.test', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', '2026-12-20 14:02:03.334799+00'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', 'email', 'gil@globex.test', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', '2026-12-20 14:02:03.399164+00'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'email', '9b50fb22-65a4-46cb-a5d6-22a0aa07e036@service.invalid', '9b50fb22-65a4-46cb-a5d6-22a0aa07e036', '2026-12-20 14:02:03.502824+00');

INSERT INTO partywall.memberships VALUES
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'dbd627a9-4928-4c08-8266-8387af35a87a', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', 'bootstrap', NULL, NULL, '5abb4a1a-6ced-410c-a338-450ce3aafa0b', '2026-12-20 14:02:03.317793+00', false),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '6198f85e-e1ba-475a-b1b1-9cff499c2f02', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', 'bootstrap', NULL, NULL, '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', '2026-12-20 14:02:03.395026+00', false),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '9b50fb22-65a4-46cb-a5d6-22a0aa07e036', '9b50fb22-65a4-46cb-a5d6-22a0aa07e036', 'service_account', NULL, NULL, '5abb4a1a-6ced-410c-a338-450ce3aafa0b', '2026-12-20 14:02:03.496533+00', false);

INSERT INTO partywall.permissions VALUES
	('tenants:read', 'See the tenant and its settings', true, false, '2026-12-20 14:02:02.892045+00'),
	('tenants:write', 'Change the tenant''s settings', true, false, '2026-12-20 14:02:02.892045+00'),
	('members:read', 'See members and their roles', true, false, '2026-12-20 14:02:02.892045+00'),
	('members:write', 'Add and remove members, and change their roles', true, false, '2026-12-20 14:02:02.892045+00'),
	('roles:read', 'See roles and their permissions', true, false, '2026-12-20 14:02:02.892045+00'),
	('roles:write', 'Create, change and delete roles', true, false, '2026-12-20 14:02:02.892045+00'),
	('projects:read', 'See every project and its members', true, false, '2026-12-20 14:02:02.892045+00'),
	('projects:write', 'Create and change projects, and manage their members', true, false, '2026-12-20 14:02:02.892045+00'),
	('projects:all', 'Reach every project without a role in it', true, false, '2026-12-20 14:02:02.892045+00'),
	('audit:read', 'Read the audit log', true, false, '2026-12-20 14:02:02.892045+00'),
	('audit:write', 'Add the application''s events to the audit log', true, false, '2026-12-20 14:02:02.892045+00'),
	('service_accounts:read', 'See service accounts and their keys', true, false, '2026-12-20 14:02:02.892045+00'),
	('service_accounts:write', 'Create and revoke service accounts and keys', true, false, '2026-12-20 14:02:02.892045+00'),
	('webhooks:read', 'See webhooks and their deliveries', true, false, '2026-12-20 14:02:02.892045+00'),
	('webhooks:write', 'Create, change and delete webhooks', true, false, '2026-12-20 14:02:02.892045+00'),
	('authz:check', 'Check the permissions of other members', true, false, '2026-12-20 14:02:02.892045+00');

INSERT INTO partywall.projects VALUES
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'd3719b61-0814-430e-b288-a4240feca283', 'default', 'Default', 'active', '2026-12-20 14:02:03.317793+00'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '62e733f1-49f9-4aca-9dba-7d595e8aa7af', 'default', 'Default', 'active', '2026-12-20 14:02:03.395026+00');

INSERT INTO partywall.protected_tables VALUES
	('public.orders', 'enforce', false, NULL, NULL, 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'customer_id', '{}', '{}', NULL, NULL, false),
	('public.profiles', 'enforce', false, NULL, NULL, 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'customer_id', '{}', '{}', NULL, NULL, false),
	('public.customers', 'enforce', false, 'members:read', 'members:write', 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', NULL, '{}', '{}', NULL, NULL, false);

INSERT INTO partywall.refresh_tokens VALUES
	('\xa7ba0464f5e366c2c62aaffa64d7dad3d8ddcc06868e98a1a4395f062f451449', '1c699e5e-c0c0-4bd7-8475-f4c5e2e95170', NULL, '2027-01-19 14:02:03.341618+00'),
	('\x7a56407ad2e0d13f359cb46baada52e48aa606d31a513df926ba42d60b3884a6', '4f717bf4-52f5-4c0d-a40d-1734e67e4a26', NULL, '2027-01-19 14:02:03.40171+00');

INSERT INTO partywall.role_permissions VALUES
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'tenants:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'tenants:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'members:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'members:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'roles:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'roles:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'projects:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'projects:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'projects:all'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'audit:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'audit:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'service_accounts:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'service_accounts:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'webhooks:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'webhooks:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'authz:check'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'tenants:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'tenants:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'members:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'members:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'roles:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'roles:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'projects:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'projects:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'projects:all'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'audit:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'audit:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'service_accounts:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'service_accounts:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'webhooks:read'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'webhooks:write'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'authz:check'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'ccef250e-5242-43ce-a8f4-08b68576120f', 'tenants:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'tenants:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'tenants:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'members:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'members:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'roles:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'roles:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'projects:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'projects:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'projects:all'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'audit:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'audit:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'service_accounts:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'service_accounts:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'webhooks:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'webhooks:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'authz:check'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'tenants:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'tenants:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'members:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'members:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'roles:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'roles:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'projects:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'projects:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'projects:all'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'audit:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'audit:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'service_accounts:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'service_accounts:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'webhooks:read'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'webhooks:write'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'authz:check'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', 'f885448a-7779-4884-8b46-c4764f3d9bfc', 'tenants:read');

INSERT INTO partywall.roles VALUES
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427', 'Owner', 'Holds every permission and manages other Owners', 0, 'owner', DEFAULT, false, '2026-12-20 14:02:03.317793+00'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f', 'Admin', 'Holds every permission', 1, 'admin', DEFAULT, false, '2026-12-20 14:02:03.317793+00'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'ccef250e-5242-43ce-a8f4-08b68576120f', 'Member', 'Sees the tenant', 1000, 'member', DEFAULT, false, '2026-12-20 14:02:03.317793+00'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '5006ee88-022b-40e6-bed7-ccb8de68e02a', 'Owner', 'Holds every permission and manages other Owners', 0, 'owner', DEFAULT, false, '2026-12-20 14:02:03.395026+00'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '642e695b-f98e-413b-97d0-d33f3bb63bd9', 'Admin', 'Holds every permission', 1, 'admin', DEFAULT, false, '2026-12-20 14:02:03.395026+00'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', 'f885448a-7779-4884-8b46-c4764f3d9bfc', 'Member', 'Sees the tenant', 1000, 'member', DEFAULT, false, '2026-12-20 14:02:03.395026+00');

INSERT INTO partywall.schema_migrations VALUES
	(21, false);

INSERT INTO partywall.sessions VALUES
	('1c699e5e-c0c0-4bd7-8475-f4c5e2e95170', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', '\x4d53324b4234444e414d4c37554a3545575849435637415a4856354b5a5035493241535837424f533634424b3558414b34555849', '127.0.0.1', 'curl/7.88.1', '2026-12-20 14:02:03.341618+00', '2026-12-20 14:02:03.341618+00', '2027-01-19 14:02:03.341618+00'),
	('4f717bf4-52f5-4c0d-a40d-1734e67e4a26', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', '\x4555555932434b4459554b4d414d43574849434e5054535457564f54355145464c345245474649364646344843454f4d50585a36', '127.0.0.1', 'curl/7.88.1', '2026-12-20 14:02:03.40171+00', '2026-12-20 14:02:03.40171+00', '2027-01-19 14:02:03.40171+00');

INSERT INTO partywall.tenants VALUES
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', 'acme', 'Acme', '', NULL, '{}', 'active', NULL, '2026-12-20 14:02:03.317793+00'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', 'globex', 'Globex', '', NULL, '{}', 'active', NULL, '2026-12-20 14:02:03.395026+00');

INSERT INTO partywall.user_credentials VALUES
	('5abb4a1a-6ced-410c-a338-450ce3aafa0b', '$argon2id$v=19$m=19456,t=2,p=1$Wo1zcQwDfMG7Y+if8kDqzA$L1nXZpTDG+JBJB+pur/RuKK28VX8wHfZ404+xmR3zG8', '2026-12-20 14:02:03.317793+00'),
	('498615c4-6e0c-48c5-b9b8-9b9347fd4d72', '$argon2id$v=19$m=19456,t=2,p=1$w/Q3KXL69KCmnUiB2kft8w$o0cQpeFQ7UUJM230wfyvuglUKjAdmDcydQPZugwGc7g', '2026-12-20 14:02:03.395026+00');

INSERT INTO partywall.user_roles VALUES
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '5abb4a1a-6ced-410c-a338-450ce3aafa0b', 'b098cdc2-8215-4fa3-9bf1-ee1b671d8427'),
	('a36b6801-3f7f-4d00-91f4-3781b6296a87', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', '5006ee88-022b-40e6-bed7-ccb8de68e02a'),
	('e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', '9b50fb22-65a4-46cb-a5d6-22a0aa07e036', '60e1c0f2-1faa-47c6-8fe7-801b43faf72f');

INSERT INTO partywall.users VALUES
	('5abb4a1a-6ced-410c-a338-450ce3aafa0b', 'ana@acme.test', '', '', true, true, true, false, NULL, NULL, false, '2026-12-20 14:02:03.317793+00', false),
	('498615c4-6e0c-48c5-b9b8-9b9347fd4d72', 'gil@globex.test', '', '', true, false, true, false, NULL, NULL, false, '2026-12-20 14:02:03.395026+00', false),
	('9b50fb22-65a4-46cb-a5d6-22a0aa07e036', '9b50fb22-65a4-46cb-a5d6-22a0aa07e036@service.invalid', 'Backend', '', true, false, false, false, NULL, 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8', true, '2026-12-20 14:02:03.496533+00', false);

INSERT INTO partywall.wall_parts VALUES
	('public.orders_0', '{"the column tenant_id": "t|partywall.app_current_tenant_id()", "the policy partywall_access": "*|t|t|true", "the policy partywall_tenant": "*|f|t|(partywall.spans_tenants()OR((tenant_id=(SELECTCOALESCE(partywall.app_member_tenant_id(),partywall.no_tenant())AS\"coalesce\"))AND(tenant_id=partywall.app_current_tenant_id())))", "the trigger partywall_no_crossing": "partywall.refuse_crossing|25|t|(((pg_trigger_depth()>0)AND((old.tenant_id)::textISDISTINCTFROMcurrent_setting(''app.tenant_id''::text,true))))", "the trigger partywall_no_truncate": "partywall.refuse_truncate|34|t", "the trigger partywall_keep_tenant_id": "partywall.refuse_change|19|t|((new.tenant_idISDISTINCTFROMold.tenant_id))", "the trigger partywall_fill_from_parent": "partywall.follow_parent|7|t|(((new.tenant_idISNULL)OR((current_setting(''partywall.exec''::text,true)<>''''::text)AND(NOT((new.tenant_id)::textISDISTINCTFROMcurrent_setting(''app.tenant_id''::text,true))))))"}'),
	('public.orders', '{"the column tenant_id": "t|partywall.app_current_tenant_id()", "the policy partywall_access": "*|t|t|true", "the policy partywall_tenant": "*|f|t|(partywall.spans_tenants()OR((tenant_id=(SELECTCOALESCE(partywall.app_member_tenant_id(),partywall.no_tenant())AS\"coalesce\"))AND(tenant_id=partywall.app_current_tenant_id())))", "the trigger partywall_no_crossing": "partywall.refuse_crossing|25|t|(((pg_trigger_depth()>0)AND((old.tenant_id)::textISDISTINCTFROMcurrent_setting(''app.tenant_id''::text,true))))", "the trigger partywall_no_truncate": "partywall.refuse_truncate|34|t", "the trigger partywall_keep_tenant_id": "partywall.refuse_change|19|t|((new.tenant_idISDISTINCTFROMold.tenant_id))", "the trigger partywall_fill_from_parent": "partywall.follow_parent|7|t|(((new.tenant_idISNULL)OR((current_setting(''partywall.exec''::text,true)<>''''::text)AND(NOT((new.tenant_id)::textISDISTINCTFROMcurrent_setting(''app.tenant_id''::text,true))))))"}'),
	('public.profiles', '{"the column tenant_id": "t|partywall.app_current_tenant_id()", "the policy partywall_access": "*|t|t|true", "the policy partywall_tenant": "*|f|t|(partywall.spans_tenants()OR((tenant_id=(SELECTCOALESCE(partywall.app_member_tenant_id(),partywall.no_tenant())AS\"coalesce\"))AND(tenant_id=partywall.app_current_tenant_id())))", "the trigger partywall_no_crossing": "partywall.refuse_crossing|25|t|(((pg_trigger_depth()>0)AND((old.tenant_id)::textISDISTINCTFROMcurrent_setting(''app.tenant_id''::text,true))))", "the trigger partywall_no_truncate": "partywall.refuse_truncate|34|t", "the trigger partywall_keep_tenant_id": "partywall.refuse_change|19|t|((new.tenant_idISDISTINCTFROMold.tenant_id))", "the trigger partywall_fill_from_parent": "partywall.follow_parent|7|t|(((new.tenant_idISNULL)OR((current_setting(''partywall.exec''::text,true)<>''''::text)AND(NOT((new.tenant_id)::textISDISTINCTFROMcurrent_setting(''app.tenant_id''::text,true))))))"}'),
	('public.customers', '{"the column tenant_id": "t|partywall.app_current_tenant_id()", "the policy partywall_read": "r|f|t|(partywall.spans_tenants()OR(SELECTpartywall.app_has_permission(''members:read''::text)ASapp_has_permission))", "the policy partywall_access": "*|t|t|true", "the policy partywall_delete": "d|f|t|(partywall.spans_tenants()OR(SELECTpartywall.app_has_permission(''members:write''::text)ASapp_has_permission))", "the policy partywall_insert": "a|f|t|(partywall.spans_tenants()OR((SELECTpartywall.app_has_permission(''members:write''::text)ASapp_has_permission)AND(created_by_user_id=(SELECTpartywall.app_current_user_id()ASapp_current_user_id))))", "the policy partywall_tenant": "*|f|t|(partywall.spans_tenants()OR((tenant_id=(SELECTCOALESCE(partywall.app_member_tenant_id(),partywall.no_tenant())AS\"coalesce\"))AND(tenant_id=partywall.app_current_tenant_id())))", "the policy partywall_update": "w|f|t|(partywall.spans_tenants()OR(SELECTpartywall.app_has_permission(''members:write''::text)ASapp_has_permission))", "the column created_by_user_id": "f|partywall.app_current_user_id()", "the trigger partywall_no_crossing": "partywall.refuse_crossing|25|t|(((pg_trigger_depth()>0)AND((old.tenant_id)::textISDISTINCTFROMcurrent_setting(''app.tenant_id''::text,true))))", "the trigger partywall_no_truncate": "partywall.refuse_truncate|34|t", "the trigger partywall_keep_tenant_id": "partywall.refuse_change|19|t|((new.tenant_idISDISTINCTFROMold.tenant_id))", "the trigger partywall_keep_created_by_user_id": "partywall.refuse_change|19|t|(((new.created_by_user_idISDISTINCTFROMold.created_by_user_id)AND((new.created_by_user_idISNOTNULL)OR(pg_trigger_depth()=0))))"}');

INSERT INTO public.customers VALUES
	(1, 'one@shop.test', NULL, 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8'),
	(2, 'two@shop.test', NULL, 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8'),
	(3, 'one@shop.test', '498615c4-6e0c-48c5-b9b8-9b9347fd4d72', 'a36b6801-3f7f-4d00-91f4-3781b6296a87');

INSERT INTO public.orders_0 VALUES
	(1, 1, 10, 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8'),
	(2, 1, 20, 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8'),
	(3, 2, 30, 'e81b1a2d-1c4c-4c39-9eaf-68118b61a7e8'),
	(4, 3, 40, 'a36b6801-3f7f-4d00-91f4-3781b6296a87');

SELECT pg_catalog.setval('partywall.access_changes_id_seq', 19, true);

SELECT pg_catalog.setval('partywall.wall_undo_id_seq', 13, true);

SELECT pg_catalog.setval('public.customers_id_seq', 3, true);

SELECT pg_catalog.setval('public.orders_id_seq', 4, true);

ALTER TABLE ONLY partywall.access_changes
    ADD CONSTRAINT access_changes_pkey PRIMARY KEY (id);

ALTER TABLE ONLY partywall.adopted_tenants
    ADD CONSTRAINT adopted_tenants_pkey PRIMARY KEY (relation, key);

ALTER TABLE ONLY partywall.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (tenant_id, id);

ALTER TABLE ONLY partywall.audit_chains
    ADD CONSTRAINT audit_chains_pkey PRIMARY KEY (id);

ALTER TABLE ONLY partywall.audit_log
    ADD CONSTRAINT audit_log_tenant_id_id_key UNIQUE NULLS NOT DISTINCT (tenant_id, id);

ALTER TABLE ONLY partywall.cache_lease
    ADD CONSTRAINT cache_lease_pkey PRIMARY KEY (singleton);

ALTER TABLE ONLY partywall.declared_tables
    ADD CONSTRAINT declared_tables_pkey PRIMARY KEY (relation);

ALTER TABLE ONLY partywall.invitations
    ADD CONSTRAINT invitations_pkey PRIMARY KEY (tenant_id, id);

ALTER TABLE ONLY partywall.invitations
    ADD CONSTRAINT invitations_tenant_id_email_key UNIQUE (tenant_id, email);

ALTER TABLE ONLY partywall.mailed_tokens
    ADD CONSTRAINT mailed_tokens_hash_key UNIQUE (hash);

ALTER TABLE ONLY partywall.mailed_tokens
    ADD CONSTRAINT mailed_tokens_pkey PRIMARY KEY (id);

ALTER TABLE ONLY partywall.member_names
    ADD CONSTRAINT member_names_pkey PRIMARY KEY (tenant_id, kind, name);

ALTER TABLE ONLY partywall.memberships
    ADD CONSTRAINT memberships_pkey PRIMARY KEY (tenant_id, id);

ALTER TABLE ONLY partywall.memberships
    ADD CONSTRAINT memberships_tenant_id_external_id_key UNIQUE (tenant_id, external_id);

ALTER TABLE ONLY partywall.memberships
    ADD CONSTRAINT memberships_tenant_id_user_id_key UNIQUE (tenant_id, user_id);

ALTER TABLE ONLY partywall.permissions
    ADD CONSTRAINT permissions_pkey PRIMARY KEY (code);

ALTER TABLE ONLY partywall.projects
    ADD CONSTRAINT projects_pkey PRIMARY KEY (tenant_id, id);

ALTER TABLE ONLY partywall.projects
    ADD CONSTRAINT projects_tenant_id_slug_key UNIQUE (tenant_id, slug);

ALTER TABLE ONLY partywall.protected_tables
    ADD CONSTRAINT protected_tables_pkey PRIMARY KEY (relation);

ALTER TABLE ONLY partywall.refresh_tokens
    ADD CONSTRAINT refresh_tokens_pkey PRIMARY KEY (hash);

ALTER TABLE ONLY partywall.reported_drift
    ADD CONSTRAINT reported_drift_pkey PRIMARY KEY (table_name);

ALTER TABLE ONLY partywall.role_permissions
    ADD CONSTRAINT role_permissions_pkey PRIMARY KEY (tenant_id, role_id, permission_code);

ALTER TABLE ONLY partywall.role_templates
    ADD CONSTRAINT role_templates_pkey PRIMARY KEY (name);

ALTER TABLE ONLY partywall.roles
    ADD CONSTRAINT roles_pkey PRIMARY KEY (tenant_id, id);

ALTER TABLE ONLY partywall.roles
    ADD CONSTRAINT roles_tenant_id_system_key_key UNIQUE (tenant_id, system_key);

ALTER TABLE ONLY partywall.schema_migrations
    ADD CONSTRAINT schema_migrations_pkey PRIMARY KEY (version);

ALTER TABLE ONLY partywall.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (id);

ALTER TABLE ONLY partywall.sign_in_failures
    ADD CONSTRAINT sign_in_failures_pkey PRIMARY KEY (key);

ALTER TABLE ONLY partywall.tenants
    ADD CONSTRAINT tenants_pkey PRIMARY KEY (id);

ALTER TABLE ONLY partywall.tenants
    ADD CONSTRAINT tenants_slug_key UNIQUE (slug);

ALTER TABLE ONLY partywall.user_credentials
    ADD CONSTRAINT user_credentials_pkey PRIMARY KEY (user_id);

ALTER TABLE ONLY partywall.user_project_roles
    ADD CONSTRAINT user_project_roles_pkey PRIMARY KEY (tenant_id, project_id, user_id);

ALTER TABLE ONLY partywall.user_roles
    ADD CONSTRAINT user_roles_pkey PRIMARY KEY (tenant_id, user_id, role_id);

ALTER TABLE ONLY partywall.users
    ADD CONSTRAINT users_email_key UNIQUE (email);

ALTER TABLE ONLY partywall.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);

ALTER TABLE ONLY partywall.wall_parts
    ADD CONSTRAINT wall_parts_pkey PRIMARY KEY (relation);

ALTER TABLE ONLY partywall.wall_undo
    ADD CONSTRAINT wall_undo_pkey PRIMARY KEY (id);

ALTER TABLE ONLY partywall.wall_undo
    ADD CONSTRAINT wall_undo_schema_name_relation_what_key UNIQUE NULLS NOT DISTINCT (schema_name, relation, what);

ALTER TABLE ONLY partywall.webhook_deliveries
    ADD CONSTRAINT webhook_deliveries_pkey PRIMARY KEY (tenant_id, id);

ALTER TABLE ONLY partywall.webhooks
    ADD CONSTRAINT webhooks_pkey PRIMARY KEY (tenant_id, id);

ALTER TABLE ONLY public.customers
    ADD CONSTRAINT customers_email_key UNIQUE (tenant_id, email);

ALTER TABLE ONLY public.customers
    ADD CONSTRAINT customers_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.orders_0
    ADD CONSTRAINT orders_0_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.profiles
    ADD CONSTRAINT profiles_pkey PRIMARY KEY (customer_id);

CREATE INDEX api_keys_by_hash ON partywall.api_keys USING btree (hash);

CREATE INDEX api_keys_by_user ON partywall.api_keys USING btree (user_id);

CREATE INDEX audit_log_by_action ON partywall.audit_log USING btree (tenant_id, action, created_at DESC, id DESC);

CREATE INDEX audit_log_by_actor ON partywall.audit_log USING btree (tenant_id, actor_user_id, created_at DESC, id DESC);

CREATE INDEX audit_log_by_entity ON partywall.audit_log USING btree (tenant_id, entity_id, created_at DESC, id DESC);

CREATE INDEX audit_log_by_entity_type ON partywall.audit_log USING btree (tenant_id, entity_type, created_at DESC, id DESC);

CREATE UNIQUE INDEX audit_log_by_seq ON partywall.audit_log USING btree (tenant_id, seq) NULLS NOT DISTINCT WHERE (seq IS NOT NULL);

CREATE INDEX audit_log_by_time ON partywall.audit_log USING btree (tenant_id, created_at DESC, id DESC);

CREATE UNIQUE INDEX audit_log_idempotency_key ON partywall.audit_log USING btree (tenant_id, idempotency_key) WHERE (idempotency_key IS NOT NULL);

CREATE INDEX audit_log_of_platform ON partywall.audit_log USING btree (created_at DESC, id DESC) WHERE (tenant_id IS NULL);

CREATE INDEX audit_log_unsealed ON partywall.audit_log USING btree (tenant_id, created_at, id) WHERE (seq IS NULL);

CREATE INDEX invitations_by_expiry ON partywall.invitations USING btree (expires_at);

CREATE INDEX mailed_tokens_by_email ON partywall.mailed_tokens USING btree (email);

CREATE INDEX mailed_tokens_by_expiry ON partywall.mailed_tokens USING btree (expires_at);

CREATE INDEX mailed_tokens_by_invitation ON partywall.mailed_tokens USING btree (invitation_id);

CREATE INDEX mailed_tokens_due ON partywall.mailed_tokens USING btree (send_after) WHERE (send_after IS NOT NULL);

CREATE INDEX memberships_by_age ON partywall.memberships USING btree (tenant_id, created_at, id);

CREATE INDEX memberships_by_user ON partywall.memberships USING btree (user_id);

CREATE INDEX memberships_of_services ON partywall.memberships USING btree (tenant_id) WHERE (source = 'service_account'::text);

CREATE INDEX refresh_tokens_by_expiry ON partywall.refresh_tokens USING btree (expires_at);

CREATE INDEX refresh_tokens_by_session ON partywall.refresh_tokens USING btree (session_id);

CREATE UNIQUE INDEX role_templates_name_key ON partywall.role_templates USING btree (lower(name));

CREATE UNIQUE INDEX roles_name_key ON partywall.roles USING btree (tenant_id, lower(name));

CREATE INDEX sessions_by_expiry ON partywall.sessions USING btree (expires_at);

CREATE INDEX sessions_by_user ON partywall.sessions USING btree (user_id, created_at, id);

CREATE INDEX sign_in_failures_by_end ON partywall.sign_in_failures USING btree (window_ends);

CREATE UNIQUE INDEX tenants_external_id_key ON partywall.tenants USING btree (lower(external_id));

CREATE INDEX user_project_roles_by_role ON partywall.user_project_roles USING btree (tenant_id, role_id);

CREATE INDEX user_project_roles_by_user ON partywall.user_project_roles USING btree (tenant_id, user_id);

CREATE INDEX user_roles_by_role ON partywall.user_roles USING btree (tenant_id, role_id);

CREATE INDEX users_by_provisioner ON partywall.users USING btree (provisioned_by_user_id) WHERE (provisioned_by_user_id IS NOT NULL);

CREATE INDEX users_super ON partywall.users USING btree (id) WHERE is_super_user;

CREATE INDEX webhook_deliveries_by_age ON partywall.webhook_deliveries USING btree (created_at);

CREATE INDEX webhook_deliveries_by_webhook ON partywall.webhook_deliveries USING btree (tenant_id, webhook_id, created_at, id);

CREATE UNIQUE INDEX partywall_customers_tenant_id_id_f533c639 ON public.customers USING btree (tenant_id, id);

CREATE INDEX partywall_orders_tenant_id_15d8d948 ON ONLY public.orders USING btree (tenant_id);

CREATE INDEX partywall_orders_0_tenant_id_7f1e38fa ON public.orders_0 USING btree (tenant_id);

CREATE INDEX partywall_profiles_tenant_id_752db766 ON public.profiles USING btree (tenant_id);

COMMENT ON INDEX public.profiles_pkey IS 'partywall:allow unique-without-tenant the wall file keeps it';

ALTER INDEX public.orders_pkey ATTACH PARTITION public.orders_0_pkey;

ALTER INDEX public.partywall_orders_tenant_id_15d8d948 ATTACH PARTITION public.partywall_orders_0_tenant_id_7f1e38fa;

CREATE TRIGGER access_delete AFTER DELETE ON partywall.api_keys FOR EACH ROW EXECUTE FUNCTION partywall.note_credential_change();

CREATE TRIGGER access_delete AFTER DELETE ON partywall.memberships REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_delete AFTER DELETE ON partywall.projects REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_delete AFTER DELETE ON partywall.role_permissions REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_delete AFTER DELETE ON partywall.roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_delete AFTER DELETE ON partywall.sessions FOR EACH ROW EXECUTE FUNCTION partywall.note_credential_change();

CREATE TRIGGER access_delete AFTER DELETE ON partywall.tenants REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('id');

CREATE TRIGGER access_delete AFTER DELETE ON partywall.user_project_roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_delete AFTER DELETE ON partywall.user_roles REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_delete AFTER DELETE ON partywall.users REFERENCING OLD TABLE AS old_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('id');

CREATE TRIGGER access_insert AFTER INSERT ON partywall.memberships REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_insert AFTER INSERT ON partywall.projects REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_insert AFTER INSERT ON partywall.role_permissions REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_insert AFTER INSERT ON partywall.roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_insert AFTER INSERT ON partywall.tenants REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('id');

CREATE TRIGGER access_insert AFTER INSERT ON partywall.user_project_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_insert AFTER INSERT ON partywall.user_roles REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_insert AFTER INSERT ON partywall.users REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('id');

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.api_keys FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change();

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.memberships FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.projects FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.role_permissions FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.roles FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.sessions FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change();

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.tenants FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('id');

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.user_project_roles FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.user_roles FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_truncate AFTER TRUNCATE ON partywall.users FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('id');

CREATE TRIGGER access_update AFTER UPDATE OF expires_at ON partywall.api_keys FOR EACH ROW WHEN ((new.expires_at < COALESCE(old.expires_at, 'infinity'::timestamp with time zone))) EXECUTE FUNCTION partywall.note_credential_change();

CREATE TRIGGER access_update AFTER UPDATE ON partywall.memberships REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_membership_change();

CREATE TRIGGER access_update AFTER UPDATE ON partywall.projects REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_update AFTER UPDATE ON partywall.role_permissions REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_update AFTER UPDATE ON partywall.roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('tenant_id');

CREATE TRIGGER access_update AFTER UPDATE OF expires_at ON partywall.sessions FOR EACH ROW WHEN ((new.expires_at < COALESCE(old.expires_at, 'infinity'::timestamp with time zone))) EXECUTE FUNCTION partywall.note_credential_change();

CREATE TRIGGER access_update AFTER UPDATE ON partywall.tenants REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('id');

CREATE TRIGGER access_update AFTER UPDATE ON partywall.user_project_roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_update AFTER UPDATE ON partywall.user_roles REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('user_id');

CREATE TRIGGER access_update AFTER UPDATE ON partywall.users REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.note_access_change('id');

CREATE TRIGGER confine AFTER INSERT ON partywall.memberships REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.confine_service_accounts();

CREATE TRIGGER disown_password BEFORE UPDATE OF provisioned_by_user_id ON partywall.users FOR EACH ROW WHEN ((old.provisioned_by_owner AND (new.provisioned_by_user_id IS NULL))) EXECUTE FUNCTION partywall.disown_password();

CREATE TRIGGER names_insert AFTER INSERT ON partywall.memberships REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.remember_member_names();

CREATE TRIGGER names_update AFTER UPDATE ON partywall.memberships REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.remember_member_names();

CREATE TRIGGER names_update AFTER UPDATE OF email ON partywall.users FOR EACH ROW WHEN ((old.email <> new.email)) EXECUTE FUNCTION partywall.remember_new_email();

CREATE TRIGGER note_provisioner BEFORE INSERT OR UPDATE OF provisioned_in_tenant_id ON partywall.users FOR EACH ROW EXECUTE FUNCTION partywall.note_provisioner();

CREATE TRIGGER queue AFTER INSERT OR UPDATE OF invited_by_user_id ON partywall.invitations FOR EACH ROW EXECUTE FUNCTION partywall.queue_invitation();

CREATE TRIGGER record_invitations BEFORE DELETE ON partywall.roles FOR EACH ROW EXECUTE FUNCTION partywall.record_invitations_to_role();

CREATE TRIGGER seed AFTER INSERT ON partywall.tenants REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.seed_new_tenants();

CREATE TRIGGER void_invitations AFTER INSERT ON partywall.memberships REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION partywall.void_invitations();

CREATE TRIGGER partywall_fill_from_parent BEFORE INSERT ON public.orders FOR EACH ROW WHEN (((new.tenant_id IS NULL) OR ((current_setting('partywall.exec'::text, true) <> ''::text) AND (NOT ((new.tenant_id)::text IS DISTINCT FROM current_setting('app.tenant_id'::text, true)))))) EXECUTE FUNCTION partywall.follow_parent('WITH near AS (SELECT p.tenant_id, NULL::uuid FROM public.customers p WHERE p.id = ($1).customer_id AND p.tenant_id = ($1).tenant_id) TABLE near UNION ALL SELECT p.tenant_id, NULL::uuid FROM public.customers p WHERE p.id = ($1).customer_id AND NOT EXISTS (TABLE near)');

CREATE TRIGGER partywall_fill_from_parent BEFORE INSERT ON public.profiles FOR EACH ROW WHEN (((new.tenant_id IS NULL) OR ((current_setting('partywall.exec'::text, true) <> ''::text) AND (NOT ((new.tenant_id)::text IS DISTINCT FROM current_setting('app.tenant_id'::text, true)))))) EXECUTE FUNCTION partywall.follow_parent('WITH near AS (SELECT p.tenant_id, NULL::uuid FROM public.customers p WHERE p.id = ($1).customer_id AND p.tenant_id = ($1).tenant_id) TABLE near UNION ALL SELECT p.tenant_id, NULL::uuid FROM public.customers p WHERE p.id = ($1).customer_id AND NOT EXISTS (TABLE near)');

CREATE TRIGGER partywall_keep_created_by_user_id BEFORE UPDATE ON public.customers FOR EACH ROW WHEN (((new.created_by_user_id IS DISTINCT FROM old.created_by_user_id) AND ((new.created_by_user_id IS NOT NULL) OR (pg_trigger_depth() = 0)))) EXECUTE FUNCTION partywall.refuse_change('created_by_user_id');

CREATE TRIGGER partywall_keep_tenant_id BEFORE UPDATE ON public.customers FOR EACH ROW WHEN ((new.tenant_id IS DISTINCT FROM old.tenant_id)) EXECUTE FUNCTION partywall.refuse_change('tenant_id');

CREATE TRIGGER partywall_keep_tenant_id BEFORE UPDATE ON public.orders FOR EACH ROW WHEN ((new.tenant_id IS DISTINCT FROM old.tenant_id)) EXECUTE FUNCTION partywall.refuse_change('tenant_id');

CREATE TRIGGER partywall_keep_tenant_id BEFORE UPDATE ON public.profiles FOR EACH ROW WHEN ((new.tenant_id IS DISTINCT FROM old.tenant_id)) EXECUTE FUNCTION partywall.refuse_change('tenant_id');

CREATE TRIGGER partywall_no_crossing AFTER DELETE OR UPDATE ON public.customers FOR EACH ROW WHEN (((pg_trigger_depth() > 0) AND ((old.tenant_id)::text IS DISTINCT FROM current_setting('app.tenant_id'::text, true)))) EXECUTE FUNCTION partywall.refuse_crossing();

CREATE TRIGGER partywall_no_crossing AFTER DELETE OR UPDATE ON public.orders FOR EACH ROW WHEN (((pg_trigger_depth() > 0) AND ((old.tenant_id)::text IS DISTINCT FROM current_setting('app.tenant_id'::text, true)))) EXECUTE FUNCTION partywall.refuse_crossing();

CREATE TRIGGER partywall_no_crossing AFTER DELETE OR UPDATE ON public.profiles FOR EACH ROW WHEN (((pg_trigger_depth() > 0) AND ((old.tenant_id)::text IS DISTINCT FROM current_setting('app.tenant_id'::text, true)))) EXECUTE FUNCTION partywall.refuse_crossing();

CREATE TRIGGER partywall_no_truncate BEFORE TRUNCATE ON public.customers FOR EACH STATEMENT EXECUTE FUNCTION partywall.refuse_truncate();

CREATE TRIGGER partywall_no_truncate BEFORE TRUNCATE ON public.orders FOR EACH STATEMENT EXECUTE FUNCTION partywall.refuse_truncate();

CREATE TRIGGER partywall_no_truncate BEFORE TRUNCATE ON public.orders_0 FOR EACH STATEMENT EXECUTE FUNCTION partywall.refuse_truncate();

CREATE TRIGGER partywall_no_truncate BEFORE TRUNCATE ON public.profiles FOR EACH STATEMENT EXECUTE FUNCTION partywall.refuse_truncate();

ALTER TABLE ONLY partywall.api_keys
    ADD CONSTRAINT api_keys_tenant_id_user_id_fkey FOREIGN KEY (tenant_id, user_id) REFERENCES partywall.memberships(tenant_id, user_id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.invitations
    ADD CONSTRAINT invitations_tenant_id_invited_by_user_id_fkey FOREIGN KEY (tenant_id, invited_by_user_id) REFERENCES partywall.memberships(tenant_id, user_id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.invitations
    ADD CONSTRAINT invitations_tenant_id_role_id_fkey FOREIGN KEY (tenant_id, role_id) REFERENCES partywall.roles(tenant_id, id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.mailed_tokens
    ADD CONSTRAINT mailed_tokens_invited_to_invitation_id_fkey FOREIGN KEY (invited_to, invitation_id) REFERENCES partywall.invitations(tenant_id, id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.member_names
    ADD CONSTRAINT member_names_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES partywall.tenants(id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.memberships
    ADD CONSTRAINT memberships_created_by_user_id_fkey FOREIGN KEY (created_by_user_id) REFERENCES partywall.users(id) ON DELETE SET NULL;

ALTER TABLE ONLY partywall.memberships
    ADD CONSTRAINT memberships_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES partywall.tenants(id);

ALTER TABLE ONLY partywall.memberships
    ADD CONSTRAINT memberships_user_id_fkey FOREIGN KEY (user_id) REFERENCES partywall.users(id);

ALTER TABLE ONLY partywall.projects
    ADD CONSTRAINT projects_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES partywall.tenants(id);

ALTER TABLE ONLY partywall.refresh_tokens
    ADD CONSTRAINT refresh_tokens_session_id_fkey FOREIGN KEY (session_id) REFERENCES partywall.sessions(id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.role_permissions
    ADD CONSTRAINT role_permissions_permission_code_fkey FOREIGN KEY (permission_code) REFERENCES partywall.permissions(code);

ALTER TABLE ONLY partywall.role_permissions
    ADD CONSTRAINT role_permissions_tenant_id_role_id_fkey FOREIGN KEY (tenant_id, role_id) REFERENCES partywall.roles(tenant_id, id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.roles
    ADD CONSTRAINT roles_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES partywall.tenants(id);

ALTER TABLE ONLY partywall.sessions
    ADD CONSTRAINT sessions_user_id_fkey FOREIGN KEY (user_id) REFERENCES partywall.users(id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.user_credentials
    ADD CONSTRAINT user_credentials_user_id_fkey FOREIGN KEY (user_id) REFERENCES partywall.users(id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.user_project_roles
    ADD CONSTRAINT user_project_roles_tenant_id_project_id_fkey FOREIGN KEY (tenant_id, project_id) REFERENCES partywall.projects(tenant_id, id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.user_project_roles
    ADD CONSTRAINT user_project_roles_tenant_id_role_id_fkey FOREIGN KEY (tenant_id, role_id) REFERENCES partywall.roles(tenant_id, id);

ALTER TABLE ONLY partywall.user_project_roles
    ADD CONSTRAINT user_project_roles_tenant_id_user_id_fkey FOREIGN KEY (tenant_id, user_id) REFERENCES partywall.memberships(tenant_id, user_id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.user_roles
    ADD CONSTRAINT user_roles_tenant_id_role_id_fkey FOREIGN KEY (tenant_id, role_id) REFERENCES partywall.roles(tenant_id, id);

ALTER TABLE ONLY partywall.user_roles
    ADD CONSTRAINT user_roles_tenant_id_user_id_fkey FOREIGN KEY (tenant_id, user_id) REFERENCES partywall.memberships(tenant_id, user_id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.users
    ADD CONSTRAINT users_provisioned_by_user_id_fkey FOREIGN KEY (provisioned_by_user_id) REFERENCES partywall.users(id) ON DELETE SET NULL;

ALTER TABLE ONLY partywall.webhook_deliveries
    ADD CONSTRAINT webhook_deliveries_tenant_id_webhook_id_fkey FOREIGN KEY (tenant_id, webhook_id) REFERENCES partywall.webhooks(tenant_id, id) ON DELETE CASCADE;

ALTER TABLE ONLY partywall.webhooks
    ADD CONSTRAINT webhooks_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES partywall.tenants(id);

ALTER TABLE public.orders
    ADD CONSTRAINT orders_customer_id_fkey FOREIGN KEY (tenant_id, customer_id) REFERENCES public.customers(tenant_id, id) ON DELETE CASCADE;

ALTER TABLE ONLY public.customers
    ADD CONSTRAINT partywall_tenant_fkey FOREIGN KEY (tenant_id) REFERENCES partywall.tenants(id);

ALTER TABLE public.orders
    ADD CONSTRAINT partywall_tenant_fkey FOREIGN KEY (tenant_id) REFERENCES partywall.tenants(id);

ALTER TABLE ONLY public.profiles
    ADD CONSTRAINT partywall_tenant_fkey FOREIGN KEY (tenant_id) REFERENCES partywall.tenants(id);

ALTER TABLE ONLY public.profiles
    ADD CONSTRAINT profiles_customer_id_fkey FOREIGN KEY (tenant_id, customer_id) REFERENCES public.customers(tenant_id, id);

ALTER TABLE partywall.access_changes ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.adopted_tenants ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.api_keys ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.audit_chains ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.audit_log ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.cache_lease ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.declared_tables ENABLE ROW LEVEL SECURITY;

CREATE POLICY definer ON partywall.access_changes TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.adopted_tenants TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.api_keys TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.audit_chains TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.audit_log TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.cache_lease TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.declared_tables TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.invitations TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.mailed_tokens TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.member_names TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.memberships TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.permissions TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.projects TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.protected_tables TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.refresh_tokens TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.reported_drift TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.role_permissions TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.role_templates TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.roles TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.sessions TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.sign_in_failures TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.tenants TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.user_credentials TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.user_project_roles TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.user_roles TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.users TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.wall_parts TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.wall_undo TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.webhook_deliveries TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY definer ON partywall.webhooks TO partywall_definer USING ((CURRENT_USER = 'partywall_definer'::name));

CREATE POLICY exec ON partywall.access_changes FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.adopted_tenants FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.api_keys FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.audit_chains FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.audit_log FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.cache_lease FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.declared_tables FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.invitations FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.mailed_tokens FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.member_names FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.memberships FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.permissions FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.projects FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.protected_tables FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.refresh_tokens FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.reported_drift FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.role_permissions FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.role_templates FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.roles FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.sessions FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.sign_in_failures FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.tenants FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.user_credentials FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.user_project_roles FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.user_roles FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.users FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.wall_parts FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.wall_undo FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.webhook_deliveries FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

CREATE POLICY exec ON partywall.webhooks FOR SELECT TO partywall_definer USING (partywall.spans_tenants());

ALTER TABLE partywall.invitations ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.mailed_tokens ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.member_names ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.memberships ENABLE ROW LEVEL SECURITY;

CREATE POLICY own_delete ON partywall.memberships FOR DELETE TO partywall_tenancy USING (((tenant_id = ( SELECT partywall.joined_tenant_id() AS joined_tenant_id)) AND (user_id = partywall.app_current_user_id())));

CREATE POLICY own_rows ON partywall.sessions TO partywall_auth USING (((user_id = ( SELECT partywall.active_user_id() AS active_user_id)) AND (partywall.app_current_tenant_id() IS NULL)));

CREATE POLICY own_select ON partywall.users FOR SELECT TO partywall_auth USING (((id = ( SELECT partywall.active_user_id() AS active_user_id)) AND (partywall.app_current_tenant_id() IS NULL)));

CREATE POLICY own_update ON partywall.users FOR UPDATE TO partywall_auth USING (((id = ( SELECT partywall.active_user_id() AS active_user_id)) AND (partywall.app_current_tenant_id() IS NULL)));

ALTER TABLE partywall.permissions ENABLE ROW LEVEL SECURITY;

CREATE POLICY platform_select ON partywall.audit_log FOR SELECT TO partywall_audit USING (((tenant_id IS NULL) AND (partywall.app_current_tenant_id() IS NULL) AND ( SELECT partywall.is_super_user() AS is_super_user)));

ALTER TABLE partywall.projects ENABLE ROW LEVEL SECURITY;

CREATE POLICY protect ON partywall.projects FOR SELECT TO partywall_definer USING (partywall.is_protecting());

CREATE POLICY protect ON partywall.tenants FOR SELECT TO partywall_definer USING (partywall.is_protecting());

ALTER TABLE partywall.protected_tables ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.refresh_tokens ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.reported_drift ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.role_permissions ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.role_templates ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.roles ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.sessions ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.sign_in_failures ENABLE ROW LEVEL SECURITY;

CREATE POLICY signed_in_select ON partywall.permissions FOR SELECT TO partywall_tenancy USING ((( SELECT
        CASE
            WHEN (partywall.app_current_tenant_id() IS NULL) THEN partywall.active_user_id()
            ELSE partywall.joined_tenant_id()
        END AS joined_tenant_id) IS NOT NULL));

CREATE POLICY tenant_delete ON partywall.memberships FOR DELETE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_delete ON partywall.projects FOR DELETE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_delete ON partywall.role_permissions FOR DELETE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_delete ON partywall.roles FOR DELETE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_delete ON partywall.user_project_roles FOR DELETE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_delete ON partywall.user_roles FOR DELETE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_insert ON partywall.memberships FOR INSERT TO partywall_tenancy WITH CHECK ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_insert ON partywall.projects FOR INSERT TO partywall_tenancy WITH CHECK ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_insert ON partywall.role_permissions FOR INSERT TO partywall_tenancy WITH CHECK ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_insert ON partywall.roles FOR INSERT TO partywall_tenancy WITH CHECK ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_insert ON partywall.user_project_roles FOR INSERT TO partywall_tenancy WITH CHECK ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_insert ON partywall.user_roles FOR INSERT TO partywall_tenancy WITH CHECK ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_rows ON partywall.api_keys TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_rows ON partywall.invitations TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_rows ON partywall.webhook_deliveries FOR SELECT TO partywall_audit USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_rows ON partywall.webhooks TO partywall_audit USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_select ON partywall.audit_log FOR SELECT TO partywall_audit USING (((tenant_id = partywall.app_current_tenant_id()) AND (( SELECT partywall.joined_tenant_id() AS joined_tenant_id) IS NOT NULL)));

CREATE POLICY tenant_select ON partywall.member_names FOR SELECT TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.joined_tenant_id() AS joined_tenant_id)));

CREATE POLICY tenant_select ON partywall.memberships FOR SELECT TO partywall_tenancy USING (((tenant_id = ANY (( SELECT partywall.visible_tenant_ids() AS visible_tenant_ids)::uuid[])) AND ((partywall.app_current_tenant_id() IS NOT NULL) OR (user_id = partywall.app_current_user_id()))));

CREATE POLICY tenant_select ON partywall.projects FOR SELECT TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.joined_tenant_id() AS joined_tenant_id)));

CREATE POLICY tenant_select ON partywall.role_permissions FOR SELECT TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.joined_tenant_id() AS joined_tenant_id)));

CREATE POLICY tenant_select ON partywall.roles FOR SELECT TO partywall_tenancy USING (((tenant_id = ANY (( SELECT partywall.visible_tenant_ids() AS visible_tenant_ids)::uuid[])) AND ((partywall.app_current_tenant_id() IS NOT NULL) OR (EXISTS ( SELECT
   FROM partywall.user_roles ur
  WHERE ((ur.tenant_id = roles.tenant_id) AND (ur.role_id = roles.id) AND (ur.user_id = partywall.app_current_user_id())))))));

CREATE POLICY tenant_select ON partywall.tenants FOR SELECT TO partywall_tenancy USING ((id = ANY (( SELECT partywall.visible_tenant_ids() AS visible_tenant_ids)::uuid[])));

CREATE POLICY tenant_select ON partywall.user_project_roles FOR SELECT TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.joined_tenant_id() AS joined_tenant_id)));

CREATE POLICY tenant_select ON partywall.user_roles FOR SELECT TO partywall_tenancy USING (((tenant_id = ANY (( SELECT partywall.visible_tenant_ids() AS visible_tenant_ids)::uuid[])) AND ((partywall.app_current_tenant_id() IS NOT NULL) OR (user_id = partywall.app_current_user_id()))));

CREATE POLICY tenant_select ON partywall.users FOR SELECT TO partywall_tenancy USING ((((id = ( SELECT partywall.active_user_id() AS active_user_id)) AND (partywall.app_current_tenant_id() IS NULL)) OR (EXISTS ( SELECT
   FROM partywall.memberships m
  WHERE ((m.tenant_id = partywall.app_current_tenant_id()) AND (m.user_id = users.id))))));

CREATE POLICY tenant_update ON partywall.memberships FOR UPDATE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_update ON partywall.projects FOR UPDATE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_update ON partywall.role_permissions FOR UPDATE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_update ON partywall.roles FOR UPDATE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_update ON partywall.tenants FOR UPDATE TO partywall_tenancy USING ((id = ( SELECT partywall.joined_tenant_id() AS joined_tenant_id)));

CREATE POLICY tenant_update ON partywall.user_project_roles FOR UPDATE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

CREATE POLICY tenant_update ON partywall.user_roles FOR UPDATE TO partywall_tenancy USING ((tenant_id = ( SELECT partywall.app_member_tenant_id() AS app_member_tenant_id)));

ALTER TABLE partywall.tenants ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.user_credentials ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.user_project_roles ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.user_roles ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.users ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.wall_parts ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.wall_undo ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.webhook_deliveries ENABLE ROW LEVEL SECURITY;

ALTER TABLE partywall.webhooks ENABLE ROW LEVEL SECURITY;

ALTER TABLE public.customers ENABLE ROW LEVEL SECURITY;

ALTER TABLE public.orders ENABLE ROW LEVEL SECURITY;

ALTER TABLE public.orders_0 ENABLE ROW LEVEL SECURITY;

CREATE POLICY partywall_access ON public.customers USING (true);

CREATE POLICY partywall_access ON public.orders USING (true);

CREATE POLICY partywall_access ON public.orders_0 USING (true);

CREATE POLICY partywall_access ON public.profiles USING (true);

CREATE POLICY partywall_delete ON public.customers AS RESTRICTIVE FOR DELETE USING ((partywall.spans_tenants() OR ( SELECT partywall.app_has_permission('members:write'::text) AS app_has_permission)));

CREATE POLICY partywall_insert ON public.customers AS RESTRICTIVE FOR INSERT WITH CHECK ((partywall.spans_tenants() OR (( SELECT partywall.app_has_permission('members:write'::text) AS app_has_permission) AND (created_by_user_id = ( SELECT partywall.app_current_user_id() AS app_current_user_id)))));

CREATE POLICY partywall_read ON public.customers AS RESTRICTIVE FOR SELECT USING ((partywall.spans_tenants() OR ( SELECT partywall.app_has_permission('members:read'::text) AS app_has_permission)));

CREATE POLICY partywall_tenant ON public.customers AS RESTRICTIVE USING ((partywall.spans_tenants() OR ((tenant_id = ( SELECT COALESCE(partywall.app_member_tenant_id(), partywall.no_tenant('public.customers'::regclass)) AS "coalesce")) AND (tenant_id = partywall.app_current_tenant_id()))));

CREATE POLICY partywall_tenant ON public.orders AS RESTRICTIVE USING ((partywall.spans_tenants() OR ((tenant_id = ( SELECT COALESCE(partywall.app_member_tenant_id(), partywall.no_tenant('public.orders'::regclass)) AS "coalesce")) AND (tenant_id = partywall.app_current_tenant_id()))));

CREATE POLICY partywall_tenant ON public.orders_0 AS RESTRICTIVE USING ((partywall.spans_tenants() OR ((tenant_id = ( SELECT COALESCE(partywall.app_member_tenant_id(), partywall.no_tenant('public.orders_0'::regclass)) AS "coalesce")) AND (tenant_id = partywall.app_current_tenant_id()))));

CREATE POLICY partywall_tenant ON public.profiles AS RESTRICTIVE USING ((partywall.spans_tenants() OR ((tenant_id = ( SELECT COALESCE(partywall.app_member_tenant_id(), partywall.no_tenant('public.profiles'::regclass)) AS "coalesce")) AND (tenant_id = partywall.app_current_tenant_id()))));

CREATE POLICY partywall_update ON public.customers AS RESTRICTIVE FOR UPDATE USING ((partywall.spans_tenants() OR ( SELECT partywall.app_has_permission('members:write'::text) AS app_has_permission)));

ALTER TABLE public.profiles ENABLE ROW LEVEL SECURITY;

GRANT USAGE ON SCHEMA partywall TO partywall_auth;
GRANT USAGE ON SCHEMA partywall TO partywall_tenancy;
GRANT USAGE ON SCHEMA partywall TO partywall_audit;
GRANT USAGE ON SCHEMA partywall TO partywall_app;
GRANT ALL ON SCHEMA partywall TO partywall_definer;

REVOKE ALL ON FUNCTION partywall.active_counts(OUT tenants bigint, OUT projects bigint) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.active_counts(OUT tenants bigint, OUT projects bigint) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.active_owners(tenant uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.active_user_id() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.active_user_id() TO partywall_auth;
GRANT ALL ON FUNCTION partywall.active_user_id() TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.admit_account(account uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.admit_account(account uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.adopt_tenant(target regclass, row_key text, wanted_name text, wanted_slug text, owner_email text, existing text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.app_append_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, idempotency_key text, request_id text, OUT id uuid, OUT duplicate boolean) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.app_append_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, idempotency_key text, request_id text, OUT id uuid, OUT duplicate boolean) TO partywall_audit;
GRANT ALL ON FUNCTION partywall.app_append_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, idempotency_key text, request_id text, OUT id uuid, OUT duplicate boolean) TO partywall_app;

REVOKE ALL ON FUNCTION partywall.app_current_project_id() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.app_current_project_id() TO partywall_app;

REVOKE ALL ON FUNCTION partywall.app_current_tenant_id() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.app_current_tenant_id() TO partywall_auth;
GRANT ALL ON FUNCTION partywall.app_current_tenant_id() TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.app_current_tenant_id() TO partywall_audit;
GRANT ALL ON FUNCTION partywall.app_current_tenant_id() TO partywall_app;

REVOKE ALL ON FUNCTION partywall.app_current_user_id() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.app_current_user_id() TO partywall_auth;
GRANT ALL ON FUNCTION partywall.app_current_user_id() TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.app_current_user_id() TO partywall_audit;
GRANT ALL ON FUNCTION partywall.app_current_user_id() TO partywall_app;

REVOKE ALL ON FUNCTION partywall.app_has_permission(permission text, project_id uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.app_has_permission(permission text, project_id uuid) TO partywall_app;

REVOKE ALL ON FUNCTION partywall.app_member_tenant_id() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.app_member_tenant_id() TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.app_member_tenant_id() TO partywall_app;
GRANT ALL ON FUNCTION partywall.app_member_tenant_id() TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.app_project_ids(permission text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.app_project_ids(permission text) TO partywall_app;

REVOKE ALL ON FUNCTION partywall.append_audit_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.append_audit_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) TO partywall_auth;
GRANT ALL ON FUNCTION partywall.append_audit_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.append_audit_event(action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.apply_catalog_to(tenant_ids uuid[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.audit_lags(OUT sealing double precision, OUT working double precision, OUT failing double precision) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.audit_lags(OUT sealing double precision, OUT working double precision, OUT failing double precision) TO partywall_audit;

REVOKE ALL ON PROCEDURE partywall.backfill(IN target regclass, IN condition text, IN tenant text, IN project text, IN joined text, IN batch_size integer) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.bearer_of_name(tenant uuid, asked text, as_email text, as_id uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.belongings_of(account uuid, OUT project_roles jsonb, OUT invitations jsonb, OUT keys jsonb) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.belongings_of(account uuid, OUT project_roles jsonb, OUT invitations jsonb, OUT keys jsonb) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.bootstrap(draft jsonb, account uuid, address text, hash text, may_repeat boolean, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.bootstrap(draft jsonb, account uuid, address text, hash text, may_repeat boolean, request_id text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.cache_namespace() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.cache_namespace() TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.cache_namespace() TO partywall_audit;
GRANT ALL ON FUNCTION partywall.cache_namespace() TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.chain_id(tenant uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.change_password(checked_hash text, new_hash text, keep uuid, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.change_password(checked_hash text, new_hash text, keep uuid, request_id text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.claim_mail(token_hash bytea, lease interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.claim_mail(token_hash bytea, lease interval) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.claim_mail_for(purposes text[], token_hash bytea, lease interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.claim_mail_for(purposes text[], token_hash bytea, lease interval) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.claim_webhook(tenant uuid, webhook uuid, lease interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.claim_webhook(tenant uuid, webhook uuid, lease interval) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.clear_sign_in_failures(counted text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.clear_sign_in_failures(counted text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.confine_service_accounts() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.count_in_tenant(counted text, term interval, OUT total integer, OUT time_left interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.count_in_tenant(counted text, term interval, OUT total integer, OUT time_left interval) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.count_sign_in_failures(counted text, failed integer, term interval, OUT total integer, OUT time_left interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.count_sign_in_failures(counted text, failed integer, term interval, OUT total integer, OUT time_left interval) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.create_account(address text, hash text, for_tenant uuid, request_id text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.create_service_account(name text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.create_service_account(name text) TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.tenants TO partywall_definer;
GRANT SELECT ON TABLE partywall.tenants TO partywall_tenancy;

GRANT UPDATE(slug) ON TABLE partywall.tenants TO partywall_tenancy;

GRANT UPDATE(name) ON TABLE partywall.tenants TO partywall_tenancy;

GRANT UPDATE(description) ON TABLE partywall.tenants TO partywall_tenancy;

GRANT UPDATE(external_id) ON TABLE partywall.tenants TO partywall_tenancy;

GRANT UPDATE(metadata) ON TABLE partywall.tenants TO partywall_tenancy;

GRANT UPDATE(status) ON TABLE partywall.tenants TO partywall_tenancy;

GRANT UPDATE(deleted_at) ON TABLE partywall.tenants TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.create_tenant(draft jsonb, owner uuid, open_to_all boolean, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.create_tenant(draft jsonb, owner uuid, open_to_all boolean, request_id text) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.current_grants() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.current_grants() TO partywall_tenancy;

REVOKE ALL ON PROCEDURE partywall.declare_tables(IN schemas regnamespace[], IN tenants regclass[], IN shared regclass[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.default_project_of(tenant uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.delete_expired(most integer) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.delete_expired(most integer) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.delete_old_deliveries(most integer) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.delete_old_deliveries(most integer) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.discard_access_changes() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.discard_access_changes() TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.disown_password() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.due_webhooks(most integer) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.due_webhooks(most integer) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.enrol(tenant uuid, account uuid, role_key text, origin text, origin_ref text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.exchange_refresh_token(token_hash bytea, next_hash bytea, grace interval, lifetime interval, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.exchange_refresh_token(token_hash bytea, next_hash bytea, grace interval, lifetime interval, request_id text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.fill_from_parent() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.fill_in() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.find_account(address text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.find_account(address text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.find_invitation(token_hash bytea) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.find_invitation(token_hash bytea) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.find_refresh_token(token_hash bytea) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.find_refresh_token(token_hash bytea) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.finish_attempt(tenant uuid, webhook uuid, held uuid, sent_to text, delivery jsonb, retry_in interval, pause_for text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.finish_attempt(tenant uuid, webhook uuid, held uuid, sent_to text, delivery jsonb, retry_in interval, pause_for text) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.finish_delivery(tenant uuid, webhook uuid, held uuid, delivery jsonb, retry_in interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.finish_delivery(tenant uuid, webhook uuid, held uuid, delivery jsonb, retry_in interval) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.finish_mail(token_hash bytea, retry_in interval, lifetime interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.finish_mail(token_hash bytea, retry_in interval, lifetime interval) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.follow_parent() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.forget_access_changes(ids bigint[]) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.forget_access_changes(ids bigint[]) TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.forget_access_changes(ids bigint[]) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.forget_dropped_tables() FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.forget_wall(IN tables regclass[], IN used bigint[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.found_tenant(draft jsonb, owner uuid, origin text, request_id text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.give_least_role(tenant uuid, user_ids uuid[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.give_up_mail(token_hash bytea, reason text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.give_up_mail(token_hash bytea, reason text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.granting_codes(permission text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.grants_of(tenants uuid[], users uuid[], credentials uuid[]) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.grants_of(tenants uuid[], users uuid[], credentials uuid[]) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.grants_through(credential uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.grants_through(credential uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.grants_under_lock(credential uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.grants_under_lock(credential uuid) TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.grants_under_lock(credential uuid) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.guard_wall() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.has_users() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.has_users() TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.hold_mail(token_hash bytea, lease interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.hold_mail(token_hash bytea, lease interval) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.holds_credential(credential uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.holds_credential(credential uuid) TO partywall_auth;
GRANT ALL ON FUNCTION partywall.holds_credential(credential uuid) TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.holds_credential(credential uuid) TO partywall_audit;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.invitations TO partywall_definer;
GRANT SELECT,INSERT,DELETE ON TABLE partywall.invitations TO partywall_tenancy;

GRANT UPDATE(invited_by_user_id) ON TABLE partywall.invitations TO partywall_tenancy;

GRANT UPDATE(expires_at) ON TABLE partywall.invitations TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.invitation_snapshot(i partywall.invitations) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.is_operator() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.is_owner_of(tenant uuid, account uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.is_super_user() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.is_super_user() TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.is_super_user() TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.is_unused_refresh_token(token_hash bytea) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.is_unused_refresh_token(token_hash bytea) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.joined_tenant_id() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.joined_tenant_id() TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.joined_tenant_id() TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.lock_address(address text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.mail_failure(invitation uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.mail_failure(invitation uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.mailed_token_email(token_hash bytea, wanted text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.mailed_token_email(token_hash bytea, wanted text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.member_named(asked text, as_email text, as_id uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.member_named(asked text, as_email text, as_id uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.merge_memberships(tenant uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.name_damage(tenant uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.name_damage(tenant uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.note_access_change() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.note_credential_change() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.note_membership_change() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.note_opened() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.note_opened() TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.note_provisioner() FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.note_wall(IN target regclass, IN whole boolean) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.password_origins(accounts uuid[], tenant uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.password_origins(accounts uuid[], tenant uuid) TO partywall_auth;
GRANT ALL ON FUNCTION partywall.password_origins(accounts uuid[], tenant uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.patience() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.pending_access_changes(most integer, OUT server text, OUT lease_left interval, OUT ids bigint[], OUT subjects uuid[]) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.pending_access_changes(most integer, OUT server text, OUT lease_left interval, OUT ids bigint[], OUT subjects uuid[]) TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.pending_access_changes(most integer, OUT server text, OUT lease_left interval, OUT ids bigint[], OUT subjects uuid[]) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.platform_append_event(tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_append_event(tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_enrol(tenant uuid, account uuid, role_key text, reason text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_enrol(tenant uuid, account uuid, role_key text, reason text) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_has_super_user_besides(account uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_has_super_user_besides(account uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_lock() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_lock() TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_lock_tenant(tenant uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_lock_tenant(tenant uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_lock_user(account uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_lock_user(account uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_memberships(account uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_memberships(account uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_set_tenant_status(tenant uuid, new_status text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_set_tenant_status(tenant uuid, new_status text) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_set_user(account uuid, active boolean, super_user boolean) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_set_user(account uuid, active boolean, super_user boolean) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.platform_tenants(only_id uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_tenants(only_id uuid) TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.users TO partywall_definer;
GRANT SELECT ON TABLE partywall.users TO partywall_auth;
GRANT SELECT ON TABLE partywall.users TO partywall_tenancy;

GRANT UPDATE(first_name) ON TABLE partywall.users TO partywall_auth;

GRANT UPDATE(last_name) ON TABLE partywall.users TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.platform_users(only_id uuid, only_email text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.platform_users(only_id uuid, only_email text) TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.protected_tables TO partywall_definer;

REVOKE ALL ON FUNCTION partywall.protection_of(target regclass) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.prove_mailbox(token_hash bytea, wanted text, new_hash text, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.prove_mailbox(token_hash bytea, wanted text, new_hash text, request_id text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.provision_account(address text, hash text, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.provision_account(address text, hash text, request_id text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.queue_invitation() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.queue_mail(wanted text, address text, client text, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.queue_mail(wanted text, address text, client text, request_id text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.queue_member_mail(account uuid, wanted text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.queue_member_mail(account uuid, wanted text) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.reached_by_application() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.record_invitations_to_role() FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.record_operator_event(IN action text, IN entity_id text, IN details jsonb) FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.record_protection(IN target regclass, IN stage text, IN by_project boolean, IN read_permission text, IN write_permission text, IN default_tenant text, IN parent_column text, IN audit_action text, IN own_security regclass[], IN own_force regclass[], IN parent_table regclass, IN parent_key text, IN leave_author boolean) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.refuse_change() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.refuse_crossing() FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.refuse_rows(IN problem text, IN query text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.refuse_truncate() FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.remember(IN schema_name text, IN target regclass, IN what text, IN undo text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.remember_member_names() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.remember_new_email() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.renew_cache_lease(redis_server text, term interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.renew_cache_lease(redis_server text, term interval) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.repair_tenant(tenant uuid, damage text, new_owner uuid, OUT before jsonb, OUT after jsonb) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.repair_tenant(tenant uuid, damage text, new_owner uuid, OUT before jsonb, OUT after jsonb) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.replace_password(account uuid, new_hash text, proven boolean, keep uuid, action text, request_id text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.report_drift() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.report_drift() TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.require_member_or_platform(tenant uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.require_platform() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.require_platform() TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.require_platform() TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.require_real_scope() FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.require_sight(VARIADIC tables regclass[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.reseed_system_roles(tenant uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.retry_mail(token_hash bytea, reason text, retry_in interval, lifetime interval) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.retry_mail(token_hash bytea, reason text, retry_in interval, lifetime interval) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.role_snapshots(tenant_ids uuid[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.scope_exists(tenant uuid, project uuid) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.seal_chain(tenant uuid, most integer) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.seal_chains(chains uuid[], most integer) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.seal_chains(chains uuid[], most integer) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.seal_own_chain(most integer, OUT seq bigint, OUT hash bytea, OUT more boolean) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.seal_own_chain(most integer, OUT seq bigint, OUT hash bytea, OUT more boolean) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.seed_catalog_roles(tenant_ids uuid[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.seed_default_projects(tenant_ids uuid[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.seed_new_tenants() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.seed_system_roles(tenant_ids uuid[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.set_app_context(user_id uuid, tenant_id uuid, project_ids uuid[]) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.set_app_context(user_id uuid, tenant_id uuid, project_ids uuid[]) TO partywall_auth;
GRANT ALL ON FUNCTION partywall.set_app_context(user_id uuid, tenant_id uuid, project_ids uuid[]) TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.set_app_context(user_id uuid, tenant_id uuid, project_ids uuid[]) TO partywall_audit;
GRANT ALL ON FUNCTION partywall.set_app_context(user_id uuid, tenant_id uuid, project_ids uuid[]) TO partywall_app;

REVOKE ALL ON FUNCTION partywall.start_session(checked_hash text, better_hash text, key bytea, token_hash bytea, lifetime interval, client text, agent text, request_id text) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.start_session(checked_hash text, better_hash text, key bytea, token_hash bytea, lifetime interval, client text, agent text, request_id text) TO partywall_auth;

REVOKE ALL ON FUNCTION partywall.stored_address(spellings text[]) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.stored_address(spellings text[]) TO partywall_auth;
GRANT ALL ON FUNCTION partywall.stored_address(spellings text[]) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.system_role_permissions() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.system_roles() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.tenant_damage(tenant uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.tenant_damage(tenant uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.tenant_risks(tenant uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.tenant_risks(tenant uuid) TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.unbind_dropped_roles(tenant_ids uuid[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.undeclared_tables() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.unsealed_chains() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.unsealed_chains() TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.use_api_key(key_hash bytea) FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.use_api_key(key_hash bytea) TO partywall_auth;
GRANT ALL ON FUNCTION partywall.use_api_key(key_hash bytea) TO partywall_tenancy;
GRANT ALL ON FUNCTION partywall.use_api_key(key_hash bytea) TO partywall_audit;

REVOKE ALL ON FUNCTION partywall.visible_tenant_ids() FROM PUBLIC;
GRANT ALL ON FUNCTION partywall.visible_tenant_ids() TO partywall_tenancy;

REVOKE ALL ON FUNCTION partywall.void_invitations() FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.wall_drift(only_of regclass[]) FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.wall_in(IN target regclass) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.wall_parts_of(target regclass) FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.watch_access(IN target regclass, IN subject name) FROM PUBLIC;

REVOKE ALL ON PROCEDURE partywall.with_short_locks(IN tables regclass[], IN statements text) FROM PUBLIC;

REVOKE ALL ON FUNCTION partywall.write_event(tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text) FROM PUBLIC;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.access_changes TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.adopted_tenants TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.api_keys TO partywall_definer;
GRANT SELECT,INSERT,DELETE ON TABLE partywall.api_keys TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.audit_chains TO partywall_definer;

GRANT SELECT,INSERT ON TABLE partywall.audit_log TO partywall_definer;
GRANT SELECT ON TABLE partywall.audit_log TO partywall_audit;

GRANT UPDATE(seq) ON TABLE partywall.audit_log TO partywall_definer;

GRANT UPDATE(hash) ON TABLE partywall.audit_log TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.cache_lease TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.declared_tables TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.mailed_tokens TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.member_names TO partywall_definer;
GRANT SELECT ON TABLE partywall.member_names TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.memberships TO partywall_definer;
GRANT SELECT,INSERT,DELETE ON TABLE partywall.memberships TO partywall_tenancy;

GRANT UPDATE(external_id) ON TABLE partywall.memberships TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.permissions TO partywall_definer;
GRANT SELECT ON TABLE partywall.permissions TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.projects TO partywall_definer;
GRANT SELECT,INSERT ON TABLE partywall.projects TO partywall_tenancy;

GRANT UPDATE(slug) ON TABLE partywall.projects TO partywall_tenancy;

GRANT UPDATE(name) ON TABLE partywall.projects TO partywall_tenancy;

GRANT UPDATE(status) ON TABLE partywall.projects TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.refresh_tokens TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.reported_drift TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.role_permissions TO partywall_definer;
GRANT SELECT,INSERT,DELETE ON TABLE partywall.role_permissions TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.role_templates TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.roles TO partywall_definer;
GRANT SELECT,DELETE ON TABLE partywall.roles TO partywall_tenancy;

GRANT INSERT(tenant_id) ON TABLE partywall.roles TO partywall_tenancy;

GRANT INSERT(id) ON TABLE partywall.roles TO partywall_tenancy;

GRANT INSERT(name),UPDATE(name) ON TABLE partywall.roles TO partywall_tenancy;

GRANT INSERT(description),UPDATE(description) ON TABLE partywall.roles TO partywall_tenancy;

GRANT INSERT(sort_order),UPDATE(sort_order) ON TABLE partywall.roles TO partywall_tenancy;

GRANT UPDATE(from_catalog) ON TABLE partywall.roles TO partywall_tenancy;

GRANT SELECT ON TABLE partywall.schema_migrations TO partywall_auth;
GRANT SELECT ON TABLE partywall.schema_migrations TO partywall_tenancy;
GRANT SELECT ON TABLE partywall.schema_migrations TO partywall_audit;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.sessions TO partywall_definer;
GRANT SELECT,DELETE ON TABLE partywall.sessions TO partywall_auth;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.sign_in_failures TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.user_credentials TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.user_project_roles TO partywall_definer;
GRANT SELECT,INSERT,DELETE ON TABLE partywall.user_project_roles TO partywall_tenancy;

GRANT UPDATE(role_id) ON TABLE partywall.user_project_roles TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.user_roles TO partywall_definer;
GRANT SELECT,INSERT,DELETE ON TABLE partywall.user_roles TO partywall_tenancy;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.wall_parts TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.wall_undo TO partywall_definer;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.webhook_deliveries TO partywall_definer;
GRANT SELECT ON TABLE partywall.webhook_deliveries TO partywall_audit;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.webhooks TO partywall_definer;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE partywall.webhooks TO partywall_audit;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE public.customers TO partywall_app;

GRANT USAGE ON SEQUENCE public.customers_id_seq TO partywall_app;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE public.orders TO partywall_app;

GRANT USAGE ON SEQUENCE public.orders_id_seq TO partywall_app;

GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE public.profiles TO partywall_app;

ALTER DEFAULT PRIVILEGES FOR ROLE partywall_definer REVOKE ALL ON FUNCTIONS  FROM PUBLIC;

CREATE EVENT TRIGGER partywall_guard ON ddl_command_end
   EXECUTE FUNCTION partywall.guard_wall();

ALTER EVENT TRIGGER partywall_guard OWNER TO postgres;

CREATE EVENT TRIGGER partywall_guard_drops ON sql_drop
   EXECUTE FUNCTION partywall.guard_wall();

ALTER EVENT TRIGGER partywall_guard_drops OWNER TO postgres;

-- PostgreSQL database dump complete

-- PostgreSQL database dump

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

INSERT INTO partywall.wall_undo OVERRIDING SYSTEM VALUE VALUES
	(1, 'public', 'public.customers', 'column tenant_id', 'ALTER TABLE {relation} DROP COLUMN tenant_id'),
	(2, 'public', 'public.orders', 'column tenant_id', 'ALTER TABLE {relation} DROP COLUMN tenant_id'),
	(3, 'public', 'public.profiles', 'column tenant_id', 'ALTER TABLE {relation} DROP COLUMN tenant_id'),
	(4, 'public', 'public.customers', 'key customers_email_key', ''),
	(5, 'public', 'public.customers', 'column created_by_user_id', 'ALTER TABLE {relation} ALTER created_by_user_id DROP DEFAULT'),
	(6, 'public', 'public.customers', 'grant SELECT, INSERT, UPDATE, DELETE', 'REVOKE SELECT, INSERT, UPDATE, DELETE ON {relation} FROM partywall_app'),
	(7, 'public', 'public.customers_id_seq', 'usage', 'REVOKE USAGE ON SEQUENCE {relation} FROM partywall_app'),
	(8, 'public', 'public.orders', 'link orders_customer_id_fkey', ''),
	(9, 'public', 'public.orders', 'grant SELECT, INSERT, UPDATE, DELETE', 'REVOKE SELECT, INSERT, UPDATE, DELETE ON {relation} FROM partywall_app'),
	(10, 'public', 'public.orders_id_seq', 'usage', 'REVOKE USAGE ON SEQUENCE {relation} FROM partywall_app'),
	(11, 'public', 'public.profiles', 'link profiles_customer_id_fkey', ''),
	(12, 'public', 'public.profiles_pkey', 'comment', 'COMMENT ON INDEX {relation} IS '''''),
	(13, 'public', 'public.profiles', 'grant SELECT, INSERT, UPDATE, DELETE', 'REVOKE SELECT, INSERT, UPDATE, DELETE ON {relation} FROM partywall_app');

SELECT pg_catalog.setval('partywall.wall_undo_id_seq', 13, true);

-- PostgreSQL database dump complete

