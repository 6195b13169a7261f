-- Bringing tenants into line with the catalogue, and finding and repairing damage.

SET ROLE partywall_definer;

-- Roles as audit events show them.
CREATE FUNCTION partywall.role_snapshots(tenant_ids uuid[]) RETURNS TABLE (tenant_id uuid, role_id uuid, snapshot jsonb)
LANGUAGE sql STABLE AS $$
    SELECT r.tenant_id, r.id, jsonb_build_object(
        'id', r.id, 'name', r.name, 'description', r.description, 'sort_order', r.sort_order,
        'permission_codes', ARRAY(SELECT permission_code FROM partywall.role_permissions rp
                                  WHERE rp.tenant_id = r.tenant_id AND rp.role_id = r.id ORDER BY 1))
    FROM partywall.roles r WHERE r.tenant_id = ANY (tenant_ids)
$$;

-- Gives the Member role to those of these users, or of all members if NULL, who have no role, and returns them.
CREATE FUNCTION partywall.give_least_role(tenant uuid, user_ids uuid[]) RETURNS uuid[]
LANGUAGE sql SET search_path = partywall, pg_temp AS $$
    WITH given AS (
        INSERT INTO user_roles (tenant_id, user_id, role_id)
        SELECT DISTINCT tenant, m.user_id, r.id
        FROM memberships m JOIN roles r ON r.tenant_id = tenant AND r.system_key = 'member'
        WHERE m.tenant_id = tenant AND (user_ids IS NULL OR m.user_id = ANY (user_ids))
          AND NOT EXISTS (SELECT FROM user_roles ur WHERE (ur.tenant_id, ur.user_id) = (tenant, m.user_id))
        RETURNING user_id)
    SELECT ARRAY(SELECT user_id FROM given)
$$;

-- Takes the roles whose template is gone from those who have them, with an event for each tenant.
CREATE FUNCTION partywall.unbind_dropped_roles(tenant_ids uuid[]) RETURNS void
LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
DECLARE
    lost record;
BEGIN
    FOR lost IN
        WITH dropped AS (SELECT tenant_id, id AS role_id FROM roles r
                         WHERE tenant_id = ANY (tenant_ids) AND from_catalog
                           AND NOT EXISTS (SELECT FROM role_templates t WHERE lower(t.name) = lower(r.name))),
             wide AS (DELETE FROM user_roles b USING dropped d WHERE (b.tenant_id, b.role_id) = (d.tenant_id, d.role_id)
                      RETURNING b.tenant_id, b.user_id, b.role_id, NULL::uuid AS project_id),
             narrow AS (DELETE FROM user_project_roles b USING dropped d WHERE (b.tenant_id, b.role_id) = (d.tenant_id, d.role_id)
                        RETURNING b.tenant_id, b.user_id, b.role_id, b.project_id)
        SELECT tenant_id, array_agg(user_id) AS user_ids, jsonb_agg(to_jsonb(b) - 'tenant_id') AS bindings
        FROM (TABLE wide UNION ALL TABLE narrow) b GROUP BY tenant_id
    LOOP
        PERFORM write_event(lost.tenant_id, 'catalog.roles_unbound', 'catalog', NULL, jsonb_build_object('bindings', lost.bindings),
            jsonb_build_object('given_member_role', give_least_role(lost.tenant_id, lost.user_ids)), NULL);
    END LOOP;
END
$$;

-- Makes these tenants' roles agree with the stored catalogue, and writes one
-- event in each tenant where that changed something. Returns how many those are.
CREATE FUNCTION partywall.apply_catalog_to(tenant_ids uuid[]) RETURNS integer
LANGUAGE plpgsql SET search_path = partywall, pg_temp SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    earlier jsonb;
    changed integer;
