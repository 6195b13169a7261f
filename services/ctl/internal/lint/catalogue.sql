-- Runs with only pg_catalog on the search path, so every name comes out
-- qualified and quoted, ready to be pasted into a fix.
WITH spaces AS (SELECT oid FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)'),
of_extension AS (SELECT classid, objid FROM pg_depend WHERE deptype = 'e'),
relations AS (
    SELECT * FROM pg_class
    WHERE relkind IN ('r', 'p', 'f', 'v', 'm') AND relnamespace IN (TABLE spaces)
      AND ('pg_class'::regclass, oid) NOT IN (TABLE of_extension)),
role_names AS (SELECT oid, quote_ident(rolname) AS name FROM pg_roles UNION ALL SELECT 0, 'PUBLIC')
SELECT json_build_object(
    'Operator', (SELECT nspowner::regrole FROM pg_namespace n WHERE nspname = 'partywall'
                 AND EXISTS (SELECT FROM pg_class WHERE relnamespace = n.oid AND relname = 'tenants')),
    'Roles', (SELECT json_object_agg(quote_ident(rolname), json_build_object(
        'Login', rolname, 'Superuser', rolsuper, 'BypassRLS', rolbypassrls,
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
        'Owner', relowner::regrole, 'RLS', relrowsecurity, 'Forced', relforcerowsecurity,
        'Comment', obj_description(c.oid, 'pg_class'),
        'Invoker', (SELECT option_value::boolean FROM pg_options_to_table(reloptions) WHERE option_name = 'security_invoker'),
        'Parents', ARRAY(SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = c.oid),
        'Parts', ARRAY(SELECT inhrelid::regclass FROM pg_inherits WHERE inhparent = c.oid ORDER BY 1),
        'Sequences', ARRAY(SELECT s.oid::regclass FROM pg_depend JOIN pg_class s ON s.oid = objid AND s.relkind = 'S'
            WHERE (classid, refclassid, refobjid, deptype) = ('pg_class'::regclass, 'pg_class'::regclass, c.oid, 'a') ORDER BY 1),
        'Reads', ARRAY(SELECT DISTINCT refobjid::regclass FROM pg_rewrite w
            JOIN pg_depend ON (classid, objid, refclassid) = ('pg_rewrite'::regclass, w.oid, 'pg_class'::regclass)
            WHERE ev_class = c.oid AND ev_type = '1' AND refobjid <> c.oid ORDER BY 1),
        'Columns', (SELECT json_object_agg(quote_ident(attname), json_build_object(
                'Type', coalesce(nullif(typbasetype, 0), atttypid)::regtype, 'NotNull', attnotnull,
                'Serial', attidentity <> '' OR pg_get_expr(adbin, adrelid) LIKE 'nextval(%'))
            FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
            LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
            WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
        'Grants', (SELECT json_agg(json_build_object(
                'Grantee', name, 'Grantor', grantor::regrole, 'Privilege', privilege_type, 'Grantable', is_grantable)
                ORDER BY grantor = relowner, name)
            FROM (SELECT relacl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = c.oid AND NOT attisdropped) acls (acl),
                 aclexplode(acl) JOIN role_names g ON g.oid = grantee
            WHERE grantee <> relowner),
        'Policies', (SELECT json_agg(json_build_object(
                'Name', quote_ident(polname), 'Command', polcmd, 'Permissive', polpermissive,
                'Roles', ARRAY(SELECT name FROM role_names g WHERE g.oid = ANY (polroles) ORDER BY 1),
                'Using', pg_get_expr(polqual, polrelid), 'Check', pg_get_expr(polwithcheck, polrelid),
                'Comment', obj_description(p.oid, 'pg_policy')) ORDER BY polname)
            FROM pg_policy p WHERE polrelid = c.oid),
        'Indexes', (SELECT json_agg(json_build_object(
                'Name', indexrelid::regclass, 'Unique', indisunique, 'Exclusion', indisexclusion, 'Valid', indisvalid,
                'Referable', indisunique AND indisvalid AND indimmediate AND indpred IS NULL,
                'Inherited', x.relispartition, 'Definition', pg_get_indexdef(indexrelid),
                'Columns', ARRAY(SELECT pg_get_indexdef(indexrelid, n, false) FROM generate_series(1, indnkeyatts) n),
                'Constraint', quote_ident(conname), 'ConstraintDefinition', pg_get_constraintdef(k.oid),
                'Comment', concat_ws(E'\n', obj_description(indexrelid, 'pg_class'), obj_description(k.oid, 'pg_constraint')))
                ORDER BY x.relname)
            FROM pg_index JOIN pg_class x ON x.oid = indexrelid
            LEFT JOIN pg_constraint k ON (conrelid, conindid) = (indrelid, indexrelid) AND contype IN ('p', 'u', 'x')
            WHERE indrelid = c.oid),
        'ForeignKeys', (SELECT json_agg(json_build_object(
                'Name', quote_ident(conname), 'Table', conrelid::regclass, 'Parent', confrelid::regclass,
                'Index', conindid::regclass, 'Valid', convalidated, 'OnDelete', confdeltype, 'OnUpdate', confupdtype,
                'Deferrable', condeferrable, 'Deferred', condeferred, 'Comment', obj_description(k.oid, 'pg_constraint'),
                'Columns', ARRAY(SELECT quote_ident(attname) FROM unnest(conkey) WITH ORDINALITY u (num, n)
                                 JOIN pg_attribute ON (attrelid, attnum) = (conrelid, num) ORDER BY n),
                'ParentColumns', ARRAY(SELECT quote_ident(attname) FROM unnest(confkey) WITH ORDINALITY u (num, n)
                                       JOIN pg_attribute ON (attrelid, attnum) = (confrelid, num) ORDER BY n),
                'Cleared', ARRAY(SELECT quote_ident(attname) FROM pg_attribute
                                 WHERE attrelid = conrelid AND attnum = ANY (coalesce(confdelsetcols, conkey)) ORDER BY attnum))
                ORDER BY conname)
            FROM pg_constraint k
            WHERE conrelid = c.oid AND contype = 'f' AND conparentid = 0 AND confrelid IN (SELECT oid FROM relations))))
        FROM relations c),
    'Definers', (SELECT json_agg(json_build_object(
            'Name', p.oid::regprocedure, 'Schema', pronamespace::regnamespace, 'Owner', proowner::regrole,
            'Trigger', prorettype IN ('trigger'::regtype, 'event_trigger'::regtype),
            'Comment', obj_description(p.oid, 'pg_proc'),
            'SearchPath', (SELECT option_value FROM pg_options_to_table(proconfig) WHERE option_name = 'search_path'),
            'Callers', ARRAY(SELECT name FROM aclexplode(coalesce(proacl, acldefault('f', proowner)))
                             JOIN role_names g ON g.oid = grantee)) ORDER BY p.oid::regprocedure::text)
        FROM pg_proc p
        WHERE prosecdef AND pronamespace IN (TABLE spaces) AND ('pg_proc'::regclass, p.oid) NOT IN (TABLE of_extension)))
