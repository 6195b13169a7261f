-- Policies that hold against a strict login that runs any SQL.
--
-- Such SQL can change the context while a statement runs, so that one sub-select sees one user or tenant and
-- the next sees another. Each sub-select therefore checks the context for itself, and yields something that
-- the row must match. The match is same_id, because the planner may merge an `=` with the query's own.

CALL partywall.with_short_locks(
    '{knowledge.documents, knowledge.chunks, knowledge.embeddings, knowledge.queries, knowledge.responses, knowledge.sources}',
    'LOCK knowledge.documents, knowledge.chunks, knowledge.embeddings, knowledge.queries, knowledge.responses, knowledge.sources');

-- Until this transaction ends, Partywall's guard takes it for one of `protect`'s.
SET LOCAL partywall.protecting = on;

DO $$
DECLARE
    holds        constant text := 'project_id = ANY ((SELECT partywall.app_project_ids(%L))::uuid[])';
    me           constant text := '(SELECT partywall.app_current_user_id() WHERE partywall.app_member_tenant_id() IS NOT NULL)';
    mine         constant text := format('partywall.same_id(created_by_user_id, %s)', me);
    newly_mine   constant text := format($p$partywall.same_id(coalesce(created_by_user_id, '00000000-0000-0000-0000-000000000000'), %s)$p$, me);
    any_document constant text := format(holds, 'documents:write');
    uploader     constant text := format(holds, 'documents:write:own');
    may_write    constant text := format('(%s OR %s AND %s)', any_document, mine, uploader);
    -- Ids are unique only in a tenant, so someone with a second tenant could make a twin of the whole there.
    whole        constant text := 'EXISTS (SELECT FROM knowledge.%s w WHERE w.id = %s AND partywall.same_id(w.tenant_id, PART.tenant_id)%s)';
    may_edit     constant text := format('%s OR %s AND %s', any_document, uploader, format(whole, 'documents', 'document_id', ' AND ' || mine));
    own_query    constant text := format(whole, 'queries', 'query_id', ' AND ' || mine);
    seen_query   constant text := format(whole, 'queries', 'query_id', '');
    renewed      text[];
    p            record;
BEGIN
    -- `partywall migrate up` renews protect's policies too. Where someone has given a table other options, that is left to it.
    renewed := ARRAY(
        SELECT name FROM (VALUES
            ('documents', 'documents:write:own'), ('chunks', NULL), ('embeddings', NULL),
            ('queries', 'documents:read'), ('responses', 'documents:read'), ('sources', 'documents:read')
        ) tables (name, write_permission), partywall.protection_of(('knowledge.' || name)::regclass) was
        WHERE (was.stage, was.by_project, was.read_permission, was.write_permission, was.leave_author)
              IS NOT DISTINCT FROM ('enforce', true, 'documents:read', tables.write_permission, false));

    FOR p IN SELECT * FROM (
        SELECT name, 'partywall_tenant', format(
            'tenant_id = (SELECT coalesce(partywall.entered_tenant_id(), partywall.app_member_tenant_id(), partywall.no_tenant(%L)))
             AND tenant_id = partywall.app_current_tenant_id()
             AND (partywall.is_believed() OR partywall.same_id(tenant_id, (SELECT partywall.app_member_tenant_id())))', 'knowledge.' || name)
        FROM unnest(renewed) name
        UNION ALL VALUES
        ('documents', 'partywall_insert', may_write || ' AND ' || newly_mine),
        ('documents', 'partywall_update', may_write),
        ('documents', 'partywall_delete', may_write),
        ('queries', 'partywall_insert', format(holds, 'documents:read') || ' AND ' || newly_mine),

        ('chunks', 'own_insert', format('%s OR %s AND partywall.same_id(author_id, %s)', may_edit, uploader, me)),
        ('chunks', 'own_update', may_edit),
        ('chunks', 'own_delete', may_edit),
        ('embeddings', 'own_update', may_edit),
        ('embeddings', 'own_delete', may_edit),
        ('queries', 'own_select', mine || ' OR ' || format(holds, 'queries:read')),
        ('queries', 'own_update', mine),
        ('queries', 'own_delete', mine),
        ('responses', 'own_select', seen_query),
        ('responses', 'own_update', own_query),
        ('responses', 'own_delete', own_query),
        ('sources', 'own_select', seen_query),
        ('sources', 'own_update', own_query),
        ('sources', 'own_delete', own_query)
    ) policies (target, name, test) WHERE name LIKE 'own%' OR target = ANY (renewed) LOOP
        EXECUTE format('ALTER POLICY %I ON knowledge.%I %s (partywall.spans_tenants() OR %s)',
                       p.name, p.target, CASE WHEN p.name LIKE '%insert' THEN 'WITH CHECK' ELSE 'USING' END, replace(p.test, 'PART', p.target));
    END LOOP;
    FOR p IN SELECT ('knowledge.' || name)::regclass AS target FROM unnest(renewed) name LOOP
        EXECUTE format('DROP POLICY IF EXISTS partywall_upsert ON %1$s;
            CREATE POLICY partywall_upsert ON %1$s AS RESTRICTIVE FOR INSERT WITH CHECK (partywall.spans_tenants()
                OR partywall.is_believed() OR NOT (SELECT partywall.may_filter_conflicts()) OR partywall.meets_no_hidden_row(%1$s.*))', p.target);
        CALL partywall.let_definer_read(p.target);
        CALL partywall.note_wall(p.target, whole => false);
    END LOOP;
END
$$;

-- This runs after the statement, which may have ended in another tenant than the one that it wrote to.
CREATE OR REPLACE FUNCTION knowledge.require_own_query() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF row_security_active(TG_RELID) AND NOT partywall.spans_tenants() AND EXISTS (
        SELECT tenant_id, query_id FROM added
        EXCEPT SELECT tenant_id, id FROM knowledge.queries
        WHERE id = ANY (ARRAY(SELECT query_id FROM added)) AND created_by_user_id = partywall.app_current_user_id()
    ) THEN
        RAISE insufficient_privilege USING MESSAGE = format('only the asker of a query can add to its %s', TG_TABLE_NAME);
    END IF;
    RETURN NULL;
END
$$;
