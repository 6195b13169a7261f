package lint

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/wall/internal/model"
)

const sharedText = "shared-sql-text"

// alterRole starts the statement that changes one of a login's settings.
func (c *catalogue) alterRole(login string, inDatabase bool) string {
	if inDatabase {
		return "ALTER ROLE " + login + " IN DATABASE " + c.server.Database
	}
	return "ALTER ROLE " + login
}

var spellsOff = regexp.MustCompile(`(?i)^(off?|f(a(l(se?)?)?)?|no?|0)$`)

// sharedSQLText finds where one of a login's sessions can read the statements of another, with the values that are written in them.
func (c *catalogue) sharedSQLText() (found []Finding) {
	var showsActivity bool
	for _, f := range c.server.Monitors {
		holders := c.heldByStrict(f.Callers)
		if f.BareName != "pg_stat_statements" {
			showsActivity = showsActivity || len(holders) > 0
		} else if len(holders) > 0 {
			found = append(found, Finding{Rule: sharedText, Object: f.Name, comment: c.strictComments(),
				Fix:     sqlFix(append([]string{"GRANT EXECUTE ON FUNCTION " + f.Name + " TO pg_read_all_stats"}, c.withdraw("EXECUTE ON FUNCTION "+f.Name, holders)...)...),
				Problem: "It shows a strict login the statements of all its sessions, and some keep their values. A superuser must run the fix."})
		}
	}
	for _, login := range c.strict {
		tracked, inDatabase := c.server.TracksActivities, false
		if at := slices.IndexFunc(c.server.Settings, func(s model.RoleSetting) bool {
			return s.Name == "track_activities" && (s.Role == login || s.Role == "")
		}); at >= 0 {
			setting := c.server.Settings[at]
			tracked, inDatabase = !spellsOff.MatchString(setting.Value), setting.InDatabase && setting.Role == login
		}
		if tracked && showsActivity {
			found = append(found, Finding{Rule: sharedText, Object: login, comment: c.Roles[login].Comment,
				Fix: sqlFix(c.alterRole(login, inDatabase) + " SET track_activities = off"),
				Problem: "Its sessions can read each other's SQL in pg_stat_activity, with any value that a driver writes there. " +
					"A superuser must run the fix, after which nobody sees its SQL in that view."})
		}
	}
	return found
}

// tuning matches the settings that change what a session costs, and not what its statements mean.
var tuning = regexp.MustCompile(`(?i)^(\w+_timeout|\w*work_mem|temp_buffers|\w+_cost|enable_\w+|jit\w*|max_parallel_\w+|effective_\w+|tcp_\w+|` +
	`plan_cache_mode|client_connection_check_interval|application_name)$`)

// strictSettings only notes them, because PostgreSQL does not record who made one.
func (c *catalogue) strictSettings() (found []Finding) {
	for _, s := range c.server.Settings {
		if !s.Anyone || !slices.Contains(c.strict, s.Role) || tuning.MatchString(s.Name) {
			continue
		}
		found = append(found, Finding{Rule: "strict-login-setting", Object: s.Name + " OF " + s.Role, comment: c.Roles[s.Role].Comment, note: true,
			Fix: sqlFix(fmt.Sprintf("%s RESET %s", c.alterRole(s.Role, s.InDatabase), pgx.Identifier{s.Name}.Sanitize())),
			Problem: "Every session of this login starts with this setting. Any login can give itself one, so if you did not, injected SQL did. " +
				"If you did, move it to the connection's URL before the fix."})
	}
	return found
}
