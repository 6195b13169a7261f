-- The database's definitions, as the JSON of a Schema. It runs with only pg_catalog on the search
-- path, so every name comes out qualified and quoted, ready to be pasted into a statement.
-- $1 is NULL for every relation, or else a table: then it reads that, what a foreign key joins it to, and the tables in $2.
WITH spaces AS (SELECT oid FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)'),
of_extension AS (SELECT classid, objid FROM pg_depend WHERE deptype = 'e'),
own_tree AS (SELECT $1::oid UNION SELECT relid FROM pg_partition_tree($1::oid)),
relatives AS (
    SELECT unnest($2::oid[] || $1::oid) AS root UNION SELECT coalesce(pg_partition_root(member), member) FROM pg_constraint, unnest(ARRAY[conrelid, confrelid]) member
    WHERE contype = 'f' AND (conrelid IN (TABLE own_tree) OR confrelid IN (TABLE own_tree))),
relations AS (
    SELECT * FROM pg_class
    WHERE CASE WHEN $1::oid IS NULL
        THEN relkind IN ('r', 'p', 'f', 'v', 'm') AND relnamespace IN (TABLE spaces) AND ('pg_class'::regclass, oid) NOT IN (TABLE of_extension)
        ELSE oid IN (TABLE relatives UNION SELECT relid FROM relatives, pg_partition_tree(root)) END),
role_names AS (SELECT oid, quote_ident(rolname) AS name FROM pg_roles UNION ALL SELECT 0, 'PUBLIC'),
logins AS MATERIALIZED (
    SELECT oid, pg_has_role(oid, 'partywall_app', 'USAGE') AS in_app FROM pg_roles WHERE rolcanlogin AND NOT rolsuper AND rolname <> session_user),
