DROP TABLE
    partywall.audit_log, partywall.user_project_roles, partywall.projects, partywall.user_roles,
    partywall.role_permissions, partywall.roles, partywall.permissions, partywall.memberships,
    partywall.role_templates, partywall.tenants, partywall.user_credentials, partywall.users;
