package harness

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	mathrand "math/rand/v2"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// FreePort returns a port that nothing listens on at 127.0.0.1.
func FreePort(t testing.TB) int {
	t.Helper()
	listener := Listen(t, "127.0.0.1:0")
	defer listener.Close()
	return int(netip.MustParseAddrPort(listener.Addr().String()).Port())
}

// Listen holds a loopback address until the test ends.
func Listen(t testing.TB, address string) net.Listener {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// Host is a loopback address of one test's own, so no other takes a port while its server is down. It needs Linux.
type Host string

// NewHost picks one of sixteen million.
func NewHost() Host {
	return Host(fmt.Sprintf("127.%d.%d.%d", 1+mathrand.IntN(250), mathrand.IntN(250), 1+mathrand.IntN(250)))
}

var portsTaken atomic.Int32

// NewAddress returns the host with a port that this process has not given out before.
func (h Host) NewAddress() string { return fmt.Sprintf("%s:%d", h, 20000+portsTaken.Add(1)) }

// Certificate is a server's self-signed certificate, which is therefore its authority too.
type Certificate struct{ File, KeyFile string }

// Certificate returns one for the host, in files that any user's server can read.
func (h Host) Certificate(t testing.TB) *Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{
		IPAddresses: []net.IP{net.ParseIP(string(h))}, NotAfter: time.Now().Add(48 * time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	template.Subject.CommonName = "partywall test"
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	require.NoError(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	require.NoError(t, err)

	dir := sharedDir(t)
	c := &Certificate{filepath.Join(dir, "ca.pem"), filepath.Join(dir, "key.pem")}
	require.NoError(t, cmp.Or(
		os.WriteFile(c.File, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600),
		os.WriteFile(c.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600)))
	giveToServer(t, dir, c.File, c.KeyFile)
	return c
}
