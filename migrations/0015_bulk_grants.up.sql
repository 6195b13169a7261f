SET ROLE partywall_definer;

-- What each user holds in the tenant at the same position, as the bearer of the credential
-- there; a NULL credential asks about the user. One row each, in order, from one snapshot.
-- The services decide by this alone. It is one statement, because starting a statement
-- costs several times as much as looking one more member up.
CREATE FUNCTION partywall.grants_of(tenants uuid[], users uuid[], credentials uuid[]) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT CASE
        WHEN asked.credential IS NOT NULL AND (u.email IS NULL OR NOT coalesce(
            (SELECT s.expires_at > now() FROM sessions s WHERE s.id = asked.credential AND s.user_id = asked.who),
            (SELECT coalesce(k.expires_at > now(), true) FROM api_keys k WHERE k.id = asked.credential AND k.user_id = asked.who),
            false))
        THEN '{}'
        -- Not EXISTS, which the planner may answer by hashing the whole table.
        WHEN u.email IS NULL OR (SELECT true FROM memberships m WHERE m.tenant_id = asked.tenant AND m.user_id = asked.who LIMIT 1) IS NULL
        THEN jsonb_build_object('active', u.email IS NOT NULL)
        ELSE jsonb_build_object(
            'active', true,
            'member', true,
            'email', u.email,
            'archived', (SELECT t.status <> 'active' FROM partywall.tenants t WHERE t.id = asked.tenant),
            'owner', ARRAY(SELECT r.id FROM roles r WHERE r.tenant_id = asked.tenant AND r.system_key = 'owner') && bound.roles,
            'permissions', held.codes,
            'projects', (
                SELECT jsonb_object_agg(p.id, CASE WHEN p.role IS NULL THEN '{}' ELSE ARRAY(
                    SELECT permission_code FROM role_permissions WHERE tenant_id = asked.tenant AND role_id = p.role ORDER BY 1) END)
                FROM (SELECT id, (SELECT role_id FROM user_project_roles upr
                                  WHERE (upr.tenant_id, upr.project_id, upr.user_id) = (asked.tenant, projects.id, asked.who)) AS role
                      FROM projects WHERE tenant_id = asked.tenant AND status = 'active' OFFSET 0) p
                WHERE p.role IS NOT NULL OR 'projects:all' = ANY (held.codes)))
        END
    FROM unnest(tenants, users, credentials) WITH ORDINALITY asked (tenant, who, credential, position),
        -- OFFSET 0 has each of these worked out once, however often it is used.
        LATERAL (SELECT (SELECT email FROM partywall.users WHERE id = asked.who AND is_active) OFFSET 0) u (email),
        LATERAL (SELECT ARRAY(SELECT role_id FROM user_roles WHERE tenant_id = asked.tenant AND user_id = asked.who) OFFSET 0) bound (roles),
        LATERAL (SELECT ARRAY(SELECT DISTINCT permission_code FROM role_permissions
                              WHERE tenant_id = asked.tenant AND role_id = ANY (bound.roles) ORDER BY 1) OFFSET 0) held (codes)
    ORDER BY asked.position;
END
$$;

CREATE OR REPLACE FUNCTION partywall.grants_through(credential uuid) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    RETURN (SELECT grants_of(ARRAY[app_current_tenant_id()], ARRAY[app_current_user_id()], ARRAY[credential]));
END
$$;

CREATE OR REPLACE FUNCTION partywall.current_grants() RETURNS jsonb
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT grants_through(NULL)
$$;

-- It shows tenancy nothing that it could not read by setting each context in turn.
GRANT EXECUTE ON FUNCTION partywall.grants_of TO partywall_tenancy;

RESET ROLE;
