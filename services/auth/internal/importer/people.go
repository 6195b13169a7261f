package importer

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/google/uuid"

	"github.com/partywall/partywall/services/auth/internal/importfile"
	"github.com/partywall/partywall/services/internal/validate"
)

// person is what all the rows with one address say, and what is to come of it.
type person struct {
	email, firstName, lastName, hash string
	rows                             []importfile.Row
	existing                         account
	roles                            []role
	// createdID is the account that this import made.
	createdID uuid.UUID
}

// account is what the database has for an address. A pending account counts as none.
type account struct {
	ID                         uuid.UUID
	Email, FirstName, LastName string
	IsActive, IsVerified       bool
	IsMember, ProvisionedHere  bool
}

func (p *person) hasAccount() bool { return p.existing.ID != uuid.Nil }

// current returns the account as it stands after the import.
func (p *person) current() account {
	if p.hasAccount() {
		return p.existing
	}
	return account{ID: p.createdID, Email: p.email, FirstName: p.firstName, LastName: p.lastName, IsActive: true, IsVerified: true}
}

// admissionFaults keeps a password that one tenant's administrator chose from opening another tenant.
func (p *person) admissionFaults() []importfile.Fault {
	if a := p.existing; !p.hasAccount() || a.IsVerified || a.IsMember || a.ProvisionedHere {
		return nil
	}
	return []importfile.Fault{fault(p.rows[0], importfile.Email,
		"has an account whose password another tenant's administrator chose; invite them instead, or first run `partywall user set-password`")}
}

func fault(row importfile.Row, column importfile.Column, format string, args ...any) importfile.Fault {
	return importfile.Fault{Line: row.Line, Column: column.String(), Message: fmt.Sprintf(format, args...)}
}

// gather checks the rows and joins those with one address. It returns the bad
// ones too, so that their other faults are found in the same run.
func gather(rows []importfile.Row, columns PBKDF2Columns) (people []*person, faults []importfile.Fault) {
	byEmail := make(map[string]*person, len(rows))
	for _, row := range rows {
		var wrong validate.Faults
		p := &person{email: wrong.Email(importfile.Email.String(), row.Get(importfile.Email)), rows: []importfile.Row{row}}
		if len(wrong) > 0 {
			p.email = ""
		}
		p.firstName = name(&wrong, row, importfile.FirstName)
		p.lastName = name(&wrong, row, importfile.LastName)
		p.hash = columns.hashOf(&wrong, row)

		if earlier := byEmail[p.email]; earlier != nil && p.email != "" {
			earlier.absorb(&wrong, p)
		} else {
			byEmail[p.email], people = p, append(people, p)
		}
		for _, w := range wrong {
			faults = append(faults, importfile.Fault{Line: row.Line, Column: w.Field, Message: w.Message})
		}
	}
	return people, faults
}

func name(wrong *validate.Faults, row importfile.Row, column importfile.Column) string {
	value := wrong.Text(column.String(), row.Get(column), validate.MaxName)
	if strings.ContainsFunc(value, unicode.IsControl) {
		wrong.Add(column.String(), "must not contain line breaks or control characters")
	} else if strings.Count(value, "$") >= 2 && len(value) > 40 {
		// Names reach the audit log, where a hash must never be.
		wrong.Add(column.String(), "looks like a password hash; the row's cells may be in the wrong columns")
	}
	return value
}

// absorb adds a later row. It may fill in what is missing, but not contradict.
func (p *person) absorb(wrong *validate.Faults, later *person) {
	merge := func(column importfile.Column, have *string, value string, same bool) {
		if *have != "" && value != "" && !same {
			wrong.Add(column.String(), "differs from an earlier row for the same address, which is first on line %d", p.rows[0].Line)
		}
		*have = cmp.Or(*have, value)
	}
	merge(importfile.FirstName, &p.firstName, later.firstName, strings.EqualFold(p.firstName, later.firstName))
	merge(importfile.LastName, &p.lastName, later.lastName, strings.EqualFold(p.lastName, later.lastName))
	merge(importfile.PasswordHash, &p.hash, later.hash, p.hash == later.hash)
	p.rows = append(p.rows, later.rows...)
}
