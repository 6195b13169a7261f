SET ROLE partywall_definer;

-- The context is local to the transaction. Once one has ended, its settings
-- read as '' rather than NULL on that connection, hence the nullif.

CREATE FUNCTION partywall.set_app_context(user_id uuid, tenant_id uuid, project_ids uuid[] DEFAULT NULL)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_catalog.set_config('app.user_id', coalesce(user_id::text, ''), true),
            pg_catalog.set_config('app.tenant_id', coalesce(tenant_id::text, ''), true),
            pg_catalog.set_config('app.project_ids', coalesce(project_ids::text, ''), true);
END
$$;

CREATE FUNCTION partywall.app_current_user_id() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(current_setting('app.user_id', true), '')::uuid;

CREATE FUNCTION partywall.app_current_tenant_id() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(current_setting('app.tenant_id', true), '')::uuid;

-- The context is only a claim. The functions below check it against the tables.
-- Policies call them inside a sub-select, which runs once a statement, and they
-- are PL/pgSQL because that keeps its plans between statements.

CREATE FUNCTION partywall.active_user_id() RETURNS uuid
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN (SELECT id FROM users WHERE id = app_current_user_id() AND is_active);
END
$$;

-- The context's tenant if its user is an active member, even when it is
-- archived: members must still see that it is, and an Owner restore it.
CREATE FUNCTION partywall.joined_tenant_id() RETURNS uuid
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN (SELECT m.tenant_id
            FROM memberships m JOIN users u ON u.id = m.user_id
            WHERE m.tenant_id = app_current_tenant_id() AND m.user_id = app_current_user_id() AND u.is_active
            LIMIT 1);
END
$$;

-- The context's tenant if its user is an active member and it is not archived.
CREATE FUNCTION partywall.app_member_tenant_id() RETURNS uuid
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN (SELECT m.tenant_id
            FROM memberships m JOIN users u ON u.id = m.user_id JOIN tenants t ON t.id = m.tenant_id
            WHERE m.tenant_id = app_current_tenant_id() AND m.user_id = app_current_user_id()
              AND u.is_active AND t.status = 'active'
            LIMIT 1);
END
$$;

