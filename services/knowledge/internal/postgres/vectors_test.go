package postgres_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/pgxscope"
	"github.com/partywall/partywall/pkg/scope"
	"github.com/partywall/partywall/services/knowledge/internal/app"
	"github.com/partywall/partywall/services/knowledge/internal/domain"
	"github.com/partywall/partywall/services/knowledge/internal/postgres"
)

var east, northEast, north, west = domain.Embedding{1, 0, 0}, domain.Embedding{1, 1, 0}.Unit(), domain.Embedding{0, 1, 0}, domain.Embedding{-1, 0, 0}

// conformance is what every [app.VectorStore] must do.
var conformance = map[string]func(*testing.T, fixture){
	"search ranks by cosine and stops at k": func(t *testing.T, f fixture) {
		s := f.tenant(t)
		assert.Empty(t, f.search(t, s, s, east, 5))
		v := f.upload(t, only(s, 0), west, northEast, east, north)
		assert.Equal(t, chunks(v[2], v[1]), found(f.search(t, s, s, east, 2)))
		matches := f.search(t, s, s, east, 5)
		require.Equal(t, chunks(v[2], v[1], v[3], v[0]), found(matches))
		for i, score := range []float64{1, math.Sqrt2 / 2, 0, -1} {
			assert.InDelta(t, score, matches[i].Score, 1e-6)
		}
	},
	"search keeps to the scope": func(t *testing.T, f fixture) {
		s, other := f.tenant(t), f.tenant(t)
		first, second := f.upload(t, only(s, 0), east), f.upload(t, only(s, 1), north)
		f.upload(t, only(other, 0), east)
		assert.Equal(t, chunks(first[0], second[0]), found(f.search(t, s, s, east, 5)))
		assert.Equal(t, chunks(second[0]), found(f.search(t, s, only(s, 1), east, 5)))
		assert.Empty(t, f.search(t, s, only(s), east, 5))
		assert.Empty(t, f.search(t, s, other, east, 5))
	},
	"upsert replaces, and writes nothing outside the scope": func(t *testing.T, f fixture) {
		s := f.tenant(t)
		v := append(f.upload(t, only(s, 0), west), f.upload(t, only(s, 1), west)...)
		v[0].Embedding, v[1].Embedding = east, east
		upsert := func(inside, as scope.Scope, vectors ...domain.Vector) error {
			return f.store.Write(t.Context(), inside, func(tx app.Tx) error { return tx.Vectors.Upsert(t.Context(), as, vectors) })
		}
		assert.Equal(t, api.CodeForbidden, api.CodeOf(upsert(s, only(s, 0), v...)))
		assert.Equal(t, api.CodeForbidden, api.CodeOf(upsert(f.tenant(t), s, v...)))
		assert.Negative(t, f.search(t, s, s, east, 1)[0].Score)
		require.NoError(t, upsert(s, s))
		require.NoError(t, upsert(s, s, v[1]))
		matches := f.search(t, s, s, east, 5)
		require.Equal(t, chunks(v[1], v[0]), found(matches))
		assert.Positive(t, matches[0].Score)
	},
	"delete takes one document, inside the scope": func(t *testing.T, f fixture) {
		s := f.tenant(t)
		gone, kept := f.upload(t, only(s, 0), east, north), f.upload(t, only(s, 0), west)
		remove := func(as scope.Scope) {
			require.NoError(t, f.store.Write(t.Context(), s, func(tx app.Tx) error { return tx.Vectors.Delete(t.Context(), as, gone[0].DocumentID) }))
		}
		remove(f.tenant(t))
		remove(only(s, 1))
		remove(only(s))
		assert.Len(t, f.search(t, s, s, east, 5), 3)
		remove(s)
		remove(s)
		assert.Equal(t, chunks(kept...), found(f.search(t, s, s, east, 5)))
	},
	"a tenant with 10 of 5,010 vectors, far from the query, gets them all": func(t *testing.T, f fixture) {
		random := rand.New(rand.NewPCG(1, 2))
		around := func(x float32, n int) (cloud []domain.Embedding) {
			for range n {
				cloud = append(cloud, domain.Embedding{x, random.Float32() - 0.5, random.Float32() - 0.5}.Unit())
			}
			return cloud
		}
		large, tiny := f.tenant(t), f.tenant(t)
		crowd, few := f.upload(t, only(large, 0), around(1, 5000)...), f.upload(t, only(tiny, 0), around(-1, 10)...)
		if f.store.UsesPGVector() {
			require.Zero(t, f.plainIndexedSearch(t, tiny), "the index must be in the way for this test to mean anything")
			require.Equal(t, 5, f.plainIndexedSearch(t, large))
		}

		everything := found(f.search(t, tiny, tiny, east, 100))
		require.ElementsMatch(t, chunks(few...), everything)
		assert.Equal(t, everything[:5], found(f.search(t, tiny, tiny, east, 5)))
		matches := f.search(t, large, large, crowd[0].Embedding, 100)
		require.Len(t, matches, 100)
		assert.Subset(t, chunks(crowd...), found(matches))
		assert.Greater(t, matches[0].Score, 0.999)
	},
}

func TestVectorStoresConform(t *testing.T) {
	for name, open := range map[string]func(*testing.T) database{"exact": plainPostgres, "pgvector": pglite} {
		t.Run(name, func(t *testing.T) {
			f := fixture{database: open(t)}
			f.store = f.newStore(t)
			require.Equal(t, name == "pgvector", f.store.UsesPGVector())
			for behaviour, test := range conformance {
				t.Run(behaviour, func(t *testing.T) { test(t, f) })
			}
			if f.store.UsesPGVector() {
				t.Run("in a schema that is closed", func(t *testing.T) { pgvectorInAClosedSchema(t, f) })
			}
		})
	}
}

