-- The roles stay: other databases on this server, and logins, may depend on them.
ALTER DEFAULT PRIVILEGES FOR ROLE partywall_definer GRANT EXECUTE ON FUNCTIONS TO PUBLIC;
REVOKE ALL ON partywall.schema_migrations FROM partywall_auth, partywall_tenancy, partywall_audit;
REVOKE ALL ON SCHEMA partywall
    FROM partywall_auth, partywall_tenancy, partywall_audit, partywall_app, partywall_definer;
