-- What a session can do in this database besides using its schema, as the JSON of a Server.
WITH role_names AS (SELECT oid, quote_ident(rolname) AS name FROM pg_roles UNION ALL SELECT 0, 'PUBLIC'),
here AS (SELECT oid, datname, datdba, coalesce(datacl, acldefault('d', datdba)) AS acl FROM pg_database WHERE datname = current_database()),
rights AS (SELECT name, privilege_type FROM here, aclexplode(acl) JOIN role_names g ON g.oid = grantee ORDER BY 1)
SELECT json_build_object(
    'Database', quote_ident(datname), 'Owner', datdba::regrole,
    'Creators', ARRAY(SELECT name FROM rights WHERE privilege_type = 'CREATE'),
    'TempCreators', ARRAY(SELECT name FROM rights WHERE privilege_type = 'TEMPORARY'),
    'SchemaOwners', (SELECT json_object_agg(quote_ident(nspname), nspowner::regrole) FROM pg_namespace),
    -- A value that is this session's own hides the server's.
    'TracksActivities', (SELECT reset_val::boolean OR source NOT IN ('default', 'configuration file', 'command line', 'global', 'database')
                         FROM pg_settings WHERE name = 'track_activities'),
    'Settings', (SELECT json_agg(json_build_object(
            'Role', nullif(setrole, 0)::regrole, 'InDatabase', setdatabase <> 0, 'Name', option_name, 'Value', option_value,
            'Anyone', coalesce(context = 'user', option_name = 'role' OR option_name LIKE 'plpgsql.%')) ORDER BY setrole = 0, setdatabase = 0, option_name)
        FROM pg_db_role_setting, pg_options_to_table(setconfig) LEFT JOIN pg_settings s ON lower(s.name) = lower(option_name)
        WHERE setdatabase IN (0, here.oid)),
    'Monitors', (SELECT json_agg(json_build_object('Name', p.oid::regprocedure, 'BareName', proname, 'Callers', ARRAY(
            SELECT name FROM aclexplode(coalesce(proacl, acldefault('f', proowner))) JOIN role_names g ON g.oid = grantee)) ORDER BY proname)
        FROM pg_proc p WHERE proname IN ('pg_stat_get_activity', 'pg_stat_get_backend_activity', 'pg_stat_statements')),
    'LargeObjects', (SELECT json_object_agg(lomowner::regrole, n) FROM (SELECT lomowner, count(*) AS n FROM pg_largeobject_metadata GROUP BY 1) owners))
FROM here
