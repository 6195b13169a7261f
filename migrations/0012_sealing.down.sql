DROP FUNCTION
    partywall.app_append_event, partywall.seal_own_chain, partywall.seal_chains, partywall.unsealed_chains,
    partywall.seal_chain, partywall.chain_id;
DROP TABLE partywall.audit_chains;
DROP INDEX partywall.audit_log_by_actor, partywall.audit_log_by_action, partywall.audit_log_by_entity_type;

-- Without their mark, the application's events would pass for Partywall's own.
GRANT DELETE ON partywall.audit_log TO partywall_definer;
SET ROLE partywall_definer;
DELETE FROM partywall.audit_log WHERE source = 'application';
RESET ROLE;
REVOKE DELETE ON partywall.audit_log FROM partywall_definer;

ALTER TABLE partywall.audit_log DROP COLUMN source, DROP COLUMN idempotency_key, DROP COLUMN seq, DROP COLUMN hash;
