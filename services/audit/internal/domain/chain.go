package domain

import (
	"crypto/ed25519"
	"fmt"
	"time"

	"github.com/google/uuid"
)

// Head is a place in a chain: an event's seq and its hash.
type Head struct {
	Seq  int64  `json:"seq"`
	Hash string `json:"hash"`
}

// Verdict is the state of a chain. Events counts those that are sound, up to the first that is not.
type Verdict struct {
	OK          bool   `json:"ok"`
	Events      int64  `json:"events"`
	FirstBadSeq *int64 `json:"first_bad_seq"`
	Problem     string `json:"problem,omitempty"`
}

// Verifier checks a chain one event at a time, in constant memory.
type Verifier struct {
	at      Head
	anchor  *Head
	verdict Verdict
}

// NewVerifier starts after from. anchor, unless nil, is a place that the chain must pass through.
func NewVerifier(from Head, anchor *Head) *Verifier {
	v := &Verifier{at: from, anchor: anchor, verdict: Verdict{OK: true}}
	v.checkAnchor()
	return v
}

// Add takes the next event and reports whether the chain is still sound.
func (v *Verifier) Add(event Event) bool {
	hash, err := event.HashAfter(v.at.Hash)
	switch {
	case !v.verdict.OK:
	case event.Seq == nil || *event.Seq != v.at.Seq+1:
		v.Fail("it is missing, or another stands in its place")
	case err != nil || event.Hash == nil || *event.Hash != hash || event.CreatedAt.Nanosecond()%1000 != 0:
		v.Fail("it has been altered or moved: its hash does not fit its content and the event before")
	default:
		v.at = Head{*event.Seq, hash}
		v.verdict.Events++
		v.checkAnchor()
	}
	return v.verdict.OK
}

func (v *Verifier) checkAnchor() {
	if v.anchor != nil && v.anchor.Seq == v.at.Seq && v.anchor.Hash != v.at.Hash {
		v.failAt(v.at.Seq, "it is not the event that was recorded there: the chain has been rewritten from here or before")
	}
}

// Fail blames the event that is due next, unless an earlier one is to blame.
func (v *Verifier) Fail(problem string) { v.failAt(v.at.Seq+1, problem) }

func (v *Verifier) failAt(seq int64, problem string) {
	if v.verdict.OK {
		v.verdict.OK, v.verdict.FirstBadSeq, v.verdict.Problem = false, &seq, fmt.Sprintf("Event %d: %s", seq, problem)
	}
}

// Finish returns the verdict once there are no more events.
func (v *Verifier) Finish() Verdict {
	if v.anchor != nil && v.at.Seq < v.anchor.Seq {
		v.Fail(fmt.Sprintf("it is missing: the chain ends before it, and is known to have reached %d", v.anchor.Seq))
	}
	return v.verdict
}

// Checkpoint is a signed statement of where a chain ended at one time.
type Checkpoint struct {
	TenantID *uuid.UUID `json:"tenant_id"`
	Head
	CreatedAt time.Time `json:"created_at"`
	// PublicKey and Signature are Ed25519, and base64 in JSON.
	PublicKey []byte `json:"public_key"`
	Signature []byte `json:"signature"`
}

// SignCheckpoint returns the checkpoint of a tenant's chain, or the platform's if tenant is nil.
func SignCheckpoint(key ed25519.PrivateKey, tenant *uuid.UUID, head Head, now time.Time) Checkpoint {
	c := Checkpoint{TenantID: tenant, Head: head, CreatedAt: now.UTC().Truncate(time.Second)}
	c.PublicKey, _ = key.Public().(ed25519.PublicKey)
	c.Signature = ed25519.Sign(key, c.statement())
	return c
}

// SignedBy reports whether the holder of a public key made the checkpoint.
func (c Checkpoint) SignedBy(key []byte) bool {
	return len(key) == ed25519.PublicKeySize && ed25519.Verify(key, c.statement(), c.Signature)
}

func (c Checkpoint) statement() []byte {
	return fmt.Appendf(nil, "partywall-checkpoint-v1 %s %d %s %s", ChainName(c.TenantID), c.Seq, c.Hash, c.CreatedAt.UTC().Format(time.RFC3339Nano))
}

// ChainName is a tenant's id, or "platform".
func ChainName(tenant *uuid.UUID) string {
	if tenant == nil {
		return "platform"
	}
	return tenant.String()
}
