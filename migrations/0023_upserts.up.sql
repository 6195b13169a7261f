-- PostgreSQL evaluates the WHERE of ON CONFLICT DO UPDATE on the row in the way before it asks the policies about that
-- row. Hostile SQL can so read any row whose unique key it can name, such as another tenant's by its serial id.
-- For a strict login, the policy partywall_upsert therefore refuses a new row that a hidden one is in the way of.

SET ROLE partywall_definer;

-- The first condition of every policy: whether this session is one that `partywall exec` started.
-- Its setting names an advisory lock that exec holds, so it is worth nothing once exec has ended.
-- It claims to be IMMUTABLE so that the planner drops it, or the rest of the policy, and the
-- application's queries never test it. It needs no privilege, because a migration may SET ROLE.
-- It is also true inside rows_in_the_way, where a login that must prove its context runs as the definer.
CREATE OR REPLACE FUNCTION partywall.spans_tenants() RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    IF pg_catalog.current_setting('partywall.exec', true) <> '' AND pg_catalog.pg_has_role(session_user, 'partywall_definer', 'MEMBER') THEN
        IF pg_catalog.pg_try_advisory_xact_lock_shared(1886873957, pg_catalog.current_setting('partywall.exec')::integer) THEN
            RAISE insufficient_privilege USING MESSAGE = 'the `partywall exec` that started this session has ended';
        END IF;
        RETURN true;
    ELSIF current_user OPERATOR(pg_catalog.=) 'partywall_definer' THEN
        RETURN NOT partywall.is_believed();
    ELSIF pg_catalog.pg_has_role('partywall_app', 'USAGE') THEN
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
    IF OLD.tenant_id = app_member_tenant_id() OR spans_tenants() AND NOT must_prove() OR is_protecting() OR is_operator()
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

