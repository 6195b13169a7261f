-- The grants go with the policies, so that no runtime role is left with an open table.
DO $$
DECLARE
    p record;
BEGIN
    FOR p IN SELECT tablename, policyname FROM pg_policies WHERE schemaname = 'partywall' LOOP
        EXECUTE format('DROP POLICY %I ON partywall.%I', p.policyname, p.tablename);
        EXECUTE format('ALTER TABLE partywall.%I DISABLE ROW LEVEL SECURITY, NO FORCE ROW LEVEL SECURITY', p.tablename);
        EXECUTE format('REVOKE ALL ON partywall.%I FROM partywall_auth, partywall_tenancy, partywall_audit, partywall_definer',
                       p.tablename);
    END LOOP;
END
$$;

DROP PROCEDURE partywall.wall_in;
DROP FUNCTION
    partywall.visible_tenant_ids, partywall.app_member_tenant_id, partywall.joined_tenant_id,
    partywall.active_user_id, partywall.app_current_tenant_id, partywall.app_current_user_id,
    partywall.set_app_context;