BEGIN
    PERFORM pg_advisory_xact_lock_shared(hashtextextended('partywall.catalog', 0));
    PERFORM FROM tenants WHERE id = ANY (tenant_ids) ORDER BY id FOR NO KEY UPDATE;
    earlier := (SELECT jsonb_agg(s) FROM role_snapshots(tenant_ids) s);

    PERFORM unbind_dropped_roles(tenant_ids);
    DELETE FROM roles r WHERE tenant_id = ANY (tenant_ids) AND from_catalog
        AND NOT EXISTS (SELECT FROM role_templates t WHERE lower(t.name) = lower(r.name));
    UPDATE roles r SET (name, description, sort_order) = (t.name, t.description, t.sort_order)
    FROM role_templates t
    WHERE r.tenant_id = ANY (tenant_ids) AND r.from_catalog AND lower(t.name) = lower(r.name)
      AND (r.name, r.description, r.sort_order) <> (t.name, t.description, t.sort_order);
    DELETE FROM role_permissions rp USING roles r JOIN role_templates t USING (name)
    WHERE rp.tenant_id = ANY (tenant_ids) AND r.tenant_id = ANY (tenant_ids) AND r.from_catalog
      AND (rp.tenant_id, rp.role_id) = (r.tenant_id, r.id) AND rp.permission_code <> ALL (t.permission_codes);
    DELETE FROM role_permissions
    WHERE tenant_id = ANY (tenant_ids) AND permission_code IN (SELECT code FROM permissions WHERE is_retired);
    PERFORM seed_system_roles(tenant_ids), seed_catalog_roles(tenant_ids);

    SELECT count(write_event(tenant_id, 'catalog.applied', 'catalog', NULL, before, after, NULL)) INTO changed
    FROM (SELECT tenant_id,
                 jsonb_build_object('roles', jsonb_agg(b.snapshot) FILTER (WHERE b.snapshot IS NOT NULL)) AS before,
                 jsonb_build_object('roles', jsonb_agg(a.snapshot) FILTER (WHERE a.snapshot IS NOT NULL)) AS after
          FROM jsonb_to_recordset(earlier) b (tenant_id uuid, role_id uuid, snapshot jsonb)
          FULL JOIN role_snapshots(tenant_ids) a USING (tenant_id, role_id)
          WHERE a.snapshot IS DISTINCT FROM b.snapshot
          GROUP BY tenant_id) changes;
    RETURN changed;
END
$$;

CREATE FUNCTION partywall.require_member_or_platform(tenant uuid) RETURNS void
LANGUAGE sql STABLE SET search_path = partywall, pg_temp AS $$
    SELECT require_platform() WHERE (tenant = app_member_tenant_id()) IS NOT TRUE
$$;

-- What is wrong with a tenant: how much of each kind of damage, and which
-- permissions its repair would give out. It says nothing of who is inside.
CREATE FUNCTION partywall.tenant_damage(tenant uuid) RETURNS TABLE (kind text, amount bigint, gives text[])
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    PERFORM require_member_or_platform(tenant);
    RETURN QUERY SELECT * FROM (VALUES
        ('missing_owner', (active_owners(tenant) = '{}')::int::bigint, NULL::text[]),
        ('system_role_drift', (
            SELECT count(*) FROM system_roles() s LEFT JOIN roles r ON r.tenant_id = tenant AND r.system_key = s.system_key
            WHERE (r.name, r.description, r.sort_order) IS DISTINCT FROM (s.name, s.description, s.sort_order)
               OR ARRAY(SELECT permission_code FROM role_permissions WHERE tenant_id = tenant AND role_id = r.id ORDER BY 1)
                  <> ARRAY(SELECT permission_code COLLATE "C" FROM system_role_permissions() p WHERE p.system_key = s.system_key ORDER BY 1)), NULL),
        ('duplicate_membership', (SELECT count(*) - count(DISTINCT user_id) FROM memberships WHERE tenant_id = tenant), NULL),
        ('member_without_role', (
            SELECT count(DISTINCT user_id) FROM memberships m
            WHERE tenant_id = tenant AND NOT EXISTS (SELECT FROM user_roles ur WHERE (ur.tenant_id, ur.user_id) = (tenant, m.user_id))),
            ARRAY(SELECT permission_code COLLATE "default" FROM roles r JOIN role_permissions rp ON (rp.tenant_id, rp.role_id) = (tenant, r.id)
                  WHERE r.tenant_id = tenant AND r.system_key = 'member')),
        ('missing_default_project', (
            SELECT 1 - count(*) FROM projects WHERE tenant_id = tenant AND slug = 'default' AND status = 'active'), NULL),
        ('identifier_confusion', (
            SELECT count(*) FROM tenants own, translate(own.external_id, '{}- ', '') digits, tenants other
            WHERE own.id = tenant AND other.id = CASE WHEN digits ~* '^[0-9a-f]{32}$' THEN digits::uuid END), NULL)
    ) found (kind, amount, gives) WHERE found.amount > 0;
END
$$;

