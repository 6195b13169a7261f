-- What `partywall protect` keeps and calls. The command and the script that it
-- prints run the same SQL, so batching, retries and checks live here.

-- Kept apart from the policies, so that a table that lost them is still known.
CREATE TABLE partywall.protected_tables (
    relation          regclass PRIMARY KEY,
    stage             text NOT NULL CHECK (stage IN ('expand', 'backfill', 'enforce', 'lifted')),
    by_project        boolean NOT NULL,
    read_permission   text,
    write_permission  text,
    -- Where a row that names no tenant gets one, while the table is not enforced.
    default_tenant_id uuid,
    parent_column     text,
    -- The table, or its partitions, where the application had turned row-level security on, and forced it, itself.
    own_security      regclass[] NOT NULL,
    own_force         regclass[] NOT NULL
);
CALL partywall.wall_in('partywall.protected_tables');

SET ROLE partywall_definer;

CREATE FUNCTION partywall.protection_of(target regclass) RETURNS partywall.protected_tables
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT * FROM protected_tables WHERE relation = target
$$;

-- Names the tenant by its slug, so that one script serves every environment.
-- With neither a tenant nor a new parent column, the recorded tenant stays.
CREATE PROCEDURE partywall.record_protection(
    target regclass, stage text, by_project boolean, read_permission text DEFAULT NULL, write_permission text DEFAULT NULL,
    default_tenant text DEFAULT NULL, parent_column text DEFAULT NULL, audit_action text DEFAULT NULL,
    own_security regclass[] DEFAULT '{}', own_force regclass[] DEFAULT '{}'
) LANGUAGE plpgsql SET role = partywall_definer SET search_path = partywall, pg_temp AS $$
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
    DELETE FROM protected_tables WHERE relation = target OR NOT EXISTS (SELECT FROM pg_class WHERE oid = relation);
    INSERT INTO protected_tables VALUES (target, stage, by_project, read_permission, write_permission, tenant, parent_column, own_security, own_force)
    RETURNING * INTO becomes;
    IF audit_action IS NOT NULL THEN
        PERFORM set_app_context(NULL, NULL);
        PERFORM append_audit_event(audit_action, 'table', target::text, to_jsonb(was) - 'relation', to_jsonb(becomes) - 'relation', NULL);
    END IF;
END
$$;

CREATE FUNCTION partywall.default_project_of(tenant uuid) RETURNS uuid
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN (SELECT id FROM projects WHERE tenant_id = tenant AND slug = 'default');
END
$$;

CREATE FUNCTION partywall.scope_exists(tenant uuid, project uuid DEFAULT NULL) RETURNS boolean
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT EXISTS (SELECT FROM tenants WHERE id = tenant)
       AND (project IS NULL OR EXISTS (SELECT FROM projects WHERE tenant_id = tenant AND id = project))
$$;

-- The default of project_id: the one project that the context names or reaches.
-- It is only a claim, which the table's policy then checks.
CREATE FUNCTION partywall.app_current_project_id() RETURNS uuid
LANGUAGE plpgsql STABLE SET search_path = partywall, pg_temp AS $$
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
GRANT EXECUTE ON FUNCTION partywall.app_current_project_id TO partywall_app;

-- The two triggers that scope what an application writes while its table is not
-- enforced. That application may hold none of Partywall's roles, and must not fail.

-- TG_ARGV[0] selects the parent's tenant and project for the row $1. It runs with
-- the writer's rights, so it tells them nothing that they could not read.
CREATE FUNCTION partywall.fill_from_parent() RETURNS trigger LANGUAGE plpgsql AS $$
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

-- TG_ARGV[0] is 'tenant', 'project', or 'parent project' where the default project
-- would be wrong. An old row does not become the tenant's that happens to update it.
CREATE FUNCTION partywall.fill_in() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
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
$$;

CREATE FUNCTION partywall.refuse_change() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE insufficient_privilege USING COLUMN = TG_ARGV[0], TABLE = TG_TABLE_NAME, SCHEMA = TG_TABLE_SCHEMA,
        MESSAGE = format('%s of %s cannot be changed', TG_ARGV[0], TG_RELID::regclass);
END
$$;

-- TRUNCATE ignores policies, and a table's owner needs no grant for it.
CREATE FUNCTION partywall.refuse_truncate() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF row_security_active(TG_RELID) THEN
        RAISE insufficient_privilege USING MESSAGE = format('TRUNCATE would delete every tenant''s rows of %s', TG_RELID::regclass);
    END IF;
    RETURN NULL;
END
$$;

-- The routines below run the operator's SQL with the operator's rights and search_path.

CREATE FUNCTION partywall.patience() RETURNS interval LANGUAGE sql STABLE
RETURN coalesce(nullif(current_setting('partywall.patience', true), ''), '2min')::interval;

-- Runs statements whose locks stop the application. Its queries queue behind a
-- lock that is only being waited for, so each wait is short and is tried again.
CREATE PROCEDURE partywall.with_short_locks(tables regclass[], statements text) LANGUAGE plpgsql SET lock_timeout = 0 AS $$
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

-- The condition of the policy that lets a session of protect's past a table's own permissive policies.
-- It claims to be IMMUTABLE so that the planner drops either it or them: theirs may raise an error in
-- a session that lacks the application's settings, and an OR would cost the application its indexes.
-- Every role that reads the table evaluates it.
CREATE FUNCTION partywall.is_protecting() RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN coalesce(current_setting('partywall.protecting', true) = 'on', false) AND pg_has_role(session_user, 'partywall_definer', 'MEMBER');
GRANT EXECUTE ON FUNCTION partywall.is_protecting TO PUBLIC;

-- Fails unless this session sees every row. Under FORCE, a backfill, a check and
-- even VALIDATE CONSTRAINT would otherwise pass over the rows that they cannot see.
CREATE PROCEDURE partywall.require_sight(VARIADIC tables regclass[]) LANGUAGE plpgsql AS $$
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

-- Fails with the first rows of a query, if it has any.
CREATE PROCEDURE partywall.refuse_rows(problem text, query text) LANGUAGE plpgsql AS $$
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

-- Sets tenant_id, and project_id if there is an expression for it, in the rows t
-- that meet the condition. It walks pages, so any key or none will do, and commits
-- each batch. It skips locked rows and comes back, so it cannot deadlock a writer.
CREATE PROCEDURE partywall.backfill(
    target regclass, condition text, tenant text, project text DEFAULT NULL, joined text DEFAULT '', batch_size integer DEFAULT 5000
) LANGUAGE plpgsql AS $$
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
$$;

RESET ROLE;
