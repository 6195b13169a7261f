package faults_test

import (
	"net"
	"sync"
	"testing"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// wire passes TCP connections on, each to the address that pick then returns. It tries only once, as a Kubernetes Service does.
type wire struct {
	Address string
	// flowing is held for writing while the wire is cut.
	flowing sync.RWMutex
}

func newWire(t *testing.T, host harness.Host, pick func() string) *wire {
	w := &wire{Address: host.NewAddress()}
	listener := harness.Listen(t, w.Address)
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer near.Close()
				far, err := new(net.Dialer).DialContext(t.Context(), "tcp", pick())
				if err != nil {
					return
				}
				go w.carry(near, far)
				w.carry(far, near)
			}()
		}
	}()
	return w
}

func (w *wire) carry(from, to net.Conn) {
	defer to.Close()
	for buffer := make([]byte, 8<<10); ; {
		n, readErr := from.Read(buffer)
		w.flowing.RLock()
		_, writeErr := to.Write(buffer[:n])
		w.flowing.RUnlock()
		if readErr != nil || writeErr != nil {
			return
		}
	}
}

// cut makes the wire silent. What was sent meanwhile arrives, late, once it is mended.
func (w *wire) cut() (mend func()) {
	w.flowing.Lock()
	return sync.OnceFunc(w.flowing.Unlock)
}
