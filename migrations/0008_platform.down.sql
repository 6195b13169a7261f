DROP POLICY platform_select ON partywall.audit_log;
DROP FUNCTION
    partywall.create_tenant, partywall.platform_enrol, partywall.platform_set_user,
    partywall.platform_has_super_user_besides, partywall.platform_memberships, partywall.active_owners,
    partywall.platform_lock_user, partywall.platform_users, partywall.platform_set_tenant_status,
    partywall.platform_lock_tenant, partywall.platform_tenants, partywall.platform_append_event,
    partywall.platform_lock, partywall.require_platform, partywall.is_super_user;
DROP INDEX partywall.audit_log_of_platform, partywall.users_super;
ALTER TABLE partywall.tenants DROP CONSTRAINT tenants_metadata_check;
