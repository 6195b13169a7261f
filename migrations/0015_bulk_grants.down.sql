SET ROLE partywall_definer;

CREATE OR REPLACE FUNCTION partywall.current_grants() RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    me     constant uuid := app_current_user_id();
    tenant constant uuid := joined_tenant_id();
    held   text[];
BEGIN
    IF tenant IS NULL THEN
        RETURN jsonb_build_object('active', active_user_id() IS NOT NULL);
    END IF;
    held := ARRAY(SELECT DISTINCT rp.permission_code
                  FROM user_roles ur JOIN role_permissions rp USING (tenant_id, role_id)
                  WHERE ur.tenant_id = tenant AND ur.user_id = me ORDER BY 1);
    RETURN jsonb_build_object(
        'active', true,
        'member', true,
        'email', (SELECT email FROM users WHERE id = me),
        'archived', (SELECT status <> 'active' FROM tenants WHERE id = tenant),
        'owner', EXISTS (SELECT FROM user_roles ur JOIN roles r ON (r.tenant_id, r.id) = (ur.tenant_id, ur.role_id)
                         WHERE ur.tenant_id = tenant AND ur.user_id = me AND r.system_key = 'owner'),
        'permissions', held,
        'projects', (
            SELECT jsonb_object_agg(p.id, ARRAY(SELECT permission_code FROM role_permissions
                                                WHERE tenant_id = tenant AND role_id = upr.role_id ORDER BY 1))
            FROM projects p
            LEFT JOIN user_project_roles upr ON (upr.tenant_id, upr.project_id, upr.user_id) = (tenant, p.id, me)
            WHERE p.tenant_id = tenant AND p.status = 'active'
              AND (upr.role_id IS NOT NULL OR 'projects:all' = ANY (held))));
END
$$;

CREATE OR REPLACE FUNCTION partywall.grants_through(credential uuid) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN CASE WHEN credential IS NULL OR holds_credential(credential) THEN current_grants() ELSE '{}' END;
END
$$;

DROP FUNCTION partywall.grants_of;

RESET ROLE;
