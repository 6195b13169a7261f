package operations

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// bareServer has no role of Partywall's, and an administrator like a managed service's.
type bareServer struct {
	*harness.Postgres
	t *testing.T
	// hasOptions is true from PostgreSQL 16, where grants have options and CREATEROLE reaches only a role's own creations.
	hasOptions bool
}

const withPassword = " PASSWORD '" + harness.ServerPassword + "'"

// Roles belong to a server, so the cases take turns on one of each version, which is emptied between them.
func TestInstallingOnAServerOfOnesOwn(t *testing.T) {
	for version, bin := range map[string]string{"15": harness.OldestPostgres(), "18": harness.NewestPostgres(t)} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			server := harness.StartPostgres(t, bin, harness.NewHost(), nil)
			for behaviour, test := range installing {
				t.Run(behaviour, func(t *testing.T) {
					s := bareServer{server, t, version != "15"}
					s.sql("postgres", "postgres", `
						SELECT format('DROP DATABASE %I WITH (FORCE)', datname) FROM pg_database WHERE datname !~ '^(postgres|template)' \gexec
						SELECT format('REVOKE %s FROM %s GRANTED BY %s CASCADE', roleid::regrole, member::regrole, grantor::regrole)
						FROM pg_auth_members WHERE grantor::regrole::text <> 'postgres' ORDER BY xmin::text::bigint DESC \gexec
						SELECT format('DROP ROLE %I', rolname) FROM pg_roles WHERE rolname !~ '^(postgres$|pg_)' \gexec
						CREATE ROLE admin LOGIN CREATEROLE CREATEDB`+withPassword)
					test(t, s)
				})
			}
		})
	}
}

var installing = map[string]func(*testing.T, bareServer){
	"owner.sql works twice for a managed service's administrator": func(t *testing.T, s bareServer) {
		s.createOwner()
		s.migrate().Want(t, 0)
		again := s.ownerSQL("admin")
		again.Env = append(again.Env, "OWNER_PASSWORD=another")
		assert.Contains(t, s.succeed(again), "keeps its password")
		s.succeed(s.ownerSQL("postgres"))
		s.requireInstalled()
		s.run(nil, "lint").Want(t, 0)
	},
	"owner.sql names what is in its way and changes nothing": func(t *testing.T, s bareServer) {
		s.sql("postgres", "postgres", `CREATE ROLE strong LOGIN BYPASSRLS; CREATE DATABASE taken; CREATE ROLE weak LOGIN CREATEROLE`+withPassword)
		noPassword := s.ownerSQL("admin")
		noPassword.Env = append(noPassword.Env, "OWNER_PASSWORD=")
		for reason, cmd := range map[string]*exec.Cmd{
			"set OWNER_PASSWORD":            noPassword,
			"the role strong exists":        s.ownerSQL("admin", "--set", "owner=strong"),
			"the database taken exists":     s.ownerSQL("admin", "--set", "database=taken"),
			"needs CREATEROLE and CREATEDB": s.ownerSQL("weak"),
		} {
			output, err := cmd.CombinedOutput()
			require.Error(t, err, reason)
			assert.Contains(t, string(output), reason)
		}
		assert.Empty(t, s.sql("postgres", "postgres",
			`SELECT rolname FROM pg_roles WHERE rolname ~ 'partywall' UNION SELECT datname FROM pg_database WHERE datname = 'partywall'`))
	},
	"the owner has its roles before the first migration, which therefore grants none": func(t *testing.T, s bareServer) {
		s.createOwner()
		s.sql("postgres", "partywall", `
			CREATE FUNCTION stop() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'stopped'; END $$;
			CREATE EVENT TRIGGER stop ON ddl_command_start WHEN TAG IN ('ALTER DEFAULT PRIVILEGES') EXECUTE FUNCTION stop()`)
		require.Contains(t, s.migrate().Want(t, 1).Stderr, "the step to version 1 failed")
		assert.Equal(t, ownersRoles, s.inherited("partywall_owner"))
	},
	"a NOINHERIT owner": func(_ *testing.T, s bareServer) {
		s.createOwner()
		s.sql("postgres", "postgres", `ALTER ROLE partywall_owner NOINHERIT`)
		if !s.hasOptions {
			s.follow("admin", s.refusedBeforeAnyStep())
		}
		s.requireInstalled()
	},
	"createrole_self_grant gives the owner neither too little nor too much": func(_ *testing.T, s bareServer) {
		if s.hasOptions {
			s.sql("postgres", "postgres", `ALTER ROLE admin SET createrole_self_grant = 'inherit'`)
		}
		s.createOwner()
		if s.hasOptions {
			s.sql("postgres", "postgres", `ALTER ROLE partywall_owner SET createrole_self_grant = 'inherit'`)
			// As an earlier attempt leaves it: inherited, but closed to SET ROLE.
			s.sql("partywall_owner", "partywall", `CREATE ROLE partywall_definer`)
		}
		s.requireInstalled()
	},
	"a second owner": func(t *testing.T, s bareServer) {
		s.succeed(s.ownerSQL("admin", "--set", "owner=First owner", "--set", "database=first"))
		first := parse(t, s.URL("First%20owner"))
		first.Path = "first"
		harness.Run(t, "partywall", []string{"DATABASE_URL=" + first.String()}, "migrate", "up").Want(t, 0)
		s.createOwner()
		if s.hasOptions {
			s.follow("admin", s.refusedBeforeAnyStep())
		}
		s.requireInstalled()
		assert.Contains(t, s.run(nil, "lint").Want(t, 1).Stdout, `"First owner": role-bypasses-rls`)
	},
	"an owner who may create nothing is told each statement": func(t *testing.T, s bareServer) {
		s.sql("postgres", "postgres", `CREATE DATABASE partywall; CREATE ROLE partywall_owner LOGIN`+withPassword)
		s.follow("postgres", s.migrate().Want(t, 1))
		s.follow("postgres", s.refusedBeforeAnyStep())
		for range 6 {
			s.follow("postgres", s.migrate().Want(t, 1))
		}
		s.requireInstalled()
	},
	"a pooler's suffix is learnt from the owner's name": func(t *testing.T, s bareServer) {
		s.createOwner()
		// This pooler, too, hands the database another name than it was given.
		pooled := harness.PgBouncer(t, s.URL("partywall_owner"), "pool_mode = session", "default_pool_size = 5")
		as := func(login string) string { return strings.Replace(pooled, "partywall_owner", login+".projectref", 1) }
		for range 2 {
			s.migrate("DATABASE_URL="+as("partywall_owner"), "APP_DATABASE_URL="+as("my.app")).Want(t, 0)
		}
		assert.Equal(t, "my.app", s.sql("my.app", "partywall", `SELECT current_user WHERE pg_has_role('partywall_app', 'USAGE')`))
		assert.Empty(t, s.sql("postgres", "postgres", `SELECT rolname FROM pg_roles WHERE rolname ~ 'projectref'`))
	},
	"a name that may be a pooler's is never guessed at": func(t *testing.T, s bareServer) {
		s.createOwner()
		s.sql("postgres", "postgres", `CREATE ROLE "really.dotted" LOGIN`)
		pooler := takenAddress(t)
		app := func(login string) string {
			return "APP_DATABASE_URL=" + strings.Replace(s.URL(login), s.Address, pooler, 1)
		}
		for _, login := range []string{"my_app.projectref", "other_app%40server"} {
			refused := s.migrate(app(login)).Want(t, 1)
			assert.Contains(t, refused.Stderr, "looks like a pooler's name")
			s.follow("partywall_owner", refused)
			s.migrate(app(login)).Want(t, 0)
		}
		s.sql("postgres", "postgres", `CREATE ROLE kim LOGIN`)
		assert.Contains(t, s.migrate(app("kim.lee")).Want(t, 1).Stderr, "GRANT partywall_app TO kim;")
		s.migrate(app("really.dotted")).Want(t, 0)
		s.migrate("APP_DATABASE_URL="+s.URL("direct.dotted")).Want(t, 0)
		assert.Equal(t, "direct.dotted my_app other_app pw_jobs pw_strict_app really.dotted", s.sql("postgres", "postgres", `
			SELECT string_agg(rolname, ' ' ORDER BY rolname) FROM pg_roles
			WHERE rolcanlogin AND NOT rolsuper AND pg_has_role(oid, 'partywall_app', 'USAGE')`))
	},
}

