// Package domain holds the rules of the audit log as pure functions.
package domain

import (
	"regexp"

	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

var actionPattern = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)+$`)

// CheckEvent returns VALIDATION_ERROR unless the event says what happened, and to what.
func CheckEvent(event access.Event) error {
	var faults validate.Faults
	if !actionPattern.MatchString(event.Action) || len(event.Action) > validate.MaxName {
		faults.Add("action", "must be lower-case words joined by dots, such as user.signed_in")
	}
	faults.Name("entity_type", event.EntityType)
	faults.Text("entity_id", event.EntityID, validate.MaxExternalID)
	return faults.Err()
}
