DROP PROCEDURE partywall.watch_access;
DROP FUNCTION partywall.note_access_change CASCADE;
DROP FUNCTION
    partywall.discard_access_changes, partywall.forget_access_changes, partywall.pending_access_changes,
    partywall.renew_cache_lease, partywall.cache_namespace;
DROP TABLE partywall.cache_lease, partywall.access_changes;
