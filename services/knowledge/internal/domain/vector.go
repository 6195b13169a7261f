package domain

import (
	"math"

	"github.com/google/uuid"
)

// Embedding is a direction. Its length means nothing.
type Embedding []float32

// Unit returns the same direction at length 1, so that no store's arithmetic overflows.
func (e Embedding) Unit() Embedding {
	unit, length := make(Embedding, len(e)), e.length()
	for i, x := range e {
		unit[i] = float32(float64(x) / length)
	}
	return unit
}

func (e Embedding) length() float64 {
	var sum float64
	for _, x := range e {
		sum += float64(x) * float64(x)
	}
	return math.Sqrt(sum)
}

// Vector is a chunk's embedding, as a vector store keeps it.
type Vector struct {
	ProjectID, DocumentID, ChunkID uuid.UUID
	Embedding                      Embedding
}

// Match is a chunk that a search found. Score is the cosine similarity, from -1 to 1.
type Match struct {
	ChunkID uuid.UUID
	Score   float64
}
