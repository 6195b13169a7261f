-- The hash chain, and the application's own events. docs/audit.md defines the
-- canonical form; the audit service checks it with code of its own.

ALTER TABLE partywall.audit_log
    ADD COLUMN source text NOT NULL DEFAULT 'partywall' CHECK (source IN ('partywall', 'application')),
    ADD COLUMN idempotency_key text,
    -- Both are NULL until the event is sealed.
    ADD COLUMN seq bigint,
    ADD COLUMN hash bytea;

CREATE UNIQUE INDEX audit_log_by_seq ON partywall.audit_log (tenant_id, seq) NULLS NOT DISTINCT WHERE seq IS NOT NULL;
CREATE INDEX audit_log_unsealed ON partywall.audit_log (tenant_id, created_at, id) WHERE seq IS NULL;
CREATE UNIQUE INDEX audit_log_idempotency_key ON partywall.audit_log (tenant_id, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX audit_log_by_actor ON partywall.audit_log (tenant_id, actor_user_id, created_at DESC, id DESC);
CREATE INDEX audit_log_by_action ON partywall.audit_log (tenant_id, action, created_at DESC, id DESC);
CREATE INDEX audit_log_by_entity_type ON partywall.audit_log (tenant_id, entity_type, created_at DESC, id DESC);

-- Where each chain ends. Sealers take turns on its row. The id is the tenant's, or zero for the platform's chain.
CREATE TABLE partywall.audit_chains (
    id   uuid PRIMARY KEY,
    seq  bigint NOT NULL DEFAULT 0,
    hash bytea NOT NULL DEFAULT decode(repeat('00', 32), 'hex')
);
CALL partywall.wall_in('partywall.audit_chains');
GRANT UPDATE (seq, hash) ON partywall.audit_log TO partywall_definer;

SET ROLE partywall_definer;

CREATE FUNCTION partywall.chain_id(tenant uuid) RETURNS uuid LANGUAGE sql IMMUTABLE
RETURN coalesce(tenant, '00000000-0000-0000-0000-000000000000');

-- Seals up to `most` of the events that a chain's tenant has committed, and returns how many.
CREATE FUNCTION partywall.seal_chain(tenant uuid, most integer) RETURNS integer
LANGUAGE plpgsql SET search_path = partywall, pg_temp SET plan_cache_mode = force_custom_plan
-- Statistics lag behind a backlog, and a sort or a scan of the whole log must never look cheaper than the index.
SET enable_sort = off SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE
    head audit_chains;
    e record;
    places tid[] := '{}';
    hashes bytea[] := '{}';
    first bigint;
BEGIN
    INSERT INTO audit_chains (id) VALUES (chain_id(tenant)) ON CONFLICT DO NOTHING;
    SELECT * INTO head FROM audit_chains WHERE id = chain_id(tenant) FOR UPDATE;
    -- A row planted beyond the head is for verification to report. It must not stop sealing.
    first := greatest(head.seq, (SELECT seq FROM audit_log
                                 WHERE (tenant_id = tenant OR tenant IS NULL AND tenant_id IS NULL) AND seq IS NOT NULL
                                 ORDER BY tenant_id DESC, seq DESC LIMIT 1));
    FOR e IN SELECT ctid, * FROM audit_log
             WHERE (tenant_id = tenant OR tenant IS NULL AND tenant_id IS NULL) AND seq IS NULL
             ORDER BY tenant_id, created_at, id LIMIT most
    LOOP
        places := places || e.ctid;
        head.seq := first + cardinality(places);
        head.hash := sha256(head.hash || convert_to(jsonb_build_array(
            e.tenant_id, head.seq, e.id, to_char(e.created_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'),
            e.source, e.actor_type, e.actor_user_id, e.actor_email, e.action, e.entity_type, e.entity_id,
            e.before, e.after, e.request_id, e.idempotency_key)::text, 'UTF8'));
        hashes := hashes || head.hash;
    END LOOP;

    IF places <> '{}' THEN
        UPDATE audit_log l SET seq = first + sealed.n, hash = sealed.hash
        FROM unnest(places, hashes) WITH ORDINALITY sealed (place, hash, n) WHERE l.ctid = sealed.place;
        UPDATE audit_chains SET seq = head.seq, hash = head.hash WHERE id = head.id;
    END IF;
    RETURN cardinality(places);
END
$$;

-- The chains that have events to seal. It visits each tenant once, however long its backlog.
CREATE FUNCTION partywall.unsealed_chains() RETURNS uuid[]
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp SET enable_seqscan = off SET enable_sort = off SET jit = off AS $$
    WITH RECURSIVE waiting AS (
        SELECT (SELECT tenant_id FROM audit_log WHERE seq IS NULL ORDER BY tenant_id, created_at, id LIMIT 1) AS id
        UNION ALL
        SELECT (SELECT tenant_id FROM audit_log WHERE seq IS NULL AND tenant_id > waiting.id ORDER BY tenant_id, created_at, id LIMIT 1)
        FROM waiting WHERE id IS NOT NULL)
    SELECT ARRAY((SELECT chain_id(NULL) FROM audit_log WHERE seq IS NULL AND tenant_id IS NULL ORDER BY tenant_id, created_at, id LIMIT 1)
                 UNION ALL SELECT id FROM waiting WHERE id IS NOT NULL)
$$;

-- Returns whether any of the chains had more than `most` waiting. They must come in order, or two sealers could deadlock.
CREATE FUNCTION partywall.seal_chains(chains uuid[], most integer) RETURNS boolean
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT coalesce(max(seal_chain(nullif(chain, chain_id(NULL)), most)) = most, false) FROM unnest(chains) chain
$$;

-- Seals one batch of the context's chain, and returns where it then ends and whether more is waiting.
CREATE FUNCTION partywall.seal_own_chain(most integer, OUT seq bigint, OUT hash bytea, OUT more boolean)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    IF app_current_tenant_id() IS NULL THEN
        PERFORM require_platform();
    ELSIF joined_tenant_id() IS NULL THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_member', MESSAGE = 'not an active member';
    END IF;
    more := seal_chain(app_current_tenant_id(), most) = most;
    SELECT c.seq, c.hash INTO seq, hash FROM audit_chains c WHERE id = chain_id(app_current_tenant_id());
END
$$;

-- Appends an event of the application's, by the context's user in the context's
-- tenant. The same idempotency key again returns the first event's id.
CREATE FUNCTION partywall.app_append_event(
    action text, entity_type text, entity_id text, before jsonb DEFAULT NULL, after jsonb DEFAULT NULL,
    idempotency_key text DEFAULT NULL, request_id text DEFAULT NULL, OUT id uuid, OUT duplicate boolean
) LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
#variable_conflict use_column
DECLARE
    tenant constant uuid := app_member_tenant_id();
    sent constant jsonb := jsonb_build_array(action, entity_type, nullif(entity_id, ''), before, after);
    key constant text := nullif(idempotency_key, '');
BEGIN
    IF tenant IS NULL THEN
        RAISE insufficient_privilege USING CONSTRAINT = 'active_member', MESSAGE = 'only an active member can write to a tenant''s audit log';
    END IF;
    IF (action ~ '^[A-Za-z0-9_.:-]{1,200}$' AND length(entity_type) BETWEEN 1 AND 200
        AND coalesce(greatest(length(entity_id), length(key), length(request_id)), 0) <= 255) IS NOT TRUE THEN
        RAISE check_violation USING CONSTRAINT = 'event_names',
            MESSAGE = 'action must be 1 to 200 letters, digits and _.:-; entity_type 1 to 200 characters; ids and keys at most 255';
    END IF;
    IF EXISTS (SELECT FROM unnest(ARRAY[sent->3, sent->4]) state
               WHERE jsonb_typeof(state) NOT IN ('object', 'null') OR octet_length(state::text) > 65536
                  OR jsonb_path_exists(state, 'strict $.**{33}')) THEN
        RAISE check_violation USING CONSTRAINT = 'event_states',
            MESSAGE = 'before and after must be JSON objects of at most 64 KiB, nested at most 32 deep';
    END IF;

    INSERT INTO audit_log AS l (tenant_id, source, actor_user_id, actor_email, action, entity_type, entity_id, before, after, idempotency_key, request_id)
    SELECT tenant, 'application', u.id, u.email, sent->>0, sent->>1, sent->>2, nullif(sent->3, 'null'), nullif(sent->4, 'null'), key, nullif($7, '')
    FROM users u WHERE u.id = app_current_user_id()
    ON CONFLICT (tenant_id, idempotency_key) WHERE idempotency_key IS NOT NULL DO NOTHING
    RETURNING l.id INTO app_append_event.id;
    duplicate := NOT FOUND;
    IF duplicate THEN
        SELECT l.id INTO app_append_event.id FROM audit_log l
        WHERE l.tenant_id = tenant AND l.idempotency_key = key
          AND jsonb_build_array(l.action, l.entity_type, l.entity_id, l.before, l.after) = sent;
        IF NOT FOUND THEN
            RAISE unique_violation USING CONSTRAINT = 'audit_log_idempotency_key', MESSAGE = 'the idempotency key belongs to a different event';
        END IF;
    END IF;
END
$$;

GRANT EXECUTE ON FUNCTION partywall.unsealed_chains, partywall.seal_chains, partywall.seal_own_chain TO partywall_audit;
GRANT EXECUTE ON FUNCTION partywall.app_append_event TO partywall_audit, partywall_app;

RESET ROLE;
