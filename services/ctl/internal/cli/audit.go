package cli

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/partywall/partywall/services/audit"
	"github.com/partywall/partywall/services/internal/textfile"
)

type auditCommand struct {
	Verify auditVerify `cmd:"" help:"Check an NDJSON export offline. It needs no database."`
}

type auditVerify struct {
	reporting
	File       string `arg:"" help:"The export, or - for standard input."`
	Checkpoint string `placeholder:"FILE" help:"A checkpoint that the export must pass through."`
	PublicKey  string `placeholder:"KEY" help:"The key that must have signed it: base64, or a file (default: the key in the checkpoint)."`
	AfterSeq   uint32 `placeholder:"SEQ" help:"The after_seq of a partial export."`
}

func (c auditVerify) Run(p Process) error {
	last := time.Now()
	options := audit.VerifyOptions{AfterSeq: int64(c.AfterSeq), Progress: func(events int64) {
		if events%1000 == 0 && time.Since(last) > time.Second {
			fmt.Fprintf(p.Stderr, "%d events\n", events)
			last = time.Now()
		}
	}}
	if err := c.readCheckpoint(p, &options); err != nil {
		return err
	}
	file := p.Stdin
	if c.File != "-" {
		opened, err := os.Open(c.File)
		if err != nil {
			return wrongCallError{err}
		}
		defer opened.Close()
		file = opened
	}
	report, err := audit.VerifyExport(file, options)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	if err := c.report(p, report, func(w io.Writer) { c.print(w, report, options) }); err != nil || report.OK {
		return err
	}
	return errors.New("the export does not verify")
}

func (c auditVerify) readCheckpoint(p Process, options *audit.VerifyOptions) error {
	if c.Checkpoint == "" {
		if c.PublicKey != "" {
			return wrongCall("--public-key checks a checkpoint; add --checkpoint")
		}
		return nil
	}
	content, err := p.readFile(c.Checkpoint)
	if err != nil {
		return err
	}
	key := c.PublicKey
	if inFile, err := os.ReadFile(key); err == nil {
		if key, err = textfile.Decode(inFile); err != nil || strings.TrimSpace(key) == "" {
			return wrongCall("%s holds no key", c.PublicKey)
		}
	}
	if options.Checkpoint, err = audit.ReadCheckpoint(content, key); err != nil {
		return fmt.Errorf("%s: %w", c.Checkpoint, err)
	}
	return nil
}

func (c auditVerify) print(w io.Writer, report audit.VerifyReport, options audit.VerifyOptions) {
	if !report.OK {
		fmt.Fprintln(w, report.Problem)
		if report.Events == 0 && c.AfterSeq == 0 {
			fmt.Fprintln(w, "If this is a partial export, give its --after-seq.")
		}
		return
	}
	fmt.Fprintf(w, "Events %d to %d of the chain %s are sound.\n", options.AfterSeq+1, options.AfterSeq+report.Events, report.Chain)
	if options.Checkpoint == nil {
		fmt.Fprintln(w, "Without --checkpoint, a removed tail or a chain rewritten whole would not show.")
		return
	}
	fmt.Fprintf(w, "They pass through the checkpoint of %s, at event %d.\n", options.Checkpoint.CreatedAt.Format(time.RFC3339), options.Checkpoint.Seq)
	if c.PublicKey == "" {
		fmt.Fprintf(w, "Its key, %s, came from the checkpoint itself; --public-key pins it.\n", base64.StdEncoding.EncodeToString(options.Checkpoint.PublicKey))
	}
}
