-- The database checks the credential: `enter`, and the logins whose word it does not take.

DO $$
DECLARE
    role_name text;
BEGIN
    FOREACH role_name IN ARRAY ARRAY['partywall_strict_app', 'partywall_jobs'] LOOP
        CONTINUE WHEN EXISTS (SELECT FROM pg_roles WHERE rolname = role_name);
        BEGIN
            EXECUTE format('CREATE ROLE %I NOLOGIN IN ROLE partywall_app', role_name);
        EXCEPTION WHEN duplicate_object OR unique_violation THEN
            NULL;
        END;
    END LOOP;
END
$$;

-- The access tokens that auth has issued. A row outlives its sign-in, so that an ended one is told from a forged one.
CREATE TABLE partywall.access_tokens (
    proof_hash bytea PRIMARY KEY,
    session_id uuid NOT NULL,
    user_id    uuid NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX access_tokens_by_expiry ON partywall.access_tokens (expires_at);

-- When `enter` saw a key, until delete_expired moves that to the key. A lock on the key's
-- own row, even a foreign key's, would let an open transaction hold up its revocation.
CREATE TABLE partywall.key_uses (
    tenant_id uuid NOT NULL,
    key_id    uuid NOT NULL,
    used_at   timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX key_uses_by_key ON partywall.key_uses (tenant_id, key_id, used_at);

-- What tables_with_old_policies() last returned. It is nearly always empty, and spares `enter` the catalogue.
CREATE TABLE partywall.outdated_tables (relation regclass PRIMARY KEY);

CALL partywall.wall_in('partywall.access_tokens');
CALL partywall.wall_in('partywall.key_uses');
CALL partywall.wall_in('partywall.outdated_tables');

CREATE POLICY tenant_select ON partywall.key_uses FOR SELECT TO partywall_tenancy USING (tenant_id = (SELECT partywall.app_member_tenant_id()));
GRANT SELECT ON partywall.key_uses TO partywall_tenancy;

ALTER TABLE partywall.api_keys
    -- NULL for a key that was made before this column, whose proof is the key itself.
    ADD COLUMN proof_hash bytea;
CREATE INDEX api_keys_by_proof ON partywall.api_keys ((coalesce(proof_hash, hash)));

-- The rows that are there met a narrower test, and reading them all would stop every writer.
ALTER TABLE partywall.audit_log DROP CONSTRAINT audit_log_actor_type_check,
    ADD CONSTRAINT audit_log_actor_type_check CHECK (actor_type IN ('user', 'operator', 'anonymous', 'system')) NOT VALID;

SET ROLE partywall_definer;

-- Whether this session must prove its context. It goes by the login, which SET ROLE does not change.
-- A superuser, and from PostgreSQL 16 the owner, count as members of every role.
CREATE FUNCTION partywall.must_prove() RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
RETURN (pg_has_role(session_user, 'partywall_strict_app', 'MEMBER') OR pg_has_role(session_user, 'partywall_jobs', 'MEMBER'))
   AND NOT pg_has_role(session_user, 'partywall_definer', 'MEMBER');

CREATE FUNCTION partywall.is_jobs_login() RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
RETURN partywall.must_prove() AND NOT pg_has_role(session_user, 'partywall_strict_app', 'MEMBER');

-- Whether the database takes this session's word for its context: the opposite of must_prove(), for policies.
-- It claims to be IMMUTABLE so that the planner drops the tests that such a session does not need.
CREATE OR REPLACE FUNCTION partywall.is_believed() RETURNS boolean LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    RETURN pg_catalog.pg_has_role(session_user, 'partywall_definer', 'MEMBER') OR NOT (
        pg_catalog.pg_has_role(session_user, 'partywall_strict_app', 'MEMBER') OR pg_catalog.pg_has_role(session_user, 'partywall_jobs', 'MEMBER'));
END
$$;

-- An equality that is tested on every row. From a policy's `a = b` and a query's own `a = c`, the planner may
-- test `b = c` once and then `a = c` alone, and the query can change c while it runs. It makes nothing of
-- this form, and expects nearly every row to pass. ANY makes it as cheap as a comparison can be, so it runs
-- before the query's own.
CREATE OR REPLACE FUNCTION partywall.same_id(a uuid, b uuid) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN a = ANY (ARRAY[b]) THEN true END IS NOT NULL;

-- The user of a context that enter_as_system has set. Nobody else has this id.
CREATE FUNCTION partywall.system_user_id() RETURNS uuid LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '00000000-0000-0000-0000-000000000000'::uuid;

-- Names this transaction, so that a context which was set for the whole session opens no later one.
CREATE FUNCTION partywall.transaction_mark() RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN extract(epoch FROM now())::text;

-- Raises what the API answers with this status and code.
CREATE FUNCTION partywall.turn_away(status integer, code text, message text, hint text DEFAULT NULL)
RETURNS uuid LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF hint IS NULL THEN
        RAISE USING ERRCODE = 'PW' || status, MESSAGE = code || ': ' || message;
    END IF;
    RAISE USING ERRCODE = 'PW' || status, MESSAGE = code || ': ' || message, HINT = hint;
END
$$;

-- The context's tenant, for a session that must prove it. Any SQL can change the settings, so all are tested
-- together, each time. partywall.proof is a digest of the credential; the tables hold only that digest's hash.
CREATE FUNCTION partywall.proven_tenant_id() RETURNS uuid LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
    tenant constant uuid := app_current_tenant_id();
    me     constant uuid := app_current_user_id();
    proof  constant bytea := sha256(convert_to(current_setting('partywall.proof', true), 'UTF8'));
    stands boolean;
    status text;
BEGIN
    IF current_setting('partywall.entered', true) IS DISTINCT FROM transaction_mark() THEN
        RETURN turn_away(401, 'UNAUTHENTICATED', 'This transaction has entered no tenant', format(
            'Call %s first, in the same transaction. The login %I cannot use set_app_context.',
            CASE WHEN is_jobs_login() THEN 'partywall.enter_as_system(tenant_id)' ELSE 'partywall.enter(credential, tenant_id)' END, session_user));
    ELSIF me = system_user_id() THEN
        SELECT is_jobs_login(), t.status INTO stands, status FROM tenants t WHERE t.id = tenant;
    ELSE
        SELECT u.is_active AND (
                   EXISTS (SELECT FROM access_tokens a JOIN sessions s ON s.id = a.session_id
                           WHERE a.proof_hash = proof AND a.user_id = me AND a.expires_at > now() AND s.expires_at > now())
                OR EXISTS (SELECT FROM api_keys k WHERE coalesce(k.proof_hash, k.hash) = proof AND k.user_id = me
                           AND k.tenant_id = tenant AND coalesce(k.expires_at > now(), true))),
               (SELECT t.status FROM memberships m JOIN tenants t ON t.id = m.tenant_id WHERE m.tenant_id = tenant AND m.user_id = me LIMIT 1)
        INTO stands, status FROM users u WHERE u.id = me;
    END IF;
    RETURN CASE
        WHEN stands IS NOT TRUE THEN turn_away(401, 'UNAUTHENTICATED', 'The sign-in or key has ended, or the context is not its own')
        WHEN status IS NULL THEN turn_away(403, 'NOT_A_MEMBER', 'You are not a member of this tenant')
        WHEN status <> 'active' THEN turn_away(403, 'TENANT_ARCHIVED', 'The tenant is archived')
        ELSE tenant END;
END
$$;

-- The context's tenant if its user is an active member and it is not archived. Otherwise
-- NULL, or an error for a session that must prove its context.
CREATE OR REPLACE FUNCTION partywall.app_member_tenant_id() RETURNS uuid
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF must_prove() THEN
        RETURN proven_tenant_id();
    END IF;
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
DECLARE
    tenant uuid;
BEGIN
    IF permission IS NULL THEN
        RETURN false;
    ELSIF project_id IS NOT NULL THEN
        RETURN project_id = ANY (app_project_ids(permission));
    END IF;
    tenant := app_member_tenant_id();
    IF app_current_user_id() = system_user_id() THEN
        RETURN tenant IS NOT NULL;
    END IF;
    RETURN EXISTS (SELECT FROM user_roles ur JOIN role_permissions rp USING (tenant_id, role_id)
                   WHERE ur.tenant_id = tenant AND ur.user_id = app_current_user_id()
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
    reaches_all boolean := true;
    tenant_wide boolean := true;
BEGIN
    IF me <> system_user_id() THEN
        SELECT bool_or(rp.permission_code = 'projects:all'), bool_or(rp.permission_code = ANY (codes))
        INTO reaches_all, tenant_wide
        FROM user_roles ur JOIN role_permissions rp USING (tenant_id, role_id)
        WHERE ur.tenant_id = tenant AND ur.user_id = me;
    END IF;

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

-- The protected tables whose policies an earlier release wrote. Those hold against mistakes, but not against any SQL.
CREATE FUNCTION partywall.tables_with_old_policies() RETURNS SETOF regclass
LANGUAGE sql STABLE SET search_path = partywall, pg_temp SET jit = off AS $$
    SELECT DISTINCT t.relation FROM pg_policy p JOIN protected_tables t ON t.relation = coalesce(pg_partition_root(p.polrelid), p.polrelid)
    WHERE p.polname = 'partywall_tenant' AND t.stage = 'enforce' AND p.oid NOT IN (
        SELECT objid FROM pg_depend WHERE classid = 'pg_policy'::regclass AND refclassid = 'pg_proc'::regclass AND refobjid = 'same_id'::regproc)
$$;

CREATE FUNCTION partywall.note_outdated_tables() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    WITH old AS MATERIALIZED (SELECT tables_with_old_policies() AS relation),
         renewed AS (DELETE FROM outdated_tables WHERE relation NOT IN (TABLE old))
    INSERT INTO outdated_tables TABLE old ON CONFLICT DO NOTHING;
    RETURN NULL;
END
$$;

INSERT INTO partywall.outdated_tables SELECT partywall.tables_with_old_policies();

-- Sets a context, on a connection that holds nothing of an earlier borrower's that could keep rows or run code:
-- a temporary view that shadows a table, a statement under a name that the driver uses, or an open cursor.
CREATE FUNCTION partywall.set_proven_context(user_id uuid, tenant_id uuid, project_id uuid, proof text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    command text;
BEGIN
    IF must_prove() THEN
        FOR command IN SELECT format('CLOSE %I', name) FROM pg_cursors WHERE is_holdable
             UNION ALL SELECT format('DEALLOCATE %I', name) FROM pg_prepared_statements WHERE from_sql LOOP
            EXECUTE command;
        END LOOP;
        IF pg_my_temp_schema() <> 0 THEN
            DISCARD TEMP;
        END IF;
    END IF;
    command := set_config('app.user_id', user_id::text, true) || set_config('app.tenant_id', tenant_id::text, true)
        || set_config('app.project_ids', coalesce('{' || project_id || '}', ''), true)
        || set_config('partywall.proof', proof, true) || set_config('partywall.entered', transaction_mark(), true);
END
$$;

-- Sets the transaction's context to the bearer of an access token or API key, and returns what GET /authz/context
-- does. It refuses as that route does, and in the same order.
CREATE FUNCTION partywall.enter(credential text, tenant_id uuid DEFAULT NULL, project_id uuid DEFAULT NULL) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    proof    text := encode(sha256(convert_to('partywall.enter ' || credential, 'UTF8')), 'hex');
    tenant   uuid := tenant_id;
    is_key   constant boolean := starts_with(credential, 'pw_');
    me       uuid;
    used     uuid;
    held     jsonb;
    outdated regclass;
BEGIN
    IF coalesce(credential, '') = '' THEN
        PERFORM turn_away(401, 'UNAUTHENTICATED', 'Send an access token or an API key as Authorization: Bearer <token>');
    ELSIF is_key THEN
        SELECT k.user_id, k.id, coalesce(tenant, k.tenant_id), CASE WHEN k.proof_hash IS NULL THEN credential ELSE proof END
        INTO me, used, tenant, proof FROM api_keys k
        WHERE k.hash = sha256(convert_to(credential, 'UTF8')) AND coalesce(k.expires_at > now(), true);
    ELSE
        SELECT a.user_id, a.session_id INTO me, used FROM access_tokens a
        WHERE a.proof_hash = sha256(convert_to(proof, 'UTF8')) AND a.expires_at > now();
    END IF;
    IF me IS NULL THEN
        PERFORM turn_away(401, 'INVALID_TOKEN', 'The token is invalid or has expired');
    ELSIF tenant IS NULL THEN
        PERFORM turn_away(400, 'TENANT_REQUIRED', 'Send the tenant''s id, a UUID, in one X-Tenant-ID header');
    END IF;

    SELECT g, (SELECT relation FROM outdated_tables LIMIT 1) INTO held, outdated FROM grants_of(ARRAY[tenant], ARRAY[me], ARRAY[used]) g;
    IF held -> 'active' IS DISTINCT FROM 'true' THEN
        PERFORM turn_away(401, 'UNAUTHENTICATED', 'The sign-in or key has ended, or the account is disabled');
    ELSIF held -> 'member' IS DISTINCT FROM 'true' THEN
        PERFORM turn_away(403, 'NOT_A_MEMBER', 'You are not a member of this tenant');
    ELSIF held -> 'archived' IS DISTINCT FROM 'false' THEN
        PERFORM turn_away(403, 'TENANT_ARCHIVED', 'The tenant is archived');
    END IF;

    IF outdated IS NOT NULL AND must_prove() THEN
        FOR outdated IN SELECT tables_with_old_policies() LOOP
            RAISE object_not_in_prerequisite_state USING
                MESSAGE = format('%s has the policies of an earlier release, which injected SQL can get past', outdated),
                HINT = 'Run `partywall migrate up` with STRICT_APP_DATABASE_URL set, or `partywall wall apply`, or `partywall protect` on that table.';
        END LOOP;
    END IF;
    IF strpos(current_query(), credential) > 0 THEN
        RAISE WARNING 'the credential is in this statement''s text, which the server''s log and other sessions can show'
            USING HINT = 'Pass it to partywall.enter as a bound parameter.';
    END IF;
    IF is_key AND NOT current_setting('transaction_read_only')::boolean THEN
        INSERT INTO key_uses SELECT k.tenant_id, k.id FROM api_keys k
        WHERE (k.tenant_id, k.id) = (tenant, used) AND coalesce(k.last_used_at < now() - interval '50 seconds', true) AND NOT EXISTS (
            SELECT FROM key_uses u WHERE (u.tenant_id, u.key_id) = (tenant, used) AND u.used_at >= now() - interval '50 seconds');
    END IF;

    PERFORM set_proven_context(me, tenant, project_id, proof);
    RETURN jsonb_build_object('user_id', me, 'tenant_id', tenant, 'permissions', held -> 'permissions', 'projects', ARRAY(
        SELECT jsonb_build_object('id', p.key, 'permissions', CASE WHEN p.value = '[]' THEN held -> 'permissions' ELSE to_jsonb(ARRAY(
                   SELECT DISTINCT code COLLATE "C" FROM jsonb_array_elements_text(p.value || (held -> 'permissions')) code ORDER BY 1)) END)
        FROM jsonb_each(nullif(held -> 'projects', 'null')) p WHERE project_id IS NULL OR p.key = project_id::text ORDER BY p.key COLLATE "C"));
END
$$;

-- Raises PW403 unless the context's user holds a permission in the tenant as a whole.
CREATE FUNCTION partywall.require_tenant_wide(permission text) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF NOT app_has_permission(permission) THEN
        PERFORM turn_away(403, 'FORBIDDEN', format('You need the permission %s', permission));
    END IF;
    RETURN true;
END
$$;

-- Raises PW403 unless the context holds a permission: in each project that it is narrowed to, or else tenant-wide.
CREATE FUNCTION partywall.require(permission text) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    narrowed_to constant uuid[] := nullif(current_setting('app.project_ids', true), '')::uuid[];
BEGIN
    IF permission IS NULL OR coalesce(cardinality(narrowed_to), 0) = 0 THEN
        RETURN require_tenant_wide(permission);
    ELSIF cardinality(app_project_ids(permission)) < (SELECT count(*) FROM (SELECT DISTINCT unnest(narrowed_to)) named) THEN
        PERFORM turn_away(403, 'FORBIDDEN', format('You need the permission %s', permission));
    END IF;
    RETURN true;
END
$$;

-- Narrows the context to the projects where it holds a permission, and returns them. Raises PW403 if there are none.
CREATE FUNCTION partywall.require_in_project(permission text) RETURNS uuid[]
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    projects constant uuid[] := app_project_ids(coalesce(permission, ''));
BEGIN
    IF projects = '{}' OR permission IS NULL THEN
        PERFORM turn_away(403, 'FORBIDDEN', format('You need the permission %s in a project that you reach', permission));
    END IF;
    RETURN set_config('app.project_ids', projects::text, true)::uuid[];
END
$$;

-- A grant would not keep out a superuser, or a strict login that is in partywall_jobs too.
CREATE FUNCTION partywall.require_jobs_login() RETURNS void LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF NOT is_jobs_login() THEN
        RAISE insufficient_privilege USING MESSAGE = format('%I is not a login for jobs', session_user),
            HINT = 'Connect with JOBS_DATABASE_URL, as a login that is in partywall_jobs and no other role of Partywall''s.';
    END IF;
END
$$;

-- The tenants that a job can enter.
CREATE FUNCTION partywall.app_tenants() RETURNS TABLE (id uuid, slug text, name text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT require_jobs_login();
    SELECT id, slug, name FROM tenants WHERE status = 'active' ORDER BY slug;
$$;

-- `enter` for work that has no user. The system holds every permission in one tenant and all its active projects.
CREATE FUNCTION partywall.enter_as_system(tenant_id uuid) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    codes constant text[] := ARRAY(SELECT code FROM permissions WHERE NOT is_retired ORDER BY 1);
BEGIN
    PERFORM require_jobs_login();
    IF tenant_id IS NULL THEN
        PERFORM turn_away(400, 'TENANT_REQUIRED', 'Name the tenant to enter');
    ELSIF NOT scope_exists(tenant_id) THEN
        PERFORM turn_away(403, 'NOT_A_MEMBER', 'There is no such tenant');
    END IF;
    PERFORM set_proven_context(system_user_id(), tenant_id, NULL, '');
    RETURN jsonb_build_object('user_id', system_user_id(), 'tenant_id', proven_tenant_id(), 'permissions', codes, 'projects', ARRAY(
        SELECT jsonb_build_object('id', id, 'permissions', codes) FROM unnest(app_project_ids()) id ORDER BY id));
END
$$;

-- The rows of the view `members`. A query's conditions never reach the tables behind a function,
-- so no plan's figures say anything of other tenants' people.
CREATE FUNCTION partywall.app_members() RETURNS TABLE (user_id uuid, email text, first_name text, last_name text)
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER ROWS 100 SET search_path = partywall, pg_temp SET jit = off AS $$
DECLARE
    tenant constant uuid := app_member_tenant_id();
BEGIN
    RETURN QUERY SELECT u.id, u.email, u.first_name, u.last_name FROM memberships m JOIN users u ON u.id = m.user_id WHERE m.tenant_id = tenant;
END
$$;

-- The members of the context's tenant, disabled ones and service accounts included.
CREATE VIEW partywall.members WITH (security_invoker) AS SELECT user_id, email, first_name, last_name FROM partywall.app_members();

-- Whether a user is an active member of a tenant. It is false for any tenant but the context's.
CREATE FUNCTION partywall.app_is_member(tenant_id uuid, user_id uuid) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF (app_member_tenant_id() = tenant_id) IS NOT TRUE THEN
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT FROM memberships m JOIN users u ON u.id = m.user_id WHERE (m.tenant_id, m.user_id) = ($1, $2) AND u.is_active);
END
$$;

-- The email of a member of the context's tenant, or else NULL.
CREATE FUNCTION partywall.app_user_email(user_id uuid) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    tenant constant uuid := app_member_tenant_id();
BEGIN
    RETURN (SELECT u.email FROM memberships m JOIN users u ON u.id = m.user_id WHERE (m.tenant_id, m.user_id) = (tenant, $1) LIMIT 1);
END
$$;

-- What this session's login is: 'strict', 'jobs', 'plain', or 'privileged' if it can get round the wall.
CREATE FUNCTION partywall.login_kind() RETURNS text LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT CASE
        WHEN EXISTS (SELECT FROM pg_roles WHERE pg_has_role(session_user, oid, 'MEMBER') AND (
            rolsuper OR rolbypassrls OR rolcreaterole OR rolreplication OR rolname IN (
                'partywall_definer', 'partywall_auth', 'partywall_tenancy', 'partywall_audit',
                'pg_read_server_files', 'pg_write_server_files', 'pg_execute_server_program'))) THEN 'privileged'
        WHEN NOT must_prove() THEN 'plain'
        WHEN EXISTS (SELECT FROM protected_tables JOIN pg_class c ON c.oid = relation WHERE pg_has_role(session_user, relowner, 'MEMBER')) THEN 'privileged'
        WHEN is_jobs_login() THEN 'jobs'
        ELSE 'strict' END
$$;

-- Undoes what an earlier borrower of the connection did to its session. Unlike DISCARD ALL it runs inside
-- a transaction, and so on the right server behind a pooler, and it keeps the driver's prepared statements.
CREATE FUNCTION partywall.reset_session() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RESET ALL;
    RESET ROLE;
    UNLISTEN *;
    DISCARD SEQUENCES;
    PERFORM pg_catalog.pg_advisory_unlock_all();
    RETURN true;
END
$$;

-- Where the primary's log has got to, for await_position. A commit has been flushed when
-- it returns, unless synchronous_commit is off; a standby is slow to get what has not been.
CREATE FUNCTION partywall.primary_position() RETURNS text LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    lsn pg_lsn;
BEGIN
    IF pg_is_in_recovery() THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = 'this server is a standby, and may not have seen a revocation; ask the primary';
    END IF;
    lsn := CASE WHEN current_setting('synchronous_commit') = 'off' OR EXISTS (
                    SELECT FROM pg_db_role_setting, unnest(setconfig) s WHERE s ~* '^synchronous_commit=(off|false|no|0)$')
                THEN pg_current_wal_insert_lsn() ELSE pg_current_wal_flush_lsn() END;
    RETURN format('%s %s %s', (pg_control_system()).system_identifier, ('x' || left(pg_walfile_name(lsn), 8))::bit(32)::integer, lsn);
END
$$;

-- Waits until this server shows all that the primary had at a position, and returns whether it does. A larger
-- position proves nothing on another cluster, or on the timeline that a failover left behind.
CREATE FUNCTION partywall.await_position(primary_position text, milliseconds integer) RETURNS boolean
LANGUAGE plpgsql STRICT SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    deadline constant timestamptz := clock_timestamp() + milliseconds * interval '1 millisecond';
    wanted   constant text[] := string_to_array(primary_position, ' ');
    here     text[];
BEGIN
    IF primary_position !~ '^-?[0-9]+ [0-9]+ [0-9A-F]+/[0-9A-F]+$' THEN
        RAISE invalid_parameter_value USING MESSAGE = 'await_position takes what partywall.primary_position() returned';
    ELSIF NOT pg_is_in_recovery() THEN
        here := string_to_array(primary_position(), ' ');
        RETURN here[:2] = wanted[:2] AND here[3]::pg_lsn >= wanted[3]::pg_lsn;
    ELSIF (pg_control_system()).system_identifier::text <> wanted[1]
       OR greatest((pg_control_recovery()).min_recovery_end_timeline, (pg_control_checkpoint()).timeline_id)::text <> wanted[2] THEN
        RETURN false;
    END IF;
    WHILE (pg_last_wal_replay_lsn() >= wanted[3]::pg_lsn) IS NOT TRUE LOOP
        IF clock_timestamp() >= deadline THEN
            RETURN false;
        END IF;
        PERFORM pg_sleep(0.001);
    END LOOP;
    RETURN true;
END
$$;

-- Notes an access token that auth is about to hand out, for `enter` to find.
CREATE FUNCTION partywall.note_access_token(session uuid, token_proof_hash bytea, expiry timestamptz) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    -- Two tokens of one sign-in that are issued in the same second are the same.
    INSERT INTO access_tokens SELECT token_proof_hash, id, user_id, expiry FROM sessions WHERE id = session ON CONFLICT DO NOTHING
$$;

-- Deletes up to `most` of each kind of expired row, and returns how many went.
CREATE OR REPLACE FUNCTION partywall.delete_expired(most integer) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    target text;
    deleted bigint;
    total bigint;
BEGIN
    WITH uses AS (DELETE FROM key_uses WHERE ctid = ANY (ARRAY(SELECT ctid FROM key_uses WHERE used_at <= now() LIMIT most FOR UPDATE SKIP LOCKED)) RETURNING *),
    -- A key that is locked is being revoked, or having a later use noted.
    keys AS (SELECT tenant_id, id FROM api_keys WHERE (tenant_id, id) IN (SELECT tenant_id, key_id FROM uses) FOR NO KEY UPDATE SKIP LOCKED),
    noted AS (UPDATE api_keys k SET last_used_at = greatest(last_used_at, (SELECT max(used_at) FROM uses WHERE key_id = k.id))
              WHERE (tenant_id, id) IN (TABLE keys))
    SELECT count(*) INTO total FROM uses;
    FOREACH target IN ARRAY ARRAY['access_tokens', 'refresh_tokens', 'sessions', 'mailed_tokens', 'invitations'] LOOP
        EXECUTE format('DELETE FROM %1$I WHERE ctid = ANY (ARRAY(
                            SELECT ctid FROM %1$I WHERE expires_at <= now() LIMIT $1 FOR UPDATE SKIP LOCKED))', target) USING most;
        GET DIAGNOSTICS deleted = ROW_COUNT;
        total := total + deleted;
    END LOOP;
    RETURN total;
END
$$;

-- Appends an event of the application's, by the context's user or the system in the context's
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

    INSERT INTO audit_log AS l (tenant_id, source, actor_type, actor_user_id, actor_email, action, entity_type, entity_id, before, after, idempotency_key, request_id)
    SELECT tenant, 'application', CASE WHEN u.id IS NULL THEN 'system' ELSE 'user' END, u.id, u.email,
           sent->>0, sent->>1, sent->>2, nullif(sent->3, 'null'), nullif(sent->4, 'null'), key, nullif($7, '')
    FROM (SELECT) one LEFT JOIN users u ON u.id = app_current_user_id()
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

GRANT EXECUTE ON FUNCTION partywall.is_believed, partywall.same_id TO PUBLIC;
GRANT EXECUTE ON FUNCTION partywall.enter, partywall.require, partywall.require_tenant_wide, partywall.require_in_project,
    partywall.app_members, partywall.app_is_member, partywall.app_user_email, partywall.login_kind, partywall.reset_session,
    partywall.primary_position, partywall.await_position TO partywall_app;
GRANT SELECT ON partywall.members TO partywall_app;
GRANT EXECUTE ON FUNCTION partywall.app_tenants, partywall.enter_as_system TO partywall_jobs;
GRANT EXECUTE ON FUNCTION partywall.note_access_token TO partywall_auth;

RESET ROLE;

CREATE TRIGGER note_outdated AFTER INSERT OR UPDATE ON partywall.protected_tables EXECUTE FUNCTION partywall.note_outdated_tables();
CREATE TRIGGER note_outdated AFTER INSERT ON partywall.wall_parts EXECUTE FUNCTION partywall.note_outdated_tables();
