-- The rows stay as they are: the earlier release runs them too.

SET ROLE partywall_definer;

CREATE OR REPLACE PROCEDURE partywall.remember(schema_name text, target regclass, what text, undo text)
LANGUAGE sql SET role = partywall_definer SET search_path = partywall, pg_temp AS $$
    INSERT INTO wall_undo (schema_name, relation, what, undo) VALUES (schema_name, target, what, undo) ON CONFLICT DO NOTHING
$$;

RESET ROLE;
