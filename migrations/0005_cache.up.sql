-- PostgreSQL's half of the permission cache. docs/caching.md has the protocol.

-- The outbox: users and tenants whose cached permissions are out of date.
CREATE TABLE partywall.access_changes (
    id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    subject uuid NOT NULL
);

-- One row: which Redis process may be believed, and until when.
CREATE TABLE partywall.cache_lease (
    singleton    boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    installation uuid NOT NULL DEFAULT gen_random_uuid(),
    server       text NOT NULL DEFAULT '',
    epoch        uuid NOT NULL DEFAULT gen_random_uuid(),
    expires_at   timestamptz NOT NULL DEFAULT '2000-01-01Z'
);
INSERT INTO partywall.cache_lease DEFAULT VALUES;

CALL partywall.wall_in('partywall.access_changes');
CALL partywall.wall_in('partywall.cache_lease');

SET ROLE partywall_definer;

-- Keeps installations, and copies of one, apart in a shared Redis.
CREATE FUNCTION partywall.cache_namespace() RETURNS text
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT left(installation::text, 8) || '.' || (SELECT oid FROM pg_database WHERE datname = current_database())
    FROM cache_lease
$$;

-- Returns the epoch to publish, or NULL while another Redis process holds the
-- lease. A lease that had lapsed starts a new epoch, which voids every entry.
CREATE FUNCTION partywall.renew_cache_lease(redis_server text, term interval) RETURNS uuid
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    UPDATE cache_lease
    SET epoch = CASE WHEN expires_at > clock_timestamp() AND server = redis_server THEN epoch ELSE gen_random_uuid() END,
        server = redis_server,
        expires_at = clock_timestamp() + term
    WHERE server = redis_server OR expires_at < clock_timestamp()
    RETURNING epoch
$$;

CREATE FUNCTION partywall.pending_access_changes(
    most integer, OUT server text, OUT lease_left interval, OUT ids bigint[], OUT subjects uuid[]
) LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT l.server, greatest(l.expires_at - clock_timestamp(), '0'), c.ids, c.subjects
    FROM cache_lease l,
         (SELECT array_agg(id) AS ids, array_agg(DISTINCT subject) AS subjects
          FROM (SELECT * FROM access_changes ORDER BY id LIMIT most) oldest) c
$$;

CREATE FUNCTION partywall.forget_access_changes(ids bigint[]) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    -- Losing this commit only repeats the work.
    SELECT set_config('synchronous_commit', 'off', true);
    DELETE FROM access_changes
    WHERE id IN (SELECT id FROM access_changes WHERE id = ANY (ids) FOR UPDATE SKIP LOCKED);
$$;

-- With no lease, nothing cached will be believed again, so the outbox can go.
-- The row lock holds back a renewal until this has committed.
CREATE FUNCTION partywall.discard_access_changes() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM access_changes) THEN
        PERFORM FROM cache_lease WHERE expires_at < clock_timestamp() FOR UPDATE;
        IF FOUND THEN
            DELETE FROM access_changes;
        END IF;
    END IF;
END
$$;

-- TG_ARGV[0] names the column that holds the affected user or tenant.
CREATE FUNCTION partywall.note_access_change() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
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

GRANT EXECUTE ON FUNCTION partywall.cache_namespace TO partywall_tenancy, partywall_audit;
GRANT EXECUTE ON FUNCTION
    partywall.renew_cache_lease, partywall.pending_access_changes,
    partywall.forget_access_changes, partywall.discard_access_changes
    TO partywall_tenancy;

RESET ROLE;

-- Makes every write to a table invalidate the user or tenant in its subject column.
CREATE PROCEDURE partywall.watch_access(target regclass, subject name)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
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
REVOKE ALL ON PROCEDURE partywall.watch_access FROM PUBLIC;

CALL partywall.watch_access('partywall.users', 'id');
CALL partywall.watch_access('partywall.memberships', 'user_id');
CALL partywall.watch_access('partywall.user_roles', 'user_id');
CALL partywall.watch_access('partywall.user_project_roles', 'user_id');
CALL partywall.watch_access('partywall.tenants', 'id');
CALL partywall.watch_access('partywall.roles', 'tenant_id');
CALL partywall.watch_access('partywall.role_permissions', 'tenant_id');
CALL partywall.watch_access('partywall.projects', 'tenant_id');