CREATE FUNCTION partywall.reseed_system_roles(tenant uuid) RETURNS void
LANGUAGE sql SET search_path = partywall, pg_temp AS $$
    -- A role that has taken a system role's name makes way, and keeps its permissions.
    UPDATE roles r SET name = r.name || ' (' || left(r.id::text, 8) || ')'
    FROM system_roles() s
    WHERE r.tenant_id = tenant AND lower(r.name) = lower(s.name) AND r.system_key IS DISTINCT FROM s.system_key;
    UPDATE roles r SET (name, description, sort_order) = (s.name, s.description, s.sort_order)
    FROM system_roles() s WHERE r.tenant_id = tenant AND r.system_key = s.system_key;
    DELETE FROM role_permissions rp USING roles r
    WHERE (rp.tenant_id, rp.role_id) = (tenant, r.id) AND r.tenant_id = tenant AND r.is_system
      AND (r.system_key, rp.permission_code) NOT IN (SELECT * FROM system_role_permissions());
    SELECT seed_system_roles(ARRAY[tenant]);
$$;

-- Keeps each user's oldest membership. Roles hang on the user, so none is lost.
CREATE FUNCTION partywall.merge_memberships(tenant uuid) RETURNS jsonb
LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
DECLARE
    removed jsonb;
BEGIN
    WITH gone AS (
        DELETE FROM memberships m WHERE tenant_id = tenant AND EXISTS (
            SELECT FROM memberships older
            WHERE (older.tenant_id, older.user_id) = (tenant, m.user_id) AND (older.created_at, older.id) < (m.created_at, m.id))
        RETURNING *)
    SELECT jsonb_agg(gone) INTO removed FROM gone;
    UPDATE memberships m SET external_id = gone.external_id
    FROM jsonb_populate_recordset(NULL::memberships, removed) gone
    WHERE (m.tenant_id, m.user_id) = (tenant, gone.user_id) AND m.external_id IS NULL AND gone.external_id IS NOT NULL;
    RETURN removed;
END
$$;

-- Repairs one kind of damage, if the tenant has it. The caller holds the
-- tenant's lock and records before and after.
CREATE FUNCTION partywall.repair_tenant(tenant uuid, damage text, new_owner uuid, OUT before jsonb, OUT after jsonb)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    PERFORM require_member_or_platform(tenant);
    IF NOT EXISTS (SELECT FROM tenant_damage(tenant) WHERE kind = damage) THEN
        RAISE check_violation USING CONSTRAINT = 'still_damaged', MESSAGE = 'there is nothing to repair';
    END IF;
    CASE damage
    WHEN 'missing_owner' THEN
        PERFORM FROM memberships m JOIN users u ON u.id = m.user_id
        WHERE (m.tenant_id, m.user_id) = (tenant, new_owner) AND u.is_active AND NOT u.is_service;
        IF NOT FOUND THEN
            RAISE check_violation USING CONSTRAINT = 'new_owner', MESSAGE = 'the new Owner must be an active member';
        END IF;
        PERFORM enrol(tenant, new_owner, 'owner', NULL, NULL);
        before := '{"owner_user_ids": []}';
        after := jsonb_build_object('owner_user_ids', active_owners(tenant));
    WHEN 'system_role_drift' THEN
        before := (SELECT jsonb_build_object('roles', jsonb_agg(snapshot)) FROM role_snapshots(ARRAY[tenant]));
        PERFORM reseed_system_roles(tenant);
        after := (SELECT jsonb_build_object('roles', jsonb_agg(snapshot)) FROM role_snapshots(ARRAY[tenant]));
    WHEN 'duplicate_membership' THEN
        before := jsonb_build_object('duplicates', merge_memberships(tenant));
        after := '{"duplicates": []}';
    WHEN 'member_without_role' THEN
        before := jsonb_build_object('without_role', give_least_role(tenant, NULL));
        after := jsonb_build_object('given_member_role', before->'without_role');
    WHEN 'missing_default_project' THEN
        before := jsonb_build_object('project', (SELECT to_jsonb(p) FROM projects p WHERE tenant_id = tenant AND slug = 'default'));
        PERFORM seed_default_projects(ARRAY[tenant]);
        UPDATE projects p SET status = 'active' WHERE tenant_id = tenant AND slug = 'default'
        RETURNING jsonb_build_object('project', to_jsonb(p)) INTO after;
    END CASE;
    IF EXISTS (SELECT FROM tenant_damage(tenant) WHERE kind = damage) THEN
        RAISE check_violation USING CONSTRAINT = 'system_role_exists', MESSAGE = 'the repair needs a system role that is missing';
    END IF;
END
$$;

GRANT EXECUTE ON FUNCTION partywall.tenant_damage, partywall.repair_tenant TO partywall_tenancy;

RESET ROLE;
