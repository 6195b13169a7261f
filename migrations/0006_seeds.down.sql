DROP TRIGGER seed ON partywall.tenants;
DROP FUNCTION
    partywall.seed_new_tenants, partywall.seed_default_projects, partywall.seed_catalog_roles, partywall.seed_system_roles,
    partywall.system_role_permissions, partywall.system_roles;

-- Seeds that tenants' roles use are their data now, and stay.
SET ROLE partywall_definer;
DELETE FROM partywall.permissions p
WHERE is_system AND NOT EXISTS (SELECT FROM partywall.role_permissions WHERE permission_code = p.code);
RESET ROLE;
