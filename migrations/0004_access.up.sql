SET ROLE partywall_definer;

-- What the context's user holds in the context's tenant, read in one snapshot.
-- A project's permissions are those its role adds to the tenant-wide ones.
-- Here and below the plan is generic: planning these lookups costs more than running them.
CREATE FUNCTION partywall.current_grants() RETURNS jsonb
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

-- The codes that grant a permission: itself and, for an :own form, the full one.
CREATE FUNCTION partywall.granting_codes(permission text) RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ARRAY[permission, regexp_replace(permission, '^([^:]+:[^:]+):own$', '\1')];

-- The active projects that the context's user reaches, narrowed by app.project_ids
-- and, if a permission is given, to those where they hold it.
CREATE FUNCTION partywall.app_project_ids(permission text DEFAULT NULL) RETURNS uuid[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    me          constant uuid := app_current_user_id();
    tenant      constant uuid := app_member_tenant_id();
    narrowed_to constant uuid[] := nullif(current_setting('app.project_ids', true), '')::uuid[];
    codes       constant text[] := granting_codes(permission);
    reaches_all boolean;
    tenant_wide boolean;
BEGIN
    SELECT bool_or(rp.permission_code = 'projects:all'), bool_or(rp.permission_code = ANY (codes))
    INTO reaches_all, tenant_wide
    FROM user_roles ur JOIN role_permissions rp USING (tenant_id, role_id)
    WHERE ur.tenant_id = tenant AND ur.user_id = me;

    RETURN ARRAY(
        SELECT p.id
        FROM projects p
        LEFT JOIN user_project_roles upr ON (upr.tenant_id, upr.project_id, upr.user_id) = (tenant, p.id, me)
        WHERE p.tenant_id = tenant AND p.status = 'active'
          AND (narrowed_to IS NULL OR p.id = ANY (narrowed_to))
          AND (upr.role_id IS NOT NULL OR reaches_all)
          AND (permission IS NULL OR tenant_wide
               OR EXISTS (SELECT FROM role_permissions rp
                          WHERE rp.tenant_id = tenant AND rp.role_id = upr.role_id
                            AND rp.permission_code = ANY (codes))));
END
$$;

-- Whether the context's user holds a permission tenant-wide, or in one project.
CREATE FUNCTION partywall.app_has_permission(permission text, project_id uuid DEFAULT NULL) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF permission IS NULL THEN
        RETURN false;
    ELSIF project_id IS NOT NULL THEN
        RETURN project_id = ANY (app_project_ids(permission));
    END IF;
    RETURN EXISTS (SELECT FROM user_roles ur JOIN role_permissions rp USING (tenant_id, role_id)
                   WHERE ur.tenant_id = (SELECT app_member_tenant_id()) AND ur.user_id = app_current_user_id()
                     AND rp.permission_code = ANY (granting_codes(permission)));
END
$$;

-- The one way a runtime role writes an event. Actor and tenant come from the
-- context; with no tenant the event is the platform's.
CREATE FUNCTION partywall.append_audit_event(
    action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text
) RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF app_current_tenant_id() IS DISTINCT FROM joined_tenant_id() THEN
        RAISE insufficient_privilege USING MESSAGE = 'only an active member can write to a tenant''s audit log';
    END IF;
    PERFORM write_event(app_current_tenant_id(), action, entity_type, entity_id, before, after, request_id);
END
$$;

-- For definer functions, which have made their own checks. The operator is the
-- session that did SET ROLE partywall_definer, which no runtime role can.
CREATE FUNCTION partywall.is_operator() RETURNS boolean LANGUAGE sql STABLE
RETURN current_setting('role') = 'partywall_definer';

CREATE FUNCTION partywall.write_event(
    tenant uuid, action text, entity_type text, entity_id text, before jsonb, after jsonb, request_id text
) RETURNS void LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
BEGIN
    INSERT INTO audit_log (tenant_id, actor_type, actor_user_id, actor_email,
                           action, entity_type, entity_id, before, after, request_id)
    VALUES (tenant,
            CASE WHEN app_current_user_id() IS NOT NULL THEN 'user' WHEN is_operator() THEN 'operator' ELSE 'anonymous' END,
            app_current_user_id(), (SELECT email FROM users WHERE id = app_current_user_id()),
            action, entity_type, nullif(entity_id, ''), before, after, nullif(request_id, ''));
END
$$;

GRANT EXECUTE ON FUNCTION partywall.current_grants TO partywall_tenancy;
GRANT EXECUTE ON FUNCTION partywall.app_project_ids, partywall.app_has_permission TO partywall_app;
GRANT EXECUTE ON FUNCTION partywall.append_audit_event TO partywall_auth, partywall_tenancy, partywall_audit;

RESET ROLE;