-- The joined tenant or, with no tenant in the context, all the user's tenants.
-- One array in place of an OR keeps every plan on a tenant-leading index.
CREATE FUNCTION partywall.visible_tenant_ids() RETURNS uuid[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF app_current_tenant_id() IS NOT NULL THEN
        RETURN array_remove(ARRAY[joined_tenant_id()], NULL);
    END IF;
    RETURN ARRAY(SELECT tenant_id FROM memberships WHERE user_id = (SELECT active_user_id()));
END
$$;

GRANT EXECUTE ON FUNCTION
    partywall.set_app_context, partywall.app_current_user_id, partywall.app_current_tenant_id
    TO partywall_auth, partywall_tenancy, partywall_audit, partywall_app;
GRANT EXECUTE ON FUNCTION partywall.app_member_tenant_id TO partywall_tenancy, partywall_app;
GRANT EXECUTE ON FUNCTION partywall.active_user_id TO partywall_auth, partywall_tenancy;
GRANT EXECUTE ON FUNCTION partywall.joined_tenant_id TO partywall_tenancy, partywall_audit;
GRANT EXECUTE ON FUNCTION partywall.visible_tenant_ids TO partywall_tenancy;

RESET ROLE;

-- Turns row-level security on for one of Partywall's tables, for its owner too,
-- and lets the definer functions through. The policy tests current_user because
-- the owner inherits partywall_definer's policies and must not pass by accident.
CREATE PROCEDURE partywall.wall_in(target regclass) LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', target);
    EXECUTE format('CREATE POLICY definer ON %s TO partywall_definer USING (current_user = %L)',
                   target, 'partywall_definer');
    EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %s TO partywall_definer', target);
END
$$;
REVOKE ALL ON PROCEDURE partywall.wall_in FROM PUBLIC;

DO $$
DECLARE
    target text;
    in_tenant constant text := 'tenant_id = (SELECT partywall.app_member_tenant_id())';
BEGIN
    FOREACH target IN ARRAY ARRAY['users', 'user_credentials', 'tenants', 'permissions', 'role_templates', 'audit_log'] LOOP
        CALL partywall.wall_in(('partywall.' || target)::regclass);
    END LOOP;

    FOREACH target IN ARRAY ARRAY[
        'memberships', 'roles', 'role_permissions', 'user_roles', 'projects', 'user_project_roles'
    ] LOOP
        target := 'partywall.' || target;
        CALL partywall.wall_in(target::regclass);
        EXECUTE format('CREATE POLICY tenant_insert ON %s FOR INSERT TO partywall_tenancy WITH CHECK (%s)', target, in_tenant);
        EXECUTE format('CREATE POLICY tenant_update ON %s FOR UPDATE TO partywall_tenancy USING (%s)', target, in_tenant);
        EXECUTE format('CREATE POLICY tenant_delete ON %s FOR DELETE TO partywall_tenancy USING (%s)', target, in_tenant);
    END LOOP;
END
$$;

CREATE POLICY own_select ON partywall.users FOR SELECT TO partywall_auth
    USING (id = (SELECT partywall.active_user_id()) AND partywall.app_current_tenant_id() IS NULL);
CREATE POLICY tenant_select ON partywall.users FOR SELECT TO partywall_tenancy
    USING (id = (SELECT partywall.active_user_id()) AND partywall.app_current_tenant_id() IS NULL
           OR EXISTS (SELECT FROM partywall.memberships m
                      WHERE m.tenant_id = partywall.app_current_tenant_id() AND m.user_id = users.id));

CREATE POLICY tenant_select ON partywall.tenants FOR SELECT TO partywall_tenancy
    USING (id = ANY ((SELECT partywall.visible_tenant_ids())::uuid[]));
CREATE POLICY tenant_update ON partywall.tenants FOR UPDATE TO partywall_tenancy
    USING (id = (SELECT partywall.joined_tenant_id()));

CREATE POLICY tenant_select ON partywall.memberships FOR SELECT TO partywall_tenancy
    USING (tenant_id = ANY ((SELECT partywall.visible_tenant_ids())::uuid[])
           AND (partywall.app_current_tenant_id() IS NOT NULL OR user_id = partywall.app_current_user_id()));
CREATE POLICY tenant_select ON partywall.user_roles FOR SELECT TO partywall_tenancy
    USING (tenant_id = ANY ((SELECT partywall.visible_tenant_ids())::uuid[])
           AND (partywall.app_current_tenant_id() IS NOT NULL OR user_id = partywall.app_current_user_id()));
CREATE POLICY tenant_select ON partywall.roles FOR SELECT TO partywall_tenancy
    USING (tenant_id = ANY ((SELECT partywall.visible_tenant_ids())::uuid[])
           AND (partywall.app_current_tenant_id() IS NOT NULL
                OR EXISTS (SELECT FROM partywall.user_roles ur
                           WHERE ur.tenant_id = roles.tenant_id AND ur.role_id = roles.id
                             AND ur.user_id = partywall.app_current_user_id())));

CREATE POLICY tenant_select ON partywall.role_permissions FOR SELECT TO partywall_tenancy
    USING (tenant_id = (SELECT partywall.joined_tenant_id()));
CREATE POLICY tenant_select ON partywall.projects FOR SELECT TO partywall_tenancy
    USING (tenant_id = (SELECT partywall.joined_tenant_id()));
CREATE POLICY tenant_select ON partywall.user_project_roles FOR SELECT TO partywall_tenancy
    USING (tenant_id = (SELECT partywall.joined_tenant_id()));

-- The planner cannot see into a sub-select and would plan for a tenant of average
-- size. The first test tells it which tenant this is; the second is the wall.
CREATE POLICY tenant_select ON partywall.audit_log FOR SELECT TO partywall_audit
    USING (tenant_id = partywall.app_current_tenant_id() AND (SELECT partywall.joined_tenant_id()) IS NOT NULL);

CREATE POLICY signed_in_select ON partywall.permissions FOR SELECT TO partywall_tenancy
    USING ((SELECT CASE WHEN partywall.app_current_tenant_id() IS NULL THEN partywall.active_user_id()
                        ELSE partywall.joined_tenant_id() END) IS NOT NULL);

REVOKE UPDATE, DELETE ON partywall.audit_log FROM partywall_definer;

GRANT SELECT ON partywall.users TO partywall_auth;
GRANT SELECT ON partywall.audit_log TO partywall_audit;
GRANT SELECT ON partywall.users, partywall.permissions TO partywall_tenancy;
GRANT SELECT, UPDATE (slug, name, description, external_id, metadata, status, deleted_at)
    ON partywall.tenants TO partywall_tenancy;
GRANT SELECT, INSERT, UPDATE (external_id), DELETE ON partywall.memberships TO partywall_tenancy;
GRANT SELECT, INSERT (tenant_id, id, name, description, sort_order), UPDATE (name, description, sort_order, from_catalog), DELETE
    ON partywall.roles TO partywall_tenancy;
GRANT SELECT, INSERT, DELETE ON partywall.role_permissions, partywall.user_roles TO partywall_tenancy;
GRANT SELECT, INSERT, UPDATE (slug, name, status) ON partywall.projects TO partywall_tenancy;
GRANT SELECT, INSERT, UPDATE (role_id), DELETE ON partywall.user_project_roles TO partywall_tenancy;
