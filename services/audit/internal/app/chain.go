package app

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/google/uuid"

	"github.com/partywall/partywall/services/audit/internal/domain"
	"github.com/partywall/partywall/services/internal/access"
)

// Chains is the sealed events. Its scopes are those of [Log], and it refuses any other.
type Chains interface {
	// Seal seals one batch of the scope's chain, and returns where that then ends and whether more is waiting.
	Seal(ctx context.Context, scope access.Subject) (head domain.Head, more bool, err error)
	// Read returns a batch of the sealed events after a seq, in order.
	Read(ctx context.Context, scope access.Subject, afterSeq int64) ([]domain.Event, error)
}

// sealAll returns a head that covers every event committed before the call. It calls tick between batches.
func (s *Service) sealAll(ctx context.Context, scope access.Subject, tick func() error) (domain.Head, error) {
	for {
		head, more, err := s.Chains.Seal(ctx, scope)
		if err != nil || !more {
			return head, err
		}
		if err := tick(); err != nil {
			return head, err
		}
	}
}

func noTick() error { return nil }

// Checkpoint signs the head of the chain.
func (s *Service) Checkpoint(ctx context.Context, scope access.Subject, _ struct{}) (domain.Checkpoint, error) {
	head, err := s.sealAll(ctx, scope, noTick)
	if err != nil {
		return domain.Checkpoint{}, err
	}
	var tenant *uuid.UUID
	if scope.TenantID != uuid.Nil {
		tenant = &scope.TenantID
	}
	return domain.SignCheckpoint(s.CheckpointKey, tenant, head, time.Now()), nil
}

// Verify checks the whole chain, and that it reaches its recorded head. It calls tick as it goes.
func (s *Service) Verify(ctx context.Context, scope access.Subject, tick func() error) (domain.Verdict, error) {
	head, err := s.sealAll(ctx, scope, tick)
	if err != nil {
		return domain.Verdict{}, err
	}
	verifier := domain.NewVerifier(domain.Head{Hash: domain.Genesis}, &head)
	// From the lowest seq and past the head, so that a row planted on either side is seen.
	for after := int64(math.MinInt64); ; {
		batch, err := s.Chains.Read(ctx, scope, after)
		if err := cmp.Or(err, tick()); err != nil {
			return domain.Verdict{}, err
		}
		for _, event := range batch {
			if after = *event.Seq; !verifier.Add(event) {
				return verifier.Finish(), nil
			}
		}
		if len(batch) == 0 {
			return verifier.Finish(), nil
		}
	}
}

// Exported is one event of an export.
type Exported struct {
	domain.Event
	PrevHash string `json:"prev_hash"`
	// Last marks the final event. An export without it has broken off.
	Last bool `json:"last,omitempty"`
}

// Export emits every event after a seq that was committed before the call, in
// order. It seals as it goes, so a backlog does not hold up the first event.
func (s *Service) Export(ctx context.Context, scope access.Subject, afterSeq int64, emit func(Exported) error) error {
	// Reading starts one event early, for its hash. Each is held back until it is known not to be the last.
	after, previous := afterSeq-1, domain.Genesis
	var held *Exported
	for caughtUp := false; ; {
		batch, err := s.Chains.Read(ctx, scope, after)
		if err != nil {
			return err
		}
		for _, event := range batch {
			if held != nil {
				if err := emit(*held); err != nil {
					return err
				}
			}
			if after = *event.Seq; after > afterSeq {
				held = &Exported{Event: event, PrevHash: previous}
			}
			previous = *cmp.Or(event.Hash, new(""))
		}
		if len(batch) > 0 {
			continue
		}
		// Sealing also fails for someone who is no longer a member, to whom the chain looks empty.
		head, more, err := s.Chains.Seal(ctx, scope)
		if err != nil {
			return err
		}
		if caughtUp || (!more && head.Seq <= after) {
			break
		}
		caughtUp = !more
	}
	if held == nil {
		return nil
	}
	held.Last = true
	return emit(*held)
}
