package auth

import (
	"github.com/partywall/partywall/services/auth/internal/importer"
	"github.com/partywall/partywall/services/auth/internal/importfile"
	"github.com/partywall/partywall/services/internal/pg"
)

// The types of `partywall import`.
type (
	// Importer brings the users of another system into a tenant.
	Importer = importer.Importer
	// ImportFile is a list of users.
	ImportFile = importfile.File
	// ImportOptions says where a file goes and how to understand it.
	ImportOptions = importer.Options
	// ImportReport is what an import did, or would do.
	ImportReport = importer.Report
	// PBKDF2Columns says how to read a hash whose salt has a column of its own.
	PBKDF2Columns = importer.PBKDF2Columns
)

// NewImporter returns the use case on db, which must be the operator's.
func NewImporter(db *pg.DB) Importer { return Importer{DB: db} }

// ReadImportFile reads CSV or JSON Lines. With encoding "", it works the encoding out.
func ReadImportFile(content []byte, encoding string) (ImportFile, error) {
	return importfile.Read(content, encoding)
}
