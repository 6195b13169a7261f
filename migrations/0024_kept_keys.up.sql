-- A restore loads rows before it builds indexes, so a regclass that names an index makes a dump fail.

SET ROLE partywall_definer;

-- Keeps the first answer to what something was. What is said of an index is kept under its table.
CREATE OR REPLACE PROCEDURE partywall.remember(schema_name text, target regclass, what text, undo text)
LANGUAGE sql SET role = partywall_definer SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO partywall.wall_undo (schema_name, relation, what, undo)
    SELECT schema_name, coalesce(indrelid, target), concat_ws(' on ', what, quote_ident(relname)),
           CASE WHEN indrelid IS NULL THEN undo ELSE replace(undo, '{relation}', target::text) END
    FROM (SELECT) one LEFT JOIN (pg_index JOIN pg_class c ON c.oid = indexrelid) ON indexrelid = target
    ON CONFLICT DO NOTHING
$$;

UPDATE partywall.wall_undo u
SET relation = indrelid, what = what || ' on ' || quote_ident(relname), undo = replace(undo, '{relation}', format('%s.%I', relnamespace::regnamespace, relname))
FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indexrelid = u.relation;

RESET ROLE;
