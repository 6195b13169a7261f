package api

// Finding is something wrong with a tenant's data. ID names its kind.
type Finding struct {
	ID string `json:"id"`
	// Severity is "critical" or "warning".
	Severity    string `json:"severity"`
	Title       string `json:"title"`
	Description string `json:"description"`
	// RepairActions has only the repairs that the caller may make.
	RepairActions []RepairAction `json:"repair_actions"`
}

// RepairAction is a way to mend a [Finding].
type RepairAction struct {
	ID    string `json:"id"`
	Title string `json:"title"`
}