func pgvectorInAClosedSchema(t *testing.T, f fixture) {
	admin := func(statements string) {
		f.asAdmin(t, func(admin *pgxpool.Pool) {
			_, err := admin.Exec(t.Context(), statements, pgx.QueryExecModeSimpleProtocol)
			require.NoError(t, err)
		})
	}
	admin(`REVOKE USAGE ON SCHEMA "Extensions" FROM PUBLIC`)
	f.store = f.newStore(t)
	s := f.tenant(t)
	v := f.upload(t, only(s, 0), west, east)
	assert.Equal(t, chunks(v[1]), found(f.search(t, s, s, east, 1)))

	admin(`DROP INDEX knowledge.embeddings_hnsw; TRUNCATE knowledge.embeddings;
		CREATE ROLE owner IN ROLE partywall_definer; GRANT CREATE ON DATABASE postgres TO owner; ALTER SCHEMA knowledge OWNER TO owner;
		ALTER TABLE knowledge.schema_migrations OWNER TO owner; ALTER TABLE knowledge.embeddings OWNER TO owner`)
	migrateAsOwner := func() (err error) {
		f.asAdmin(t, func(session *pgxpool.Pool) {
			_, err = session.Exec(t.Context(), `SET ROLE owner`)
			require.NoError(t, err)
			err = postgres.Migrate(t.Context(), f.ownerURL, dimensions)
		})
		return err
	}
	const grant = `GRANT USAGE ON SCHEMA "Extensions" TO owner, partywall_app;`
	require.ErrorContains(t, migrateAsOwner(), grant)
	admin(grant)
	require.NoError(t, migrateAsOwner())
	assert.True(t, f.newStore(t).UsesPGVector())
}

type fixture struct {
	database
	store *postgres.Store
}

// tenant returns the scope of a new tenant's Owner, in two projects.
func (f fixture) tenant(t *testing.T) (s scope.Scope) {
	f.asAdmin(t, func(admin *pgxpool.Pool) {
		require.NoError(t, admin.QueryRow(t.Context(), `
			SELECT partywall.bootstrap(jsonb_build_object('name', $1::text, 'slug', $1), NULL, $1 || '@example.test', 'hash', true, '')`,
			uuid.NewString()).Scan(&s.TenantID))
		require.NoError(t, admin.QueryRow(t.Context(), `
			WITH second AS (INSERT INTO partywall.projects (tenant_id, slug, name) VALUES ($1, 'second', 'Second') RETURNING id)
			SELECT m.user_id, ARRAY[p.id, second.id] FROM partywall.memberships m JOIN partywall.projects p USING (tenant_id), second
			WHERE m.tenant_id = $1`, s.TenantID).Scan(&s.UserID, &s.ProjectIDs))
	})
	return s
}

// only narrows s to its projects at these positions.
func only(s scope.Scope, positions ...int) scope.Scope {
	narrowed := scope.Scope{UserID: s.UserID, TenantID: s.TenantID}
	for _, i := range positions {
		narrowed.ProjectIDs = append(narrowed.ProjectIDs, s.ProjectIDs[i])
	}
	return narrowed
}

// upload stores a document with one chunk for each embedding.
func (f fixture) upload(t *testing.T, s scope.Scope, embeddings ...domain.Embedding) (vectors []domain.Vector) {
	require.NoError(t, f.store.Write(t.Context(), s, func(tx app.Tx) error {
		document, err := tx.Documents.Create(t.Context(), uuid.New(), "Title")
		require.NoError(t, err)
		var parts []domain.Chunk
		for _, embedding := range embeddings {
			id := uuid.New()
			parts = append(parts, domain.Chunk{ID: id, Text: "Text"})
			vectors = append(vectors, domain.Vector{ProjectID: document.ProjectID, DocumentID: document.ID, ChunkID: id, Embedding: embedding})
		}
		require.NoError(t, tx.Documents.ReplaceChunks(t.Context(), document, parts))
		return tx.Vectors.Upsert(t.Context(), s, vectors)
	}))
	return vectors
}

// search may run in a wider transaction than the scope that it hands the store,
// so that row-level security cannot cover for a store that ignores its scope.
func (f fixture) search(t *testing.T, inside, as scope.Scope, near domain.Embedding, k int) (matches []domain.Match) {
	require.NoError(t, f.store.Read(t.Context(), inside, func(tx app.Tx) (err error) {
		matches, err = tx.Vectors.Search(t.Context(), as, near, k)
		return err
	}))
	return matches
}

// plainIndexedSearch returns how many of five rows the textbook query finds.
func (f fixture) plainIndexedSearch(t *testing.T, s scope.Scope) (rows int) {
	db, err := pgxscope.New(t.Context(), f.app)
	require.NoError(t, err)
	require.NoError(t, db.Read(t.Context(), s, func(tx pgx.Tx) error {
		return tx.QueryRow(t.Context(), `SELECT count(*) FROM (SELECT FROM knowledge.embeddings
			ORDER BY embedding::"Extensions".vector(3) OPERATOR("Extensions".<=>) '[1,0,0]' LIMIT 5) nearest`).Scan(&rows)
	}))
	return rows
}

func chunks(vectors ...domain.Vector) (ids []uuid.UUID) {
	for _, vector := range vectors {
		ids = append(ids, vector.ChunkID)
	}
	return ids
}

func found(matches []domain.Match) (ids []uuid.UUID) {
	for _, match := range matches {
		ids = append(ids, match.ChunkID)
	}
	return ids
}
