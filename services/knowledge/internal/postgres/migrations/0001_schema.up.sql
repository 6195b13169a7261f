-- The size of every embedding is the one given to the first migration.
DO $$ BEGIN
    EXECUTE format('CREATE FUNCTION knowledge.dimensions() RETURNS integer LANGUAGE sql IMMUTABLE RETURN %s',
                   current_setting('knowledge.dimensions')::integer);
END $$;

-- The project of a new row: the context's only one, or else NULL, which is refused.
CREATE FUNCTION knowledge.primary_project_id() RETURNS uuid LANGUAGE sql STABLE
RETURN (SELECT ids[1] FROM partywall.app_project_ids() ids WHERE cardinality(ids) = 1);

-- Key checks ignore row-level security. So every key leads with the tenant, and
-- every link includes the tenant and the project.

CREATE TABLE knowledge.documents (
    tenant_id          uuid NOT NULL DEFAULT partywall.app_current_tenant_id(),
    project_id         uuid NOT NULL DEFAULT knowledge.primary_project_id(),
    id                 uuid NOT NULL DEFAULT gen_random_uuid(),
    title              text NOT NULL,
    created_by_user_id uuid NOT NULL DEFAULT partywall.app_current_user_id(),
    created_at         timestamptz NOT NULL DEFAULT now(),
    updated_at         timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, project_id, id)
);

CREATE TABLE knowledge.chunks (
    tenant_id   uuid NOT NULL DEFAULT partywall.app_current_tenant_id(),
    project_id  uuid NOT NULL DEFAULT knowledge.primary_project_id(),
    id          uuid NOT NULL DEFAULT gen_random_uuid(),
    document_id uuid NOT NULL,
    position    integer NOT NULL,
    text        text NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, project_id, document_id, id),
    FOREIGN KEY (tenant_id, project_id, document_id)
        REFERENCES knowledge.documents (tenant_id, project_id, id) ON DELETE CASCADE
);

-- A plain array, which pgvector indexes through a cast, so that installing the
-- extension later moves no data.
CREATE TABLE knowledge.embeddings (
    tenant_id   uuid NOT NULL DEFAULT partywall.app_current_tenant_id(),
    project_id  uuid NOT NULL DEFAULT knowledge.primary_project_id(),
    document_id uuid NOT NULL,
    chunk_id    uuid NOT NULL,
    embedding   real[] NOT NULL CHECK (cardinality(embedding) = knowledge.dimensions()),
    PRIMARY KEY (tenant_id, project_id, document_id, chunk_id),
    FOREIGN KEY (tenant_id, project_id, document_id, chunk_id)
        REFERENCES knowledge.chunks (tenant_id, project_id, document_id, id) ON DELETE CASCADE
);

CREATE TABLE knowledge.queries (
    tenant_id          uuid NOT NULL DEFAULT partywall.app_current_tenant_id(),
    project_id         uuid NOT NULL DEFAULT knowledge.primary_project_id(),
    id                 uuid NOT NULL DEFAULT gen_random_uuid(),
    text               text NOT NULL,
    created_by_user_id uuid NOT NULL DEFAULT partywall.app_current_user_id(),
    created_at         timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, project_id, id)
);

CREATE TABLE knowledge.responses (
    tenant_id  uuid NOT NULL DEFAULT partywall.app_current_tenant_id(),
    project_id uuid NOT NULL DEFAULT knowledge.primary_project_id(),
    query_id   uuid NOT NULL,
    text       text,
    PRIMARY KEY (tenant_id, project_id, query_id),
    FOREIGN KEY (tenant_id, project_id, query_id)
        REFERENCES knowledge.queries (tenant_id, project_id, id) ON DELETE CASCADE
);

-- Title and text are copies, so that an edit does not rewrite the history.
CREATE TABLE knowledge.sources (
    tenant_id   uuid NOT NULL DEFAULT partywall.app_current_tenant_id(),
    project_id  uuid NOT NULL DEFAULT knowledge.primary_project_id(),
    query_id    uuid NOT NULL,
    rank        integer NOT NULL,
    document_id uuid NOT NULL,
    title       text NOT NULL,
    text        text NOT NULL,
    score       double precision NOT NULL,
    PRIMARY KEY (tenant_id, project_id, query_id, rank),
    FOREIGN KEY (tenant_id, project_id, query_id) REFERENCES knowledge.responses ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, project_id, document_id)
        REFERENCES knowledge.documents (tenant_id, project_id, id) ON DELETE CASCADE
);
CREATE INDEX ON knowledge.sources (tenant_id, project_id, document_id);

-- The wall is restrictive, so that no other policy can widen it. The permissive
-- policies repeat the routes' permissions. Each sub-select runs once a statement.
DO $$
DECLARE
    target text;
    holds  constant text := 'project_id = ANY ((SELECT partywall.app_project_ids(%L))::uuid[])';
BEGIN
    FOREACH target IN ARRAY ARRAY['documents', 'chunks', 'embeddings', 'queries', 'responses', 'sources'] LOOP
        EXECUTE format('ALTER TABLE knowledge.%I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', target);
        EXECUTE format('CREATE POLICY partywall_tenant ON knowledge.%I AS RESTRICTIVE
                        USING (tenant_id = (SELECT partywall.app_member_tenant_id())
                               AND project_id = ANY ((SELECT partywall.app_project_ids())::uuid[]))', target);
    END LOOP;
    FOREACH target IN ARRAY ARRAY['documents', 'chunks', 'embeddings'] LOOP
        EXECUTE format('CREATE POLICY readers ON knowledge.%I FOR SELECT USING (' || holds || ')', target, 'documents:read');
        EXECUTE format('CREATE POLICY writers ON knowledge.%I USING (' || holds || ')', target, 'documents:write:own');
    END LOOP;
    FOREACH target IN ARRAY ARRAY['queries', 'responses', 'sources'] LOOP
        EXECUTE format('CREATE POLICY readers ON knowledge.%I USING (' || holds || ')', target, 'documents:read');
    END LOOP;
END
$$;

-- No grant lets a row change its tenant, its project or its owner.
GRANT USAGE ON SCHEMA knowledge TO partywall_app;
GRANT SELECT, INSERT, UPDATE (title, updated_at), DELETE ON knowledge.documents TO partywall_app;
GRANT SELECT, INSERT, DELETE ON knowledge.chunks TO partywall_app;
GRANT SELECT, INSERT, UPDATE (embedding), DELETE ON knowledge.embeddings TO partywall_app;
GRANT SELECT, INSERT ON knowledge.queries, knowledge.sources TO partywall_app;
GRANT SELECT, INSERT, UPDATE (text) ON knowledge.responses TO partywall_app;
