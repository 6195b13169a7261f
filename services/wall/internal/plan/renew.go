package plan

import (
	"fmt"
	"strings"

	"github.com/partywall/partywall/services/wall/internal/model"
)

// Renew returns the plan that gives an enforced table today's policies, with the options that it has.
func Renew(database *model.Schema, table *model.Relation, options Options) (Plan, error) {
	if len(table.Drift) > 0 {
		return Plan{}, fmt.Errorf("its wall is not as Partywall left it: %s", strings.Join(table.Drift, "; "))
	}
	if !table.Noted {
		// The first release's tables lack triggers too.
		return Protect(database, table, Request{}, options)
	}
	p := (&run{Database: database, stage: model.Enforce}).include(table, Request{})
	var found Obstacles
	if p.refuseOwner(table, objections{&found, table}); len(found) > 0 {
		return Plan{}, fmt.Errorf("%s", found)
	}
	p.add("renew the policies", withShortLocks([]string{p.Name}, append(standing(table, false), p.record(table.Protection, "table.protected"))...))
	return p.plan, nil
}
