-- Totals over all tenants, for metrics. They name none.

SET ROLE partywall_definer;

CREATE FUNCTION partywall.active_counts(OUT tenants bigint, OUT projects bigint)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp SET jit = off AS $$
    SELECT (SELECT count(*) FROM tenants WHERE status = 'active'),
           (SELECT count(*) FROM projects p JOIN tenants t ON t.id = p.tenant_id WHERE p.status = 'active' AND t.status = 'active')
$$;

-- The age in seconds of the oldest event that waits to be sealed, to go to a webhook that is
-- working, and to go to one that is failing. A tenant's broken endpoint is not the operator's fault.
CREATE FUNCTION partywall.audit_lags(OUT sealing float8, OUT working float8, OUT failing float8)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp SET enable_sort = off SET jit = off AS $$
    WITH waiting (queue, since) AS (
        SELECT 'sealing', (SELECT created_at FROM audit_log WHERE tenant_id = chain AND seq IS NULL ORDER BY tenant_id, created_at, id LIMIT 1)
        FROM unnest(unsealed_chains()) chain
        UNION ALL
        (SELECT 'sealing', created_at FROM audit_log WHERE tenant_id IS NULL AND seq IS NULL ORDER BY tenant_id, created_at, id LIMIT 1)
        UNION ALL
        SELECT CASE WHEN w.failures = 0 THEN 'working' ELSE 'failing' END,
               (SELECT created_at FROM audit_log WHERE tenant_id = w.tenant_id AND seq = w.delivered_seq + 1)
        FROM webhooks w JOIN tenants t ON t.id = w.tenant_id WHERE w.is_active AND t.status = 'active')
    SELECT greatest(extract(epoch FROM now() - min(since) FILTER (WHERE queue = 'sealing')), 0),
           greatest(extract(epoch FROM now() - min(since) FILTER (WHERE queue = 'working')), 0),
           greatest(extract(epoch FROM now() - min(since) FILTER (WHERE queue = 'failing')), 0)
    FROM waiting
$$;

GRANT EXECUTE ON FUNCTION partywall.active_counts TO partywall_tenancy;
GRANT EXECUTE ON FUNCTION partywall.audit_lags TO partywall_audit;

RESET ROLE;
