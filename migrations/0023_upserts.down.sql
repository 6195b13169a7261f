SET ROLE partywall_definer;

-- The first condition of every policy: whether this session is one that `partywall exec` started.
-- Its setting names an advisory lock that exec holds, so it is worth nothing once exec has ended.
-- It claims to be IMMUTABLE so that the planner drops it, or the rest of the policy, and the
-- application's queries never test it. It needs no privilege, because a migration may SET ROLE.
CREATE OR REPLACE FUNCTION partywall.spans_tenants() RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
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

-- Fires for a row that a foreign key's action has changed or deleted. Those ignore row-level security.
CREATE OR REPLACE FUNCTION partywall.refuse_crossing() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp SET row_security = on AS $$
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

DROP PROCEDURE partywall.let_definer_read;

-- These stay for as long as a table's policies name them, so that going back takes no table's wall down.
DO $down$
BEGIN
    DROP FUNCTION partywall.may_filter_conflicts, partywall.rows_in_the_way, partywall.meets_no_hidden_row;

CREATE OR REPLACE FUNCTION partywall.wall_parts_of(target regclass) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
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
$$;
EXCEPTION WHEN dependent_objects_still_exist THEN
    CREATE OR REPLACE FUNCTION partywall.may_filter_conflicts() RETURNS boolean LANGUAGE sql STABLE RETURN false;
END
$down$;

RESET ROLE;
