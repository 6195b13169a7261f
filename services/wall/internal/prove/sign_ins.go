package prove

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/partywall/partywall/services/internal/access"
)

const (
	// loanLifetime is how long a killed run's sign-ins stay. Nobody can use them, because their tokens die with it.
	loanLifetime = 15 * time.Minute
	// renewAfter leaves the rest of that time for one table.
	renewAfter = 5 * time.Minute
)

// loan is a sign-in that the operator made for a user. Its token is no JWT, so the API refuses it, and it has no refresh token.
type loan struct {
	session, token string
	made           time.Time
}

// proof is what partywall.enter leaves in the context. Whoever holds the token can work it out, and set it by hand.
func (l loan) proof() string {
	if l.token == "" {
		return ""
	}
	return access.Proof(l.token)
}

// signIns gives the strict login real credentials. Another session could not see uncommitted
// ones, so each is committed, together with its audit event. conn is the owner's.
type signIns struct {
	conn *pgx.Conn
	// live and ended are by user.
	live, ended map[string]loan
}

func newSignIns(conn *pgx.Conn) *signIns {
	return &signIns{conn, map[string]loan{}, map[string]loan{}}
}

// of returns a user's sign-in, or the zero loan if there is no such user.
func (s *signIns) of(ctx context.Context, user string) (l loan, err error) {
	if l, ok := s.live[user]; ok || user == "" {
		return l, nil
	}
	if l, err = s.lend(ctx, user); err == nil && l.token != "" {
		s.live[user] = l
	}
	return l, err
}

// endedOf returns a sign-in of the user's that is over, though its token has not expired.
func (s *signIns) endedOf(ctx context.Context, user string) (loan, error) {
	if l, ok := s.ended[user]; ok && time.Since(l.made) < renewAfter {
		return l, nil
	}
	l, err := s.lend(ctx, user)
	if err != nil || l.token == "" {
		return l, err
	}
	s.ended[user] = l
	return l, s.end(ctx, user, l)
}

func (s *signIns) asDefiner(ctx context.Context, fn func(pgx.Tx) error) error {
	return pgx.BeginFunc(ctx, s.conn, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SET LOCAL ROLE partywall_definer; SET LOCAL search_path = pg_catalog; SET LOCAL statement_timeout = '15s'`); err != nil {
			return err
		}
		return fn(tx)
	})
}

func (s *signIns) lend(ctx context.Context, user string) (loan, error) {
	l := loan{token: rand.Text(), made: time.Now()}
	// A commit that was interrupted could leave a sign-in that nothing knows of.
	ctx = context.WithoutCancel(ctx)
	err := s.asDefiner(ctx, func(tx pgx.Tx) error {
		var details string
		if err := tx.QueryRow(ctx, `
			WITH made AS (
				INSERT INTO partywall.sessions (user_id, rotation_key, address, user_agent, expires_at)
				SELECT id, '', '', 'partywall prove', now() + $2::integer * interval '1 second' FROM partywall.users WHERE id = $1 RETURNING id, user_id, expires_at)
			INSERT INTO partywall.access_tokens (proof_hash, session_id, user_id, expires_at) SELECT $3, id, user_id, expires_at FROM made
			RETURNING session_id::text, jsonb_build_object('user_id', user_id, 'expires_at', expires_at, 'for', 'partywall prove')::text`,
			user, int(loanLifetime.Seconds()), access.ProofHash(l.token)).Scan(&l.session, &details); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `CALL partywall.record_operator_event('session.lent', $1, $2::text::jsonb)`, l.session, details)
		return err
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return loan{}, nil
	} else if err != nil {
		// Unwrapped, so that it is never taken for the wall's refusal.
		return loan{}, errors.New("make a sign-in for the strict login: " + err.Error())
	}
	return l, nil
}

// end fails if the sign-in was over already: the attempts that it made were then refused for that, and prove nothing.
func (s *signIns) end(ctx context.Context, user string, l loan) error {
	ctx = context.WithoutCancel(ctx)
	var stood bool
	err := s.asDefiner(ctx, func(tx pgx.Tx) error {
		if err := tx.QueryRow(ctx, `
			WITH gone AS (DELETE FROM partywall.sessions WHERE id = $1 RETURNING expires_at) SELECT EXISTS (SELECT FROM gone WHERE expires_at > now())`,
			l.session).Scan(&stood); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `CALL partywall.record_operator_event('session.returned', $1, jsonb_build_object('user_id', $2::text))`, l.session, user)
		return err
	})
	if err != nil {
		return fmt.Errorf("end the sign-in %s, which nobody can use and which will expire: %s", l.session, err.Error())
	} else if !stood {
		return fmt.Errorf("the sign-in that prove made for the user %s ended while it was in use; run prove again", user)
	}
	return nil
}

// endOlder ends the sign-ins of at least an age. They are made again when next needed.
func (s *signIns) endOlder(ctx context.Context, age time.Duration) (err error) {
	for user, l := range s.live {
		if time.Since(l.made) >= age {
			delete(s.live, user)
			err = errors.Join(err, s.end(ctx, user, l))
		}
	}
	return err
}
