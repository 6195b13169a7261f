-- Roles belong to the server, not the database, so another installation may
-- have made them already or be making them now.
DO $$
DECLARE
    role_name text;
BEGIN
    FOREACH role_name IN ARRAY ARRAY[
        'partywall_auth', 'partywall_tenancy', 'partywall_audit', 'partywall_app', 'partywall_definer'
    ] LOOP
        CONTINUE WHEN EXISTS (SELECT FROM pg_roles WHERE rolname = role_name);
        BEGIN
            EXECUTE format('CREATE ROLE %I NOLOGIN', role_name);
        EXCEPTION WHEN duplicate_object OR unique_violation THEN
            NULL;
        END;
    END LOOP;

    -- The owner creates functions as partywall_definer. Through
    -- partywall_tenancy it can set a context and see what that member sees.
    FOREACH role_name IN ARRAY ARRAY['partywall_definer', 'partywall_tenancy'] LOOP
        CONTINUE WHEN pg_has_role(role_name, 'USAGE');
        EXECUTE format('GRANT %I TO CURRENT_USER', role_name);
    END LOOP;
END
$$;

GRANT USAGE ON SCHEMA partywall TO partywall_auth, partywall_tenancy, partywall_audit, partywall_app;
GRANT USAGE, CREATE ON SCHEMA partywall TO partywall_definer;
GRANT SELECT ON partywall.schema_migrations TO partywall_auth, partywall_tenancy, partywall_audit;

-- Every function is created as partywall_definer, so none is ever open to PUBLIC.
ALTER DEFAULT PRIVILEGES FOR ROLE partywall_definer REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