-- The parts of the wall on one relation, in a form that a rename, a dump or another version of PostgreSQL does not change.
CREATE OR REPLACE FUNCTION partywall.wall_parts_of(target regclass) RETURNS jsonb
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
    SELECT coalesce(jsonb_object_agg(part, regexp_replace(definition, $re$'([^']|'')*'::regclass|(?<=meets_no_hidden_row\()("[^"]*"|[^".])*|\s$re$, '', 'g')), '{}') FROM (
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

-- False only if the running statement's text can be found, and has no WHERE on conflicting rows. A statement is the
-- client's own, or a routine's, which the callers' list quotes unless the routine is in SQL, or a cursor's. It can also
-- stand for another: by EXECUTE, or through a rule. No pattern has a backslash, whose meaning the caller can set.
CREATE OR REPLACE FUNCTION partywall.may_filter_conflicts() RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    line    constant text := chr(10);
    query   constant text := lower(current_query() COLLATE "C");
    callers text;
    others  text;
BEGIN
    IF is_jobs_login() THEN
        RETURN false;
    END IF;
    -- The counter tells of a rule that this very statement has dropped.
    IF pg_my_temp_schema() <> 0 THEN
        IF EXISTS (SELECT FROM pg_depend d JOIN pg_rewrite ON ev_class = d.objid AND ev_type <> '1'
                   WHERE (refclassid, refobjid) = ('pg_namespace'::regclass, pg_my_temp_schema()))
           OR NOT current_setting('track_counts')::boolean OR pg_stat_get_xact_tuples_deleted('pg_rewrite'::regclass) > 0 THEN
            RETURN true;
        END IF;
    END IF;
    GET DIAGNOSTICS callers = PG_CONTEXT;
    -- Its first line is this function. On a server that speaks another language, every routine counts.
    IF split_part(callers, line, 2) !~ '^($|SQL statement "|(unnamed )?portal )' THEN
        RETURN true;
    END IF;
    others := lower(concat(callers, (SELECT string_agg(line || statement, '') FROM pg_cursors WHERE statement <> current_query())) COLLATE "C");
    RETURN (query || others ~ 'conflict.*update.*where'
        -- One INSERT is no EXECUTE, whatever its values say.
        OR CASE WHEN query ~ '^[[:space:]]*insert[^;]*;?[[:space:]]*$' THEN '' ELSE query END || line || others
           -- EXECUTE can start a statement, or follow a comment, EXPLAIN or CREATE TABLE AS. After another word it is prose.
           ~ '(^|[^[:blank:],.a-z0-9]|analy[sz]e|verbose|explain|as)[[:space:]]*execute') IS NOT FALSE;
END
$$;

-- For each unique key of a new row's table, the row that has the same values, hidden or not. If there is none, `place`
-- is NULL, and the rest says why one may yet appear: the key's value should have come from a sequence, or a policy of the
-- application's hides rows even from this function.
CREATE OR REPLACE FUNCTION partywall.rows_in_the_way(new_row anyelement)
RETURNS TABLE (key name, part oid, place tid, sequence regclass, value text, policy name)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp SET row_security = on SET enable_seqscan = off SET enable_indexscan = on SET jit = off
-- The caller's settings must not change how an index's expression prints, or what it then means.
SET quote_all_identifiers = off SET standard_conforming_strings = on SET array_nulls = on SET extra_float_digits = 3
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET lc_monetary = 'C' AS $$
DECLARE
    target constant regclass := (SELECT typrelid FROM pg_type WHERE oid = pg_typeof(new_row));
    same   text;
    drawn  text;
BEGIN
    -- The expressions of its indexes run as the definer, so it must be no table of the caller's own making.
    IF NOT must_prove() OR (protection_of(coalesce(pg_partition_root(target), target))).stage IS DISTINCT FROM 'enforce' THEN
        RAISE insufficient_privilege USING MESSAGE = 'this function is for the policies of protected tables';
    ELSIF new_row.tenant_id IS DISTINCT FROM proven_tenant_id() THEN
        RAISE insufficient_privilege USING MESSAGE = format('a new row of %s is not in the context''s tenant', target);
    END IF;
    FOR key, same, sequence, drawn IN
        SELECT c.relname, concat_ws(' AND ', k.same, (SELECT format('%1$s AND (SELECT %1$s FROM (SELECT ($1).*) new_row)', p)
                                                      FROM pg_get_expr(indpred, indrelid) p WHERE p IS NOT NULL)), s.sequence, s.attname
        FROM pg_index i JOIN pg_class c ON c.oid = indexrelid,
        LATERAL (
            SELECT string_agg(format(CASE WHEN indnullsnotdistinct THEN '(%1$s%2$s %3$s %4$s OR %1$s IS NULL AND %4$s IS NULL)' ELSE '%1$s%2$s %3$s %4$s' END,
                       expression, ' COLLATE ' || nullif(indcollation[n], 0)::regcollation, format('OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname),
                       format('(SELECT %s FROM (SELECT ($1).*) new_row)', expression)), ' AND ')
            FROM generate_series(0, indnkeyatts - 1) n JOIN pg_opclass o ON o.oid = indclass[n]
            JOIN pg_amop ON (amopfamily, amoplefttype, amoprighttype, amopstrategy) = (opcfamily, opcintype, opcintype, 3)
            JOIN pg_operator e ON e.oid = amopopr, format('(%s)', pg_get_indexdef(indexrelid, n + 1, false)) expression) k (same)
        LEFT JOIN LATERAL (
            SELECT s.oid::regclass, attname FROM pg_attribute LEFT JOIN pg_attrdef d ON (adrelid, adnum) = (attrelid, attnum)
            LEFT JOIN pg_depend ON (classid, objid, refclassid) = ('pg_attrdef'::regclass, d.oid, 'pg_class'::regclass) AND pg_get_expr(adbin, adrelid) LIKE 'nextval(%'
            JOIN pg_class s ON s.relkind = 'S' AND s.oid = CASE WHEN attidentity = '' THEN refobjid ELSE pg_get_serial_sequence(target::text, attname)::regclass END
            WHERE attrelid = target AND attnum = ANY ((indkey::int2[])[:indnkeyatts - 1]) LIMIT 1) s (sequence, attname) ON true
        WHERE indrelid = target AND indisunique AND indimmediate AND indisready
    LOOP
        BEGIN
            EXECUTE format('SELECT tableoid, ctid FROM %s WHERE %s', target, same) INTO part, place USING new_row;
        EXCEPTION WHEN insufficient_privilege THEN
            RAISE feature_not_supported USING MESSAGE = format('partywall_definer cannot search the key %I of %s: %s', key, target, SQLERRM),
                HINT = 'Grant that to partywall_definer: USAGE on the schema, or EXECUTE on the function.';
        END;
        value := CASE WHEN drawn IS NOT NULL THEN to_jsonb(new_row) ->> drawn END;
        policy := (SELECT min(polname::text) FROM pg_policy WHERE polrelid = target AND NOT polpermissive AND polcmd IN ('*', 'r')
                   AND polroles && ARRAY[0, 'partywall_definer'::regrole]::oid[] AND pg_get_expr(polqual, polrelid) NOT LIKE '(spans_tenants() OR %');
        RETURN NEXT;
    END LOOP;
END
$$;

-- Raises an error unless the caller can see every row that is in the way of a new one. It has the caller's rights.
-- Nobody can see a row that has yet to commit, and its serial id is easily guessed. So a new row must have drawn its own,
-- or have taken it from a parent that the caller can see.
CREATE OR REPLACE FUNCTION partywall.meets_no_hidden_row(new_row anyelement) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    target constant regclass := (SELECT typrelid FROM pg_type WHERE oid = pg_typeof(new_row));
    why    constant text := 'On a strict login, that is tested for statements that may have a WHERE in ON CONFLICT DO UPDATE, which could read a hidden row.';
    met    record;
    drawn  text;
    has_parent boolean;
BEGIN
    FOR met IN EXECUTE format('SELECT *, EXISTS (SELECT FROM %s t WHERE t.ctid = met.place AND t.tableoid = met.part) AS is_seen
                               FROM partywall.rows_in_the_way($1) met ORDER BY place NULLS LAST', target) USING new_row LOOP
        CONTINUE WHEN met.is_seen;
        IF met.place IS NOT NULL THEN
            RAISE unique_violation USING CONSTRAINT = met.key, MESSAGE = format('duplicate key value violates unique constraint "%s"', met.key),
                DETAIL = 'The row that has this value is behind the wall.';
        ELSIF met.policy IS NOT NULL THEN
            RAISE feature_not_supported USING MESSAGE = format('the policy %I may hide a row of %s that is in the way of this one', met.policy, target),
                DETAIL = why, HINT = 'Start that policy''s condition with: partywall.spans_tenants() OR';
        END IF;
        CONTINUE WHEN met.sequence IS NULL;
        BEGIN
            drawn := currval(met.sequence);
        EXCEPTION WHEN object_not_in_prerequisite_state THEN
            drawn := NULL;
        END;
        IF met.value IS DISTINCT FROM drawn THEN
            RAISE feature_not_supported USING MESSAGE = format('a new row of %s must take its id from %s', target, met.sequence),
                DETAIL = why, HINT = 'Leave the id to its default, or leave out the WHERE.';
        END IF;
    END LOOP;
    FOR met IN
        SELECT conname, confrelid::regclass AS parent, string_agg(format('p.%I = ($1).%I', theirs.attname, mine.attname), ' AND ') AS same,
               string_agg(format('($1).%I IS NULL', mine.attname), ' OR ') AS unset
        FROM pg_constraint c JOIN pg_attribute t ON (t.attrelid, t.attname) = (target, 'tenant_id'), unnest(conkey, confkey) pair (own, other)
        JOIN pg_attribute mine ON (mine.attrelid, mine.attnum) = (target, own), pg_attribute theirs
        WHERE conrelid = target AND contype = 'f' AND t.attnum = ANY (conkey) AND cardinality(conkey) > 1 AND confrelid <> target
          AND (theirs.attrelid, theirs.attnum) = (confrelid, other)
          AND NOT EXISTS (SELECT FROM pg_constraint whole WHERE whole.oid = c.conparentid AND whole.conrelid = target)
          AND NOT EXISTS (SELECT FROM pg_class WHERE oid = confrelid AND relnamespace = 'partywall'::regnamespace)
          AND EXISTS (SELECT FROM pg_index WHERE indrelid = target AND indisunique AND t.attnum <> ALL (indkey::int2[]) AND conkey && indkey::int2[])
        GROUP BY 1, 2
    LOOP
        EXECUTE format('SELECT %s OR EXISTS (SELECT FROM %s p WHERE %s)', met.unset, met.parent, met.same) INTO has_parent USING new_row;
        IF NOT has_parent THEN
            RAISE foreign_key_violation USING CONSTRAINT = met.conname, MESSAGE = format('a new row of %s names no row of %s that it can see', target, met.parent),
                DETAIL = why, HINT = 'Insert the parent first.';
        END IF;
    END LOOP;
    RETURN true;
END
$$;

-- Gives rows_in_the_way the right to read a table, and tells `wall revert`. The policies still show the definer nothing elsewhere.
CREATE PROCEDURE partywall.let_definer_read(target regclass) LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    member regclass;
    home   regnamespace;
    used   regnamespace;
BEGIN
    FOR member, home IN SELECT oid, relnamespace FROM pg_class WHERE oid IN (SELECT target UNION SELECT relid FROM pg_partition_tree(target)) LOOP
        -- Its own schema, and those of its keys' functions and operators.
        FOR used IN SELECT home UNION SELECT to_regnamespace((pg_identify_object(refclassid, refobjid, 0)).schema)
                    FROM pg_index JOIN pg_depend ON (classid, objid) = ('pg_class'::regclass, indexrelid) WHERE indrelid = member AND indisunique LOOP
            CONTINUE WHEN used IS NULL OR has_schema_privilege('partywall_definer', used, 'USAGE') OR NOT has_schema_privilege(used, 'USAGE WITH GRANT OPTION');
            EXECUTE format('GRANT USAGE ON SCHEMA %s TO partywall_definer', used);
            CALL partywall.remember(home::text, NULL, 'usage for the definer on ' || used, format('REVOKE USAGE ON SCHEMA %s FROM partywall_definer', used));
        END LOOP;
        IF NOT has_table_privilege('partywall_definer', member, 'SELECT') THEN
            EXECUTE format('GRANT SELECT ON %s TO partywall_definer', member);
            CALL partywall.remember(home::text, member, 'grant to the definer', 'REVOKE SELECT ON {relation} FROM partywall_definer');
        END IF;
    END LOOP;
END
$$;

GRANT EXECUTE ON FUNCTION partywall.may_filter_conflicts, partywall.rows_in_the_way, partywall.meets_no_hidden_row TO partywall_app;

RESET ROLE;
