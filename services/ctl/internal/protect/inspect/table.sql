-- One table, $1, as the JSON of a Table. With only pg_catalog on the search_path, every name has its schema.
WITH tree AS (
    SELECT * FROM pg_class WHERE oid IN (SELECT $1::oid UNION SELECT relid FROM pg_partition_tree($1::oid))
), columns AS (
    SELECT attrelid, attnum, quote_ident(attname) AS name FROM pg_attribute
), relations AS (
    SELECT c.oid, jsonb_build_object(
        'Name', c.oid::regclass::text, 'Schema', c.relnamespace::regnamespace::text, 'Owner', c.relowner::regrole::text,
        'Partitioned', c.relkind = 'p', 'RowSecurity', c.relrowsecurity, 'Forced', c.relrowsecurity AND c.relforcerowsecurity,
        'Owned', pg_has_role(c.relowner, 'USAGE'),
        'CanCreate', has_schema_privilege(c.relnamespace, 'CREATE'),
        'CanGrantSchema', has_schema_privilege(c.relnamespace, 'USAGE WITH GRANT OPTION'),
        'AppUsesSchema', has_schema_privilege('partywall_app', c.relnamespace, 'USAGE'),
        'Policies', ARRAY(
            SELECT jsonb_build_object('Name', quote_ident(polname), 'Permissive', polpermissive,
                'Binds', NOT polpermissive AND polcmd IN ('*', 'r', 'w') AND EXISTS (
                SELECT FROM unnest(polroles) r WHERE CASE r WHEN 0 THEN true ELSE pg_has_role(r, 'USAGE') END))
            FROM pg_policy WHERE polrelid = c.oid ORDER BY polname),
        'Truncaters', ARRAY(
            SELECT DISTINCT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END FROM aclexplode(c.relacl)
            WHERE privilege_type = 'TRUNCATE' AND grantee <> c.relowner ORDER BY 1),
        'Built', (SELECT jsonb_object_agg(quote_ident(relname), indisvalid) FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid),
        'Constraints', ARRAY(SELECT quote_ident(conname) FROM pg_constraint WHERE conrelid = c.oid)) AS relation
    FROM tree c
), actions (code, action) AS (
    VALUES ('a', 'NO ACTION'), ('r', 'RESTRICT'), ('c', 'CASCADE'), ('n', 'SET NULL'), ('d', 'SET DEFAULT')
), logins AS (
    SELECT oid, pg_has_role(oid, 'partywall_app', 'USAGE') AS in_app FROM pg_roles
    WHERE rolcanlogin AND NOT rolsuper AND rolname <> session_user
)
SELECT (SELECT relation FROM relations WHERE oid = t.oid) || jsonb_build_object(
    'Protection', to_jsonb(partywall.protection_of(t.oid)),
    'Unfit', CASE
        WHEN t.relnamespace::regnamespace::text ~ '^(partywall$|pg_|information_schema$)' THEN 'is not one of the application''s tables'
        WHEN t.relkind = 'v' THEN 'is a view; protect the tables that it reads'
        WHEN t.relkind = 'm' THEN 'is a materialized view, which cannot have row-level security'
        WHEN t.relkind = 'f' THEN 'is a foreign table, which cannot have row-level security'
        WHEN t.relkind NOT IN ('r', 'p') THEN 'is not a table'
        WHEN t.relispartition THEN format('is a partition; name %s', pg_partition_root(t.oid))
        WHEN t.reloftype <> 0 THEN 'is a typed table, which cannot take a column'
        WHEN t.relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE t.oid IN (inhrelid, inhparent))
            THEN 'uses table inheritance, which keys do not follow' END,
    'Partitions', ARRAY(SELECT relation FROM relations WHERE oid <> t.oid ORDER BY oid::regclass::text),
    'Columns', ARRAY(
        SELECT jsonb_build_object(
            'Name', quote_ident(attname), 'Type', format_type(atttypid, atttypmod), 'NotNull', attnotnull, 'Computed', attgenerated <> '',
            'Minted', attidentity <> '' OR attgenerated = '' AND pg_get_expr(adbin, adrelid) ~ '^nextval\(|(gen_random_uuid|uuid_generate_v[147]\w*|uuidv[47])\(\)$')
        FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
        WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum),
    'Indexes', ARRAY(
        SELECT jsonb_build_object(
            'Name', quote_ident(i.relname), 'Unique', indisunique, 'Primary', indisprimary, 'Partial', indpred IS NOT NULL,
            'Deferrable', NOT indimmediate,
            'ReplicaIdentity', indisreplident OR EXISTS (
                SELECT FROM pg_partition_tree(i.oid) JOIN pg_index part ON part.indexrelid = relid WHERE part.indisreplident),
            'Columns', ARRAY(SELECT coalesce(name, '') FROM unnest(indkey) WITH ORDINALITY k (num, n)
                             LEFT JOIN columns ON (attrelid, attnum) = (t.oid, num) WHERE n <= indnkeyatts ORDER BY n),
            'Tail', substr(pg_get_indexdef(i.oid), 1 + length(format('CREATE %sINDEX %I ON %s%s USING btree (',
                CASE WHEN indisunique THEN 'UNIQUE ' END, i.relname, CASE t.relkind WHEN 'p' THEN 'ONLY ' END, t.oid::regclass))),
            'Constraint', (SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conindid = i.oid AND contype IN ('p', 'u')),
            'Views', ARRAY(SELECT DISTINCT ev_class::regclass::text FROM pg_constraint k
                           JOIN pg_depend ON (classid, refclassid, refobjid) = ('pg_rewrite'::regclass, 'pg_constraint'::regclass, k.oid)
                           JOIN pg_rewrite w ON w.oid = objid WHERE conindid = i.oid AND contype = 'p' ORDER BY 1),
            'Global', concat_ws(chr(10), obj_description(i.oid, 'pg_class'), (
                SELECT obj_description(oid, 'pg_constraint') FROM pg_constraint WHERE conindid = i.oid AND contype IN ('p', 'u'))
            ) ~ 'partywall:allow[ \t]+unique-without-tenant:?[ \t]+\S',
            'UsedBy', ARRAY(SELECT jsonb_build_object('Child', conrelid::regclass::text, 'Name', quote_ident(conname))
                            FROM pg_constraint WHERE conindid = i.oid AND contype = 'f' AND conparentid = 0 ORDER BY conname))
        FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_am am ON am.oid = i.relam
        WHERE indrelid = t.oid AND indisvalid AND amname = 'btree' ORDER BY i.relname),
    'Links', ARRAY(
        SELECT jsonb_build_object(
            'Name', quote_ident(conname), 'Child', conrelid::regclass::text, 'Parent', confrelid::regclass::text,
            'Columns', ARRAY(SELECT name FROM unnest(conkey) WITH ORDINALITY k (num, n) JOIN columns ON (attrelid, attnum) = (conrelid, num) ORDER BY n),
            'ParentColumns', ARRAY(SELECT name FROM unnest(confkey) WITH ORDINALITY k (num, n) JOIN columns ON (attrelid, attnum) = (confrelid, num) ORDER BY n),
            'Cleared', ARRAY(SELECT name FROM columns WHERE attrelid = conrelid AND attnum = ANY (confdelsetcols) ORDER BY attnum),
            'OnUpdate', (SELECT action FROM actions WHERE code = confupdtype::text),
            'OnDelete', (SELECT action FROM actions WHERE code = confdeltype::text),
            'Timing', CASE WHEN condeferred THEN 'DEFERRABLE INITIALLY DEFERRED' WHEN condeferrable THEN 'DEFERRABLE' END,
            'MatchFull', confmatchtype = 'f', 'Valid', convalidated)
        FROM pg_constraint
        WHERE contype = 'f' AND conparentid = 0 AND t.oid IN (conrelid, confrelid) AND conname NOT LIKE 'partywall\_%'
        ORDER BY conrelid::regclass::text, conname),
    'Sequences', ARRAY(
        SELECT jsonb_build_object('Name', s.oid::regclass::text, 'AppUses', has_sequence_privilege('partywall_app', s.oid, 'USAGE'),
                                  'CanBeGiven', has_sequence_privilege(s.oid, 'USAGE WITH GRANT OPTION'))
        FROM pg_class s WHERE s.relkind = 'S' AND s.oid IN (
            SELECT refobjid FROM pg_depend JOIN pg_attrdef d ON classid = 'pg_attrdef'::regclass AND objid = d.oid WHERE adrelid = t.oid
            UNION SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND refobjid = t.oid)
        ORDER BY s.relname),
    'FillTriggers', (SELECT jsonb_object_agg(proname, convert_from(rtrim(tgargs, '\x00'), getdatabaseencoding()))
                     FROM pg_trigger JOIN pg_proc f ON f.oid = tgfoid WHERE tgrelid = t.oid AND tgname LIKE 'partywall\_fill\_%'),
    'Oddities', ARRAY(
        SELECT format('the partition %s is a foreign table', oid::regclass) FROM tree WHERE relkind = 'f' AND relispartition
        UNION ALL SELECT format('the rule %I would rewrite the backfill', rulename)
            FROM pg_rewrite WHERE ev_class IN (SELECT oid FROM tree) AND ev_type = '2'
        UNION ALL SELECT format('the constraint %I excludes rows across tenants; add tenant_id to it (--until backfill makes the column)', conname)
            FROM pg_constraint JOIN pg_index ON indexrelid = conindid
            WHERE conrelid IN (SELECT oid FROM tree) AND contype <> 'f' AND indisexclusion AND NOT EXISTS (
                SELECT FROM columns WHERE attrelid = conrelid AND attnum = ANY (conkey) AND name = 'tenant_id')
        UNION ALL SELECT format('the unique index %s is on one partition only', indexrelid::regclass)
            FROM pg_index JOIN pg_class i ON i.oid = indexrelid
            WHERE indrelid IN (SELECT oid FROM tree WHERE oid <> t.oid) AND indisunique AND NOT i.relispartition AND NOT EXISTS (
                SELECT FROM columns WHERE attrelid = indrelid AND attnum = ANY (indkey) AND name = 'tenant_id')
        UNION ALL SELECT format('the foreign key %I of %s is on, or to, one partition only', conname, conrelid::regclass)
            FROM pg_constraint WHERE contype = 'f' AND conparentid = 0 AND conname NOT LIKE 'partywall\_%'
              AND EXISTS (SELECT FROM tree WHERE oid <> t.oid AND oid IN (conrelid, confrelid))),
    'Outsiders', ARRAY(SELECT oid::regrole::text FROM logins
                       WHERE NOT in_app AND has_table_privilege(oid, t.oid, 'SELECT, INSERT, UPDATE, DELETE') ORDER BY 1),
    'AppOwners', ARRAY(SELECT oid::regrole::text FROM logins WHERE in_app AND pg_has_role(oid, t.relowner, 'MEMBER') ORDER BY 1))
FROM pg_class t WHERE t.oid = $1::oid
