package wall

import (
	"context"

	"github.com/partywall/partywall/services/wall/internal/lint"
	"github.com/partywall/partywall/services/wall/internal/model"
	"github.com/partywall/partywall/services/wall/internal/prove"
	"github.com/partywall/partywall/services/wall/internal/session"
)

type (
	// LintReport is the faults in a schema.
	LintReport = lint.Report
	// LintFinding is one of them, or a note.
	LintFinding = lint.Finding
	// Logins is what lint is told of how the application connects.
	Logins = lint.Logins
	// Proof is the result of trying to cross the wall.
	Proof = prove.Report
	// ProofURLs are the connections that it takes.
	ProofURLs = prove.URLs
	// Verdict is how an attempt to cross it ended.
	Verdict = prove.Verdict
)

// The verdicts, from best to worst.
const (
	Held    = prove.Held
	Unknown = prove.Unknown
	Leak    = prove.Leak
)

// Verbs lists what [Prove] tries across each boundary.
var Verbs = prove.Verbs

// Lint reads the schema at url for faults. It needs no privilege and changes nothing.
func Lint(ctx context.Context, url string, logins Logins) (LintReport, error) {
	conn, err := session.Dial(ctx, url)
	if err != nil {
		return LintReport{}, err
	}
	defer conn.Close(context.WithoutCancel(ctx))
	schema, err := model.Read(ctx, conn)
	if err != nil {
		return LintReport{}, err
	}
	server, err := model.ReadServer(ctx, conn)
	if err != nil {
		return LintReport{}, err
	}
	return lint.Run(schema, server, logins), nil
}

// Prove tries, as the application, to cross the wall in every protected table and the views over them.
// It commits nothing but the short sign-ins, and their audit events, that the strict login needs.
func Prove(ctx context.Context, urls ProofURLs, progress func(done, total int)) (Proof, error) {
	return prove.Run(ctx, urls, progress)
}
