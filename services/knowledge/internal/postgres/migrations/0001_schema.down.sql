DROP TABLE knowledge.sources, knowledge.responses, knowledge.queries, knowledge.embeddings, knowledge.chunks, knowledge.documents;
DROP FUNCTION knowledge.primary_project_id, knowledge.dimensions;
REVOKE USAGE ON SCHEMA knowledge FROM partywall_app;
