package conformance_test

import "testing"

// behaviours is what every kit does. Each can be run alone.
var behaviours = []func(*testing.T, *subject){
	// access_test.go
	headersAreJudgedAsByTheAPI,
	aTenantReadsOnlyItsOwnRows,
	aProjectRuleNarrowsToWhereThePermissionIsHeld,
	namingAProjectNeverMeetsATenantWideRule,
	aRevocationHoldsAtTheNextRequest,
	aKeysUseIsNotedByAReadOnThePrimary,
	aPrivilegedLoginIsRefused,

	// transactions_test.go
	anEventCommitsWithItsChange,
	aFailedRequestLeavesNothingAndIsNoSuccess,
	aRowForAnotherProjectIsForbidden,
	concurrentTenantsNeverMix,
	clientsThatHangUpLeakNoConnection,

	// injection_test.go
	injectedSQLReachesNoOtherTenant,
	aTemporaryTableCatchesNoLaterRow,
	aTemporaryDomainCatchesNoLaterCredential,
	aReplacedPreparedStatementCatchesNothing,
	aHeldCursorIsClosedForTheNextRequest,
	aContextLeftInTheSessionIsIgnored,
	theResetOptionUndoesSessionState,

	// services_test.go
	aJobVisitsEveryActiveTenantAsTheSystem,
	aJobGoesOnAfterOneTenantFails,
	webhooksAreVerified,
	theClientPagesAndPassesErrorsOn,

	// replicas_test.go
	readsUseAStandbyThatHasCaughtUp,
	readsAvoidAStandbyThatIsBehind,
	readsAvoidAStandbyThatIsDown,
	anUnreachablePrimaryIs503,
	aPrimaryThatIsAStandbyIs503,

	// Last, so that it also sees what all the others sent and printed. In secrecy_test.go.
	theCredentialIsNeverShown,
}
