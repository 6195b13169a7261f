package draft

import (
	"regexp"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// toolTables are written by migrations alone, which run across tenants.
var toolTables = map[string]string{
	"schema_migrations": "", "ar_internal_metadata": "Rails", "_prisma_migrations": "Prisma", "__drizzle_migrations": "Drizzle",
	"django_migrations": "Django", "django_content_type": "Django", "auth_permission": "Django", "alembic_version": "Alembic",
	"flyway_schema_history": "Flyway", "databasechangelog": "Liquibase", "databasechangeloglock": "Liquibase", "goose_db_version": "goose",
	"knex_migrations": "Knex", "knex_migrations_lock": "Knex", "kysely_migration": "Kysely", "kysely_migration_lock": "Kysely",
	"sequelizemeta": "Sequelize", "typeorm_metadata": "TypeORM", "mikro_orm_migrations": "MikroORM", "pgmigrations": "node-pg-migrate",
	"__efmigrationshistory": "Entity Framework", "__diesel_schema_migrations": "Diesel", "_sqlx_migrations": "SQLx", "seaql_migrations": "SeaORM",
	"atlas_schema_revisions": "Atlas", "gorp_migrations": "sql-migrate", "doctrine_migration_versions": "Doctrine", "phinxlog": "Phinx",
	"schema_version": "", "schema_info": "", "_yoyo_migration": "yoyo", "_yoyo_log": "yoyo", "_yoyo_version": "yoyo", "yoyo_lock": "yoyo",
}

// toolOf says that a table is a migration tool's own, or returns "".
func toolOf(table *model.Relation) string {
	name := strings.ToLower(table.BareName)
	tool, known := toolTables[name]
	// Laravel's and TypeORM's have a name that an application may have a use for too.
	known = known || name == "migrations" && len(table.Columns) == 3 && (table.Has("batch") || table.Has(`"timestamp"`))
	switch {
	// Alembic's may have any name.
	case len(table.Columns) == 1 && table.Has("version_num"):
		return "Alembic's own."
	case !known:
		return ""
	case tool == "":
		return "A migration tool's own."
	}
	return tool + "'s own."
}

var (
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)
	nonWord   = regexp.MustCompile(`[^a-z0-9]+`)
)

// words spells a name in lower case with underscores, however it was written.
func words(name string) string {
	return strings.Trim(nonWord.ReplaceAllString(strings.ToLower(wordStart.ReplaceAllString(model.Unquoted(name), "${1}_$2")), "_"), "_")
}

// singulars returns what one row of a table may be called.
func singulars(table *model.Relation) []string {
	name := words(table.BareName)
	forms := []string{name}
	for plural, singular := range map[string]string{"ies": "y", "es": "", "s": "", "people": "person", "children": "child"} {
		if stem, ok := strings.CutSuffix(name, plural); ok {
			forms = append(forms, stem+singular)
		}
	}
	return forms
}

// isCalled reports whether a table's name is one of the nouns, or ends with one.
func isCalled(table *model.Relation, nouns ...string) bool {
	return slices.ContainsFunc(singulars(table), func(form string) bool {
		return slices.ContainsFunc(nouns, func(noun string) bool {
			// Words may be run together, as in addresstype, but a prototype is no type.
			before, ends := strings.CutSuffix(form, noun)
			return ends && (before == "" || strings.HasSuffix(before, "_") || len(before) >= 6 && !strings.Contains(before, "_"))
		})
	})
}

var (
	// hubNouns are what applications call a customer, the likeliest first.
	hubNouns = []string{"organization", "organisation", "org", "tenant", "workspace", "company", "account", "team"}
	// referenceNouns are the same for everyone.
	referenceNouns = []string{"country", "currency", "language", "locale", "timezone", "time_zone", "city", "continent", "province", "region", "state"}
	// choiceNouns often are.
	choiceNouns = []string{"type", "status", "kind", "genre", "category", "unit", "plan", "permission", "site"}
	// notLinks start the names of bookmarks, and of other systems' ids.
	notLinks = []string{"max", "min", "first", "last", "next", "external", "remote", "legacy", "provider", "stripe", "github", "google"}
	// earlyNouns are used before anyone is signed in, or by workers.
	earlyNouns = []string{"session", "cache", "job", "queue"}
)
