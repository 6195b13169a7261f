-- A webhook is a cursor on its tenant's chain, so no event is queued, copied or missed.

CREATE TABLE partywall.webhooks (
    tenant_id        uuid NOT NULL REFERENCES partywall.tenants,
    id               uuid NOT NULL DEFAULT gen_random_uuid(),
    url              text NOT NULL,
    description      text NOT NULL,
    -- Actions, each whole or ending in *. Empty means all.
    actions          text[] NOT NULL,
    is_active        boolean NOT NULL,
    -- Signing needs the secrets themselves, so they cannot be hashed.
    secret           bytea NOT NULL,
    old_secret       bytea,
    old_secret_until timestamptz,
    -- Every event up to here has been delivered or did not match.
    delivered_seq    bigint NOT NULL,
    failures         integer NOT NULL DEFAULT 0,
    next_attempt_at  timestamptz NOT NULL DEFAULT now(),
    -- One sender at a time holds the webhook, which keeps its events in order.
    claim            uuid,
    claimed_until    timestamptz NOT NULL DEFAULT '2000-01-01Z',
    created_at       timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, id)
);

CREATE TABLE partywall.webhook_deliveries (
    tenant_id   uuid NOT NULL,
    id          uuid NOT NULL DEFAULT gen_random_uuid(),
    webhook_id  uuid NOT NULL,
    event_id    uuid NOT NULL,
    seq         bigint NOT NULL,
    action      text NOT NULL,
    attempt     integer NOT NULL,
    succeeded   boolean NOT NULL,
    status_code integer,
    error       text,
    duration_ms integer NOT NULL,
    created_at  timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (tenant_id, id),
    FOREIGN KEY (tenant_id, webhook_id) REFERENCES partywall.webhooks ON DELETE CASCADE
);
CREATE INDEX webhook_deliveries_by_webhook ON partywall.webhook_deliveries (tenant_id, webhook_id, created_at, id);
CREATE INDEX webhook_deliveries_by_age ON partywall.webhook_deliveries (created_at);

CALL partywall.wall_in('partywall.webhooks');
CALL partywall.wall_in('partywall.webhook_deliveries');
CREATE POLICY tenant_rows ON partywall.webhooks TO partywall_audit
    USING (tenant_id = (SELECT partywall.app_member_tenant_id()));
CREATE POLICY tenant_rows ON partywall.webhook_deliveries FOR SELECT TO partywall_audit
    USING (tenant_id = (SELECT partywall.app_member_tenant_id()));
GRANT SELECT, INSERT, UPDATE, DELETE ON partywall.webhooks TO partywall_audit;
GRANT SELECT ON partywall.webhook_deliveries TO partywall_audit;

SET ROLE partywall_definer;

CREATE FUNCTION partywall.due_webhooks(most integer) RETURNS TABLE (tenant_id uuid, id uuid)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT w.tenant_id, w.id FROM webhooks w JOIN audit_chains c ON c.id = w.tenant_id JOIN tenants t ON t.id = w.tenant_id
    WHERE w.is_active AND t.status = 'active' AND c.seq > w.delivered_seq AND greatest(w.next_attempt_at, w.claimed_until) <= now()
    ORDER BY w.next_attempt_at LIMIT most
$$;

-- Claims a webhook for its next matching event. With none in reach it moves the cursor on and returns no row.
CREATE FUNCTION partywall.claim_webhook(tenant uuid, webhook uuid, lease interval)
RETURNS TABLE (claim uuid, url text, secrets bytea[], failures integer, event jsonb)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp SET timezone = 'UTC' AS $$
DECLARE
    w webhooks;
    reach bigint;
BEGIN
    SELECT * INTO w FROM webhooks
    WHERE (tenant_id, id) = (tenant, webhook) AND is_active AND greatest(next_attempt_at, claimed_until) <= now()
      AND EXISTS (SELECT FROM tenants WHERE id = tenant AND status = 'active')
    FOR NO KEY UPDATE SKIP LOCKED;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    reach := least(w.delivered_seq + 20000, (SELECT seq FROM audit_chains WHERE id = tenant));

    SELECT to_jsonb(l) || jsonb_build_object('hash', encode(l.hash, 'hex')) INTO event FROM audit_log l
    WHERE l.tenant_id = tenant AND l.seq > w.delivered_seq AND l.seq <= reach
      AND (w.actions = '{}' OR EXISTS (SELECT FROM unnest(w.actions) wanted
                                       WHERE l.action = wanted OR wanted LIKE '%*' AND starts_with(l.action, rtrim(wanted, '*'))))
    ORDER BY l.seq LIMIT 1;
    IF NOT FOUND THEN
        UPDATE webhooks SET delivered_seq = reach WHERE (tenant_id, id) = (tenant, webhook) AND delivered_seq < reach;
        RETURN;
    END IF;

    claim := gen_random_uuid();
    UPDATE webhooks SET claim = claim_webhook.claim, claimed_until = now() + lease, delivered_seq = (event->>'seq')::bigint - 1
    WHERE (tenant_id, id) = (tenant, webhook);
    url := w.url;
    secrets := array_remove(ARRAY[w.secret, CASE WHEN w.old_secret_until > now() THEN w.old_secret END], NULL);
    failures := w.failures;
    RETURN NEXT;
END
$$;

-- Logs an attempt and ends its claim. The cursor moves only if a replay has not moved it meanwhile.
CREATE FUNCTION partywall.finish_delivery(tenant uuid, webhook uuid, held uuid, delivery jsonb, retry_in interval) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    WITH attempt AS (SELECT * FROM jsonb_populate_record(NULL::webhook_deliveries, delivery)),
    released AS (
        UPDATE webhooks w
        SET claim = NULL, claimed_until = now(),
            delivered_seq = CASE WHEN a.succeeded AND w.delivered_seq = a.seq - 1 THEN a.seq ELSE w.delivered_seq END,
            failures = CASE WHEN a.succeeded THEN 0 ELSE w.failures + 1 END,
            next_attempt_at = now() + CASE WHEN a.succeeded THEN '0' ELSE retry_in END
        FROM attempt a WHERE (w.tenant_id, w.id, w.claim) = (tenant, webhook, held)
        RETURNING w.id)
    INSERT INTO webhook_deliveries (tenant_id, webhook_id, event_id, seq, action, attempt, succeeded, status_code, error, duration_ms)
    SELECT tenant, webhook, event_id, seq, action, attempt, succeeded, status_code, error, duration_ms FROM attempt a, released
$$;

CREATE FUNCTION partywall.delete_old_deliveries(most integer) RETURNS bigint
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    WITH deleted AS (
        DELETE FROM webhook_deliveries WHERE ctid = ANY (ARRAY(
            SELECT ctid FROM webhook_deliveries WHERE created_at < now() - interval '30 days' LIMIT most FOR UPDATE SKIP LOCKED))
        RETURNING 1)
    SELECT count(*) FROM deleted
$$;

GRANT EXECUTE ON FUNCTION
    partywall.app_member_tenant_id, partywall.grants_under_lock, partywall.due_webhooks, partywall.claim_webhook,
    partywall.finish_delivery, partywall.delete_old_deliveries
    TO partywall_audit;

RESET ROLE;
