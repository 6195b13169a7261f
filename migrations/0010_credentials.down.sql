DROP TRIGGER confine ON partywall.memberships;
DROP TABLE partywall.api_keys, partywall.refresh_tokens, partywall.sessions;
DROP POLICY own_update ON partywall.users;
REVOKE UPDATE (first_name, last_name) ON partywall.users FROM partywall_auth;
DROP FUNCTION
    partywall.confine_service_accounts, partywall.create_service_account, partywall.exchange_refresh_token,
    partywall.find_refresh_token, partywall.start_session, partywall.use_api_key, partywall.holds_credential,
    partywall.grants_under_lock, partywall.grants_through, partywall.note_credential_change;

SET ROLE partywall_definer;
REVOKE ALL ON FUNCTION partywall.cache_namespace, partywall.pending_access_changes, partywall.forget_access_changes FROM partywall_auth;
RESET ROLE;
