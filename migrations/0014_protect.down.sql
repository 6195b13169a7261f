DO $$
DECLARE
    enforced constant text := (SELECT string_agg(oid::regclass::text, ', ') FROM pg_class
                               WHERE relkind IN ('r', 'p') AND (partywall.protection_of(oid)).stage = 'enforce');
BEGIN
    IF enforced IS NOT NULL THEN
        RAISE dependent_objects_still_exist USING MESSAGE = format('run `partywall unprotect` first, on %s', enforced);
    END IF;
END
$$;

-- CASCADE takes the triggers, and any policy that a killed run left, off tables that were expanded or unprotected.
DROP FUNCTION partywall.fill_from_parent, partywall.fill_in, partywall.is_protecting CASCADE;
DROP ROUTINE
    partywall.backfill, partywall.refuse_rows, partywall.require_sight, partywall.with_short_locks, partywall.patience,
    partywall.refuse_truncate, partywall.refuse_change, partywall.app_current_project_id, partywall.scope_exists,
    partywall.default_project_of, partywall.record_protection, partywall.protection_of;
DROP TABLE partywall.protected_tables;