const ownersRoles = "partywall_definer partywall_tenancy"

func (s bareServer) succeed(cmd *exec.Cmd) string {
	s.t.Helper()
	output, err := cmd.CombinedOutput()
	require.NoError(s.t, err, "%s", output)
	return strings.TrimSpace(string(output))
}

func (s bareServer) sql(login, database, script string) string {
	s.t.Helper()
	cmd := s.Client(login, "psql", "--dbname", database, "--quiet", "--tuples-only", "--no-align", "--set", "ON_ERROR_STOP=1")
	cmd.Stdin = strings.NewReader(script)
	return s.succeed(cmd)
}

func (s bareServer) ownerSQL(login string, args ...string) *exec.Cmd {
	return s.Client(login, "psql", append(args, "--dbname", "postgres", "--file", "deploy/postgres/owner.sql")...)
}

func (s bareServer) createOwner() { s.succeed(s.ownerSQL("admin")) }

func (s bareServer) run(overrides []string, args ...string) harness.Result {
	var env []string
	for name, address := range s.URLs() {
		env = append(env, name+"="+address)
	}
	return harness.Run(s.t, "partywall", append(env, overrides...), args...)
}

func (s bareServer) migrate(overrides ...string) harness.Result {
	return s.run(overrides, "migrate", "up")
}

func (s bareServer) refusedBeforeAnyStep() harness.Result {
	s.t.Helper()
	refused := s.migrate().Want(s.t, 1)
	require.Contains(s.t, refused.Stderr, "no migration was applied")
	require.Contains(s.t, s.run(nil, "migrate", "status").Stdout, "version 0 of")
	return refused
}

var advice = regexp.MustCompile(`(GRANT|CREATE ROLE|ALTER ROLE) [^:\n]*;`)

// follow runs the statements that a refusal printed.
func (s bareServer) follow(login string, refused harness.Result) {
	s.t.Helper()
	require.NotContains(s.t, refused.Stderr, harness.ServerPassword)
	statements := advice.FindAllString(refused.Stderr, -1)
	require.NotEmpty(s.t, statements, refused.Stderr)
	s.sql(login, "postgres", strings.ReplaceAll(strings.Join(statements, "\n"), "…", harness.ServerPassword))
}

func (s bareServer) inherited(login string) string {
	return s.sql(login, "postgres",
		`SELECT string_agg(rolname, ' ' ORDER BY rolname) FROM pg_roles WHERE pg_has_role(oid, 'USAGE') AND rolname <> current_user`)
}

// requireInstalled migrates, and then works as the operator.
func (s bareServer) requireInstalled() {
	s.t.Helper()
	s.migrate().Want(s.t, 0)
	assert.Equal(s.t, ownersRoles, s.inherited("partywall_owner"))
	assert.Equal(s.t, "partywall_auth", s.inherited("pw_auth"))
	s.run(nil, "tenant", "list").Want(s.t, 0)
}
