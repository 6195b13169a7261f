package conformance_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"sync"
	"testing"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// tap stands between an application and PostgreSQL. It keeps what the application sends, and can play a server that is down.
type tap struct {
	address string

	mu sync.Mutex
	// target is where new connections go, or "" to refuse them.
	target string
	open   []net.Conn
	sent   []message
}

// message is one of PostgreSQL's wire protocol, from the client.
type message struct {
	kind byte
	body []byte
}

// bindsUnnamed reports whether m gives parameters to the unnamed statement. A Bind starts with a portal's name and a statement's.
func (m message) bindsUnnamed() bool {
	_, rest, _ := bytes.Cut(m.body, []byte{0})
	return m.kind == 'B' && bytes.HasPrefix(rest, []byte{0})
}

func newTap(t *testing.T, target string) *tap {
	p := &tap{address: harness.NewHost().NewAddress(), target: target}
	listener := harness.Listen(t, p.address)
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer near.Close()
				target := p.admit(near)
				if target == "" {
					return
				}
				far, err := new(net.Dialer).DialContext(t.Context(), "tcp", target)
				if err != nil {
					return
				}
				go func() {
					defer far.Close()
					p.record(io.TeeReader(near, far))
				}()
				_, _ = io.Copy(near, far) // Either side may hang up.
			}()
		}
	}()
	return p
}

func (p *tap) admit(conn net.Conn) (target string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.open = append(p.open, conn)
	return p.target
}

// record reads a client's messages until it hangs up. Those up to the start-up message have no kind.
func (p *tap) record(client io.Reader) {
	const protocol3 = "\x00\x03"
	for header := make([]byte, 4); ; {
		if _, err := io.ReadFull(client, header); err != nil {
			return
		}
		body := make([]byte, binary.BigEndian.Uint32(header[len(header)-4:])-4)
		if _, err := io.ReadFull(client, body); err != nil {
			return
		}
		p.mu.Lock()
		p.sent = append(p.sent, message{header[0], body})
		p.mu.Unlock()
		if len(header) == 4 && bytes.HasPrefix(body, []byte(protocol3)) {
			header = make([]byte, 5)
		}
	}
}

// carrying returns the messages so far that hold a text.
func (p *tap) carrying(text string) []message {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(p.sent), func(m message) bool { return !bytes.Contains(m.body, []byte(text)) })
}

// cut drops every connection, and each new one until mend is called.
func (p *tap) cut() (mend func()) {
	before := p.divert("")
	return func() { p.divert(before) }
}

// divert drops every connection, and sends new ones to another server.
func (p *tap) divert(target string) (before string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, conn := range p.open {
		_ = conn.Close() // It may be closed already.
	}
	before, p.target, p.open = p.target, target, nil
	return before
}
