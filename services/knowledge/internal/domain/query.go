package domain

import (
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// The default and the largest number of passages that a search returns.
const (
	defaultK = 5
	maxK     = 100
)

// ErrNoQuery also answers for a query that the caller may not see.
var ErrNoQuery = api.Errorf(api.CodeNotFound, "No such query")

// Search asks for the K passages nearest to an embedding.
type Search struct {
	Embedding Embedding `json:"embedding"`
	K         *int      `json:"k"`
}

// Limit returns K or its default.
func (s Search) Limit() int {
	if s.K == nil {
		return defaultK
	}
	return *s.K
}

// Check returns a VALIDATION_ERROR with every fault.
func (s Search) Check(dimensions int) error { return s.faults(dimensions).err() }

func (s Search) faults(dimensions int) *faults {
	f := &faults{}
	f.embedding("embedding", s.Embedding, dimensions)
	if k := s.Limit(); k < 1 || k > maxK {
		f.add("k", "must be 1 to %d", maxK)
	}
	return f
}

// Question is a search that is kept in the history.
type Question struct {
	Text string `json:"text"`
	Search
}

// Check returns a VALIDATION_ERROR with every fault.
func (q Question) Check(dimensions int) error {
	f := q.faults(dimensions)
	f.text("text", q.Text, maxText)
	return f.err()
}

// Answer is what the caller made of a query's sources.
type Answer struct {
	Text string `json:"text"`
}

// Check returns a VALIDATION_ERROR for a text that cannot be kept.
func (a Answer) Check() error {
	var f faults
	f.text("text", a.Text, maxText)
	return f.err()
}

// Passage is a chunk that was found, with its document.
type Passage struct {
	DocumentID uuid.UUID `json:"document_id"`
	Title      string    `json:"title"`
	Text       string    `json:"text"`
	Score      float64   `json:"score"`
}

// Query is a question in the history.
type Query struct {
	ID              uuid.UUID `json:"id"`
	ProjectID       uuid.UUID `json:"project_id"`
	Text            string    `json:"text"`
	CreatedByUserID uuid.UUID `json:"created_by_user_id"`
	CreatedAt       time.Time `json:"created_at"`
	Response        Response  `json:"response"`
}

// Response is what a query came to.
type Response struct {
	// Text is nil until the asker gives an [Answer].
	Text *string `json:"text"`
	// Sources read as they did when they were found, best first. They go when their document does.
	Sources []Passage `json:"sources"`
}
