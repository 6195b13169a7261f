// Package domain holds the knowledge service's types and rules.
package domain

import (
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/scope"
)

// The permissions in catalog.yaml.
const (
	DocumentsRead     = "documents:read"
	DocumentsWrite    = "documents:write"
	DocumentsWriteOwn = "documents:write:own"
	QueriesRead       = "queries:read"
	QueriesReadOwn    = "queries:read:own"
)

const (
	maxTitle  = 200
	maxText   = 20_000
	maxChunks = 500
)

// ErrNoDocument also answers for a document outside the scope.
var ErrNoDocument = api.Errorf(api.CodeNotFound, "No such document")

// Document is a text in chunks. Its project and its owner never change.
type Document struct {
	ID              uuid.UUID `json:"id"`
	ProjectID       uuid.UUID `json:"project_id"`
	Title           string    `json:"title"`
	CreatedByUserID uuid.UUID `json:"created_by_user_id"`
	CreatedAt       time.Time `json:"created_at"`
	UpdatedAt       time.Time `json:"updated_at"`
	// Chunks is left out of lists.
	Chunks []Chunk `json:"chunks,omitempty" db:"-"`
}

// Chunk is the part of a document that one embedding stands for.
type Chunk struct {
	ID   uuid.UUID `json:"id"`
	Text string    `json:"text"`
}

// CheckChangeBy returns FORBIDDEN unless the document is the user's own, or
// they may change anyone's in its project.
func (d Document) CheckChangeBy(s scope.Scope) error {
	if d.CreatedByUserID == s.UserID || s.Holding(DocumentsWrite).Includes(d.ProjectID) {
		return nil
	}
	return api.Errorf(api.CodeForbidden, "You need the permission %s to change someone else's document", DocumentsWrite)
}

// Draft is an upload, or an edit in which a nil field is left as it is.
type Draft struct {
	Title *string `json:"title"`
	// Chunks replaces all of the document's.
	Chunks []DraftChunk `json:"chunks"`
}

// DraftChunk is a chunk with the embedding that the caller computed for it.
type DraftChunk struct {
	Text      string    `json:"text"`
	Embedding Embedding `json:"embedding"`
}

// CheckUpload is [Draft.CheckEdit] for a draft that needs both its fields.
func (d Draft) CheckUpload(dimensions int) error {
	if d.Title == nil {
		d.Title = new("")
	}
	if d.Chunks == nil {
		d.Chunks = []DraftChunk{}
	}
	return d.CheckEdit(dimensions)
}

// CheckEdit returns a VALIDATION_ERROR with every fault.
func (d Draft) CheckEdit(dimensions int) error {
	var f faults
	if d.Title != nil {
		f.text("title", *d.Title, maxTitle)
	}
	if d.Chunks != nil && (len(d.Chunks) == 0 || len(d.Chunks) > maxChunks) {
		f.add("chunks", "must have 1 to %d items", maxChunks)
		return f.err()
	}
	for i, chunk := range d.Chunks {
		f.text(fmt.Sprintf("chunks[%d].text", i), chunk.Text, maxText)
		f.embedding(fmt.Sprintf("chunks[%d].embedding", i), chunk.Embedding, dimensions)
	}
	return f.err()
}
