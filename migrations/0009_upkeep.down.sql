DROP FUNCTION
    partywall.repair_tenant, partywall.merge_memberships, partywall.reseed_system_roles, partywall.tenant_damage,
    partywall.require_member_or_platform, partywall.apply_catalog_to, partywall.unbind_dropped_roles,
    partywall.give_least_role, partywall.role_snapshots;
