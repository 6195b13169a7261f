// Package domain holds the rules of the audit log as pure functions.
package domain

import (
	"fmt"
	"regexp"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/validate"
)

// Limits on the application's events. The SQL function that stores them holds the same.
const (
	maxBatch      = 500
	MaxStateBytes = 64 << 10
)

var actionPattern = regexp.MustCompile(`^[A-Za-z0-9_.:-]{1,200}$`)

// CheckEvent returns VALIDATION_ERROR unless the event says what happened, and to what.
func CheckEvent(event access.Event) error {
	var faults validate.Faults
	checkNames(&faults, "", event.Action, event.EntityType, event.EntityID)
	return faults.Err()
}

// CheckBatch returns VALIDATION_ERROR with every fault in the application's events.
func CheckBatch(events []api.NewEvent) error {
	var faults validate.Faults
	if len(events) == 0 || len(events) > maxBatch {
		return validate.Invalid("events", "must have 1 to %d events", maxBatch)
	}
	for i, event := range events {
		at := fmt.Sprintf("events[%d].", i)
		checkNames(&faults, at, event.Action, event.EntityType, event.EntityID)
		faults.Text(at+"idempotency_key", event.IdempotencyKey, validate.MaxExternalID)
		faults.Object(at+"before", event.Before, MaxStateBytes)
		faults.Object(at+"after", event.After, MaxStateBytes)
	}
	return faults.Err()
}

func checkNames(faults *validate.Faults, at, action, entityType, entityID string) {
	if !actionPattern.MatchString(action) {
		faults.Add(at+"action", "must be 1 to 200 letters, digits and _.:- such as invoice.paid")
	}
	faults.Name(at+"entity_type", entityType)
	faults.Text(at+"entity_id", entityID, validate.MaxExternalID)
}
