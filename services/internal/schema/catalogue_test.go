package schema_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/services/internal/testdb"
)

// catalogue describes everything in the database outside PostgreSQL's own
// schemas, one line an object, with no OIDs. Privileges that were never
// changed read the same as privileges that were changed back.
func catalogue(db *testdb.Database) []string {
	return testdb.Value[[]string](db, `
		WITH spaces AS (SELECT * FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)'),
		relations AS (SELECT * FROM pg_class WHERE relnamespace IN (SELECT oid FROM spaces)),
		columns AS (SELECT * FROM pg_attribute WHERE attrelid IN (SELECT oid FROM relations) AND attnum > 0 AND NOT attisdropped),
		routines AS (SELECT * FROM pg_proc WHERE pronamespace IN (SELECT oid FROM spaces))
		SELECT array_agg(line ORDER BY line) FROM (
			SELECT concat_ws(' ', 'schema', nspname, nspowner::regrole) FROM spaces
			UNION ALL SELECT concat_ws(' ', 'relation', oid::regclass, relkind, relowner::regrole, relpersistence,
				relrowsecurity, relforcerowsecurity, reloptions, pg_get_indexdef(oid), pg_get_viewdef(oid)) FROM relations
			UNION ALL SELECT concat_ws(' ', 'column', attrelid::regclass, attname, format_type(atttypid, atttypmod),
				attnotnull, attcollation::regcollation, pg_get_expr(adbin, adrelid))
				FROM columns LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
			UNION ALL SELECT concat_ws(' ', 'constraint', conrelid::regclass, conname, pg_get_constraintdef(oid))
				FROM pg_constraint WHERE connamespace IN (SELECT oid FROM spaces)
			UNION ALL SELECT concat_ws(' ', 'type', oid::regtype) FROM pg_type WHERE typnamespace IN (SELECT oid FROM spaces)
			UNION ALL SELECT concat_ws(' ', 'routine', oid::regprocedure, proowner::regrole,
				CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END) FROM routines
			UNION ALL SELECT concat_ws(' ', 'policy', p) FROM pg_policies p
			UNION ALL SELECT concat_ws(' ', pg_get_triggerdef(oid), tgenabled) FROM pg_trigger WHERE NOT tgisinternal
			UNION ALL SELECT concat_ws(' ', 'extension', extname) FROM pg_extension
			UNION ALL SELECT concat_ws(' ', 'default privileges', defaclrole::regrole, defaclobjtype, defaclacl) FROM pg_default_acl
			UNION ALL SELECT concat_ws(' ', 'grant', object, unnest(acl)) FROM (
				SELECT nspname::text, coalesce(nspacl, acldefault('n', nspowner)) FROM spaces
				UNION ALL SELECT oid::regclass::text,
					coalesce(relacl, acldefault(CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char", relowner)) FROM relations
				UNION ALL SELECT attrelid::regclass || '.' || attname, attacl FROM columns
				UNION ALL SELECT oid::regprocedure::text, coalesce(proacl, acldefault('f', proowner)) FROM routines
			) acls (object, acl)
		) lines (line)`)
}

// missing returns the lines of want that got lacks.
func missing(want, got []string) []string {
	return slices.DeleteFunc(slices.Clone(want), func(line string) bool { return slices.Contains(got, line) })
}

func requireCatalogue(t *testing.T, db *testdb.Database, want []string, when string) {
	t.Helper()
	got := catalogue(db)
	assert.Empty(t, missing(want, got), "missing %s", when)
	require.Empty(t, missing(got, want), "left over %s", when)
}
