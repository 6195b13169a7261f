package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

var contextDefaults = map[string]string{
	tenantID:  "partywall.app_current_tenant_id()",
	projectID: "partywall.app_current_project_id()",
	creatorID: "partywall.app_current_user_id()",
}

// notClaimed is a trigger's test, of the row OLD or NEW, that calls nothing for which the role needs a grant.
const notClaimed = "%s.tenant_id::text IS DISTINCT FROM current_setting('app.tenant_id', true)"

func hasAuthor(table *model.Relation, state model.Protection) bool {
	return table.Has(creatorID) && !state.LeaveAuthor
}

// fixed returns the columns that come from the context and never change.
func (p *planner) fixed() []string {
	if hasAuthor(p.Relation, p.want) {
		return append(p.scope(), creatorID)
	}
	return p.scope()
}

func (p *planner) fixColumns() (statements []string) {
	if p.want.LeaveAuthor {
		p.note("The column %s of %s holds the application's own ids, and is left alone.", creatorID, p.Name)
		statements = dropTriggers(p.Relation, "keep_"+creatorID)
		if p.Column(creatorID).Default == contextDefaults[creatorID] {
			statements = append(statements, fmt.Sprintf("ALTER TABLE %s ALTER %s DROP DEFAULT", p.Name, creatorID))
		}
	}
	for _, column := range p.fixed() {
		changed := fmt.Sprintf("NEW.%[1]s IS DISTINCT FROM OLD.%[1]s", column)
		if column == creatorID {
			// A foreign key's ON DELETE SET NULL runs inside a trigger.
			changed += " AND (NEW.created_by_user_id IS NOT NULL OR pg_trigger_depth() = 0)"
			if !p.Protection.Keyed() {
				statements = append(statements, p.rememberColumn(column))
			}
		}
		statements = append(statements,
			fmt.Sprintf("ALTER TABLE %s ALTER %s SET DEFAULT %s", p.Name, column, contextDefaults[column]),
			fmt.Sprintf("CREATE OR REPLACE TRIGGER partywall_keep_%[1]s BEFORE UPDATE ON %s FOR EACH ROW WHEN (%s) EXECUTE FUNCTION partywall.refuse_change('%[1]s')",
				column, p.Name, changed))
	}
	return statements
}

// rowTriggers stand where policies do not: in foreign keys' actions, and under `partywall exec`.
func (p *planner) rowTriggers() []string {
	statements := dropTriggers(p.Relation, "fill_from_parent", "fill_in", "real_scope")
	// Where only protected rows can set an action off, their policies have checked the claim.
	crossing := "pg_trigger_depth() > 0"
	if !p.isActedOnFromOutside() {
		crossing += " AND " + fmt.Sprintf(notClaimed, "OLD")
	}
	statements = append(statements, fmt.Sprintf(
		"CREATE OR REPLACE TRIGGER partywall_no_crossing AFTER UPDATE OR DELETE ON %s FOR EACH ROW WHEN (%s) EXECUTE FUNCTION partywall.refuse_crossing()", p.Name, crossing))
	if p.parent != nil {
		// A migration's ORM knows nothing of tenant_id, and under exec the context has none to give.
		statements = append(statements, fmt.Sprintf(
			"CREATE TRIGGER partywall_fill_from_parent BEFORE INSERT ON %s FOR EACH ROW WHEN (NEW.tenant_id IS NULL OR current_setting('partywall.exec', true) <> '' AND NOT %s) "+
				"EXECUTE FUNCTION partywall.follow_parent(%s)", p.Name, fmt.Sprintf(notClaimed, "NEW"), literal(p.parentUnderExec())))
	}
	if !p.refersToPartywall() {
		statements = append(statements, fmt.Sprintf(
			"CREATE TRIGGER partywall_real_scope AFTER INSERT ON %s FOR EACH ROW WHEN (%s OR current_setting('partywall.exec', true) <> '') "+
				"EXECUTE FUNCTION partywall.require_real_scope('%s')", p.Name, fmt.Sprintf(notClaimed, "NEW"), strings.TrimSuffix(p.scope()[len(p.scope())-1], "_id")))
	}
	return statements
}

// parentUnderExec selects a new row's parent in the tenant that exec was given, or failing that in any.
func (p *planner) parentUnderExec() string {
	anywhere := p.parentQuery(newLink(*p.parent, []string{tenantID, projectID}).matching("($1)"))
	return fmt.Sprintf("WITH near AS (%s AND p.tenant_id = ($1).tenant_id) TABLE near UNION ALL %[1]s AND NOT EXISTS (TABLE near)", anywhere)
}

// isActedOnFromOutside reports whether a change to a table that is not protected can change this one's rows.
func (p *planner) isActedOnFromOutside() bool {
	return slices.ContainsFunc(outgoing(p.Relation), func(fk model.Link) bool {
		parent := p.Database.RootOf(fk.Parent)
		return fk.Acts() && (parent == nil || parent.Schema != model.OwnSchema && !p.protectionOf(parent).Keyed())
	})
}

func dropTriggers(table *model.Relation, names ...string) (statements []string) {
	for _, name := range names {
		statements = append(statements, fmt.Sprintf("DROP TRIGGER IF EXISTS %s%s ON %s", ours, name, table.Name))
	}
	return statements
}