actions (code, action) AS (VALUES ('a', 'NO ACTION'), ('r', 'RESTRICT'), ('c', 'CASCADE'), ('n', 'SET NULL'), ('d', 'SET DEFAULT'))
SELECT json_build_object(
    'Login', quote_ident(current_user), 'LoginInApp', pg_has_role('partywall_app', 'USAGE'),
    'Roles', (SELECT json_object_agg(quote_ident(rolname), json_build_object(
        'Login', rolname, 'Superuser', rolsuper, 'BypassRLS', rolbypassrls,
        'CanLogin', rolcanlogin, 'CreateRole', rolcreaterole, 'Replication', rolreplication,
        'Comment', shobj_description(r.oid, 'pg_authid'),
        -- From PostgreSQL 16 a membership says whether it inherits and may SET
        -- ROLE. The one that a role's creator gets does neither.
        'MemberOf', (SELECT json_agg(json_build_object(
                'Role', roleid::regrole, 'Grantor', (SELECT name FROM role_names WHERE oid = grantor),
                'Inherits', inherits) ORDER BY roleid, grantor)
            FROM pg_auth_members m, coalesce((to_json(m)->>'inherit_option')::boolean, r.rolinherit) inherits
            WHERE member = r.oid AND (inherits OR coalesce((to_json(m)->>'set_option')::boolean, true)))))
        FROM pg_roles r),
    'Creators', (SELECT json_object_agg(quote_ident(nspname), ARRAY(
        SELECT name FROM aclexplode(coalesce(nspacl, acldefault('n', nspowner))) JOIN role_names g ON g.oid = grantee
        WHERE privilege_type = 'CREATE')) FROM pg_namespace),
    'Relations', (SELECT json_object_agg(c.oid::regclass, json_build_object(
        'Name', c.oid::regclass, 'Schema', relnamespace::regnamespace, 'BareName', relname, 'Kind', relkind,
        'Owner', relowner::regrole, 'RowSecurity', relrowsecurity, 'Force', relforcerowsecurity,
        'Comment', obj_description(c.oid, 'pg_class'), 'Typed', reloftype <> 0, 'Rows', reltuples,
        'Root', CASE WHEN relispartition THEN pg_partition_root(c.oid) END,
        'Invoker', (SELECT option_value::boolean FROM pg_options_to_table(reloptions) WHERE option_name = 'security_invoker'),
        'Barrier', (SELECT option_value::boolean FROM pg_options_to_table(reloptions) WHERE option_name = 'security_barrier'),
        'Query', CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END,
        'Owned', pg_has_role(relowner, 'USAGE'),
        'CanCreate', has_schema_privilege(relnamespace, 'CREATE'),
        'CanGrantSchema', has_schema_privilege(relnamespace, 'USAGE WITH GRANT OPTION'),
        'AppUsesSchema', has_schema_privilege('partywall_app', relnamespace, 'USAGE'),
        'Outsiders', ARRAY(SELECT oid::regrole::text FROM logins
                           WHERE NOT in_app AND has_table_privilege(oid, c.oid, 'SELECT, INSERT, UPDATE, DELETE') ORDER BY 1),
        'AppOwners', ARRAY(SELECT oid::regrole::text FROM logins WHERE in_app AND pg_has_role(oid, relowner, 'MEMBER') ORDER BY 1),
        'Parents', ARRAY(SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = c.oid),
        'Parts', ARRAY(SELECT inhrelid::regclass FROM pg_inherits WHERE inhparent = c.oid ORDER BY 1),
        'Reads', ARRAY(SELECT DISTINCT refobjid::regclass FROM pg_rewrite w
            JOIN pg_depend ON (classid, objid, refclassid) = ('pg_rewrite'::regclass, w.oid, 'pg_class'::regclass)
            WHERE ev_class = c.oid AND ev_type = '1' AND refobjid <> c.oid ORDER BY 1),
        'UpdateRules', ARRAY(SELECT quote_ident(rulename) FROM pg_rewrite WHERE ev_class = c.oid AND ev_type = '2' ORDER BY 1),
        'Constraints', ARRAY(SELECT quote_ident(conname) FROM pg_constraint WHERE conrelid = c.oid),
        'Sequences', (SELECT json_agg(json_build_object(
                'Name', s.oid::regclass, 'Serial', serial, 'AppUses', has_sequence_privilege('partywall_app', s.oid, 'USAGE'),
                'CanBeGiven', has_sequence_privilege(s.oid, 'USAGE WITH GRANT OPTION')) ORDER BY s.relname)
            FROM (SELECT id, bool_or(serial) AS serial FROM (
                      SELECT refobjid, false FROM pg_attrdef d JOIN pg_depend ON (classid, objid, refclassid) = ('pg_attrdef'::regclass, d.oid, 'pg_class'::regclass)
                      WHERE adrelid = c.oid
                      UNION ALL SELECT objid, deptype = 'a' FROM pg_depend
                      WHERE (classid, refclassid, refobjid) = ('pg_class'::regclass, 'pg_class'::regclass, c.oid)) used (id, serial)
                  GROUP BY id) used JOIN pg_class s ON s.oid = id AND s.relkind = 'S'),
        'Columns', (SELECT json_agg(json_build_object(
                'Name', quote_ident(attname), 'Type', format_type(atttypid, atttypmod),
                'BaseType', coalesce(nullif(typbasetype, 0), atttypid)::regtype, 'NotNull', attnotnull,
                'Computed', attgenerated <> '', 'Identity', attidentity <> '', 'Default', pg_get_expr(adbin, adrelid)) ORDER BY attnum)
            FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
            LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
            WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
        'Grants', (SELECT json_agg(json_build_object(
                'Grantee', name, 'Grantor', grantor::regrole, 'Privilege', privilege_type, 'Grantable', is_grantable, 'Column', attname)
                ORDER BY grantor = relowner, name)
            FROM (SELECT relacl, NULL UNION ALL SELECT attacl, quote_ident(attname) FROM pg_attribute WHERE attrelid = c.oid AND NOT attisdropped)
                 acls (acl, attname), aclexplode(acl) JOIN role_names g ON g.oid = grantee
            WHERE grantee <> relowner),
        'Policies', (SELECT json_agg(json_build_object(
                'Name', quote_ident(polname), 'Command', polcmd, 'Permissive', polpermissive,
                'Roles', ARRAY(SELECT name FROM role_names g WHERE g.oid = ANY (polroles) ORDER BY 1),
                'Using', pg_get_expr(polqual, polrelid), 'Check', pg_get_expr(polwithcheck, polrelid),
                'Binds', NOT polpermissive AND polcmd IN ('*', 'r', 'w') AND EXISTS (
                    SELECT FROM unnest(polroles) r WHERE CASE r WHEN 0 THEN true ELSE pg_has_role(r, 'USAGE') END),
                'Comment', obj_description(p.oid, 'pg_policy')) ORDER BY polname)
            FROM pg_policy p WHERE polrelid = c.oid),
        'Triggers', (SELECT json_agg(json_build_object(
                'Name', quote_ident(tgname), 'Function', tgfoid::regprocedure, 'Definition', pg_get_triggerdef(g.oid), 'Enabled', tgenabled IN ('O', 'A'),
                'Argument', CASE tgnargs WHEN 1 THEN convert_from(rtrim(tgargs, '\x00'), getdatabaseencoding()) END) ORDER BY tgname)
            FROM pg_trigger g WHERE tgrelid = c.oid AND NOT tgisinternal),
        'Indexes', (SELECT json_agg(json_build_object(
                'Name', quote_ident(x.relname), 'Method', amname, 'Unique', indisunique, 'Primary', indisprimary, 'Exclusion', indisexclusion,
                'Valid', indisvalid, 'Partial', indpred IS NOT NULL, 'Deferrable', NOT indimmediate, 'Inherited', x.relispartition,
                'ReplicaIdentity', indisreplident OR x.relkind = 'I' AND EXISTS (
                    SELECT FROM pg_partition_tree(x.oid) JOIN pg_index part ON part.indexrelid = relid WHERE part.indisreplident),
                'Columns', ARRAY(SELECT pg_get_indexdef(x.oid, n, false) FROM generate_series(1, indnkeyatts) n),
                'Tail', substr(pg_get_indexdef(x.oid), 1 + length(format('CREATE %sINDEX %I ON %s%s USING %I (',
                    CASE WHEN indisunique THEN 'UNIQUE ' END, x.relname, CASE x.relkind WHEN 'I' THEN 'ONLY ' END, c.oid::regclass, amname))),
                'Constraint', pg_get_constraintdef(k.oid), 'Clustered', indisclustered, 'Storage', array_to_string(x.reloptions, ', '),
                'Comment', obj_description(x.oid, 'pg_class'), 'ConstraintComment', obj_description(k.oid, 'pg_constraint'),
                'Views', ARRAY(SELECT DISTINCT ev_class::regclass::text FROM pg_depend JOIN pg_rewrite w ON w.oid = objid
                               WHERE (classid, refclassid, refobjid) = ('pg_rewrite'::regclass, 'pg_constraint'::regclass, k.oid) ORDER BY 1))
                ORDER BY x.relname)
            FROM pg_index JOIN pg_class x ON x.oid = indexrelid JOIN pg_am am ON am.oid = x.relam
            LEFT JOIN pg_constraint k ON (conrelid, conindid) = (indrelid, indexrelid) AND contype IN ('p', 'u', 'x')
            WHERE indrelid = c.oid),
        'Links', (SELECT json_agg(json_build_object(
                'Name', quote_ident(conname), 'Child', conrelid::regclass, 'Parent', confrelid::regclass,
                'Index', (SELECT quote_ident(relname) FROM pg_class WHERE oid = conindid),
                'Valid', convalidated, 'MatchFull', confmatchtype = 'f', 'Comment', obj_description(k.oid, 'pg_constraint'),
                'OnUpdate', (SELECT action FROM actions WHERE code = confupdtype::text),
                'OnDelete', (SELECT action FROM actions WHERE code = confdeltype::text),
                'Timing', CASE WHEN condeferred THEN 'DEFERRABLE INITIALLY DEFERRED' WHEN condeferrable THEN 'DEFERRABLE' END,
                'Columns', ARRAY(SELECT quote_ident(attname) FROM unnest(conkey) WITH ORDINALITY u (num, n)
                                 JOIN pg_attribute ON (attrelid, attnum) = (conrelid, num) ORDER BY n),
                'ParentColumns', ARRAY(SELECT quote_ident(attname) FROM unnest(confkey) WITH ORDINALITY u (num, n)
                                       JOIN pg_attribute ON (attrelid, attnum) = (confrelid, num) ORDER BY n),
                'Cleared', ARRAY(SELECT quote_ident(attname) FROM pg_attribute WHERE attrelid = conrelid AND attnum = ANY (confdelsetcols) ORDER BY attnum))
                ORDER BY conname)
            FROM pg_constraint k WHERE conrelid = c.oid AND contype = 'f' AND conparentid = 0)))
        FROM relations c),
    'Routines', (SELECT json_agg(json_build_object(
            'Name', p.oid::regprocedure, 'Schema', pronamespace::regnamespace, 'BareName', proname, 'Owner', proowner::regrole,
            'Owned', pg_has_role(proowner, 'USAGE'), 'Definer', prosecdef, 'Immutable', provolatile = 'i', 'Leakproof', proleakproof,
            'Trigger', prorettype IN ('trigger'::regtype, 'event_trigger'::regtype),
            'Returns', prorettype::regtype, 'Language', (SELECT lanname FROM pg_language WHERE oid = prolang),
            'Body', CASE WHEN pronamespace::regnamespace::text <> 'partywall' THEN coalesce(pg_get_function_sqlbody(p.oid), prosrc) END,
            'Comment', obj_description(p.oid, 'pg_proc'),
            'SearchPath', (SELECT option_value FROM pg_options_to_table(proconfig) WHERE option_name = 'search_path'),
            'Callers', ARRAY(SELECT name FROM aclexplode(coalesce(proacl, acldefault('f', proowner)))
                             JOIN role_names g ON g.oid = grantee)) ORDER BY p.oid::regprocedure::text)
        FROM pg_proc p
        WHERE $1::oid IS NULL AND prokind IN ('f', 'p') AND pronamespace IN (TABLE spaces) AND ('pg_proc'::regclass, p.oid) NOT IN (TABLE of_extension)))
