package acceptance_test

import (
	"crypto/tls"
	"encoding/pem"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// postOffice is an SMTP server that takes mail only over TLS, from one login.
type postOffice struct {
	*smtp.Server
	address, caFile string
	down            atomic.Bool
	turnedAway      atomic.Int64
	delivered       chan harness.Mail
}

func startPostOffice(t *testing.T) *postOffice {
	// Only for its certificate, which is good for 127.0.0.1.
	https := httptest.NewTLSServer(nil)
	https.Close()
	listener := harness.Listen(t, "127.0.0.1:0")
	office := &postOffice{address: listener.Addr().String(), caFile: filepath.Join(t.TempDir(), "ca.pem"), delivered: make(chan harness.Mail, 10)}
	require.NoError(t, os.WriteFile(office.caFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: https.Certificate().Raw}), 0o600))

	office.Server = smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &visit{postOffice: office}, nil }))
	office.TLSConfig = &tls.Config{Certificates: https.TLS.Certificates, MinVersion: tls.VersionTLS12}
	go func() { _ = office.Serve(listener) }()
	t.Cleanup(func() { _ = office.Close() })
	return office
}

type visit struct {
	*postOffice
	signedIn bool
}

func (v *visit) AuthMechanisms() []string { return []string{sasl.Plain} }

func (v *visit) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if v.signedIn = user == "partywall" && password == "p@ss/word"; !v.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (v *visit) Mail(string, *smtp.MailOptions) error {
	if !v.signedIn || v.down.Load() {
		v.turnedAway.Add(1)
		return &smtp.SMTPError{Code: 451, Message: "try later"}
	}
	return nil
}

func (v *visit) Rcpt(to string, _ *smtp.RcptOptions) error {
	if strings.HasPrefix(to, "nobody@") {
		return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "no such mailbox"}
	}
	return nil
}

func (v *visit) Data(r io.Reader) error {
	message, err := harness.ParseMail(r)
	v.delivered <- message
	return err
}

func (v *visit) Reset()        {}
func (v *visit) Logout() error { return nil }

func TestMailGoesOverSMTPAndOutlastsAnOutage(t *testing.T) {
	t.Parallel()
	office := startPostOffice(t)
	smtpURL := "SMTP_URL=smtp://partywall:p%40ss%2Fword@" + office.address
	own := harness.Start(t, smtpURL, "PUBLIC_URL=https://id.example.test/base")
	owner, invitee := own.NewTenant(t), harness.NewEmail()
	owner.Patch("/tenant", object{"name": "<b>Café</b>"}).Want(200)
	role := owner.Post("/roles", object{"name": "=1+1"}).Want(201).Text("id")
	owner.Post("/auth/password/forgot", object{"email": owner.Email}).Want(202)
	for _, email := range []string{invitee, "nobody@example.test"} {
		owner.Post("/invitations", object{"email": email, "role_id": role}).Want(201)
	}

	// The stack's own auth does not trust the certificate, and so must send nothing.
	require.Eventually(t, func() bool { return strings.Contains(own.Output(), "certificate") }, time.Minute, 20*time.Millisecond)
	require.Empty(t, office.delivered)
	own.Stop()

	office.down.Store(true)
	restarted, err := harness.StartIn(own.Dir, smtpURL, "SMTP_CA_FILE="+office.caFile, "PUBLIC_URL=https://id.example.test/base")
	require.NoError(t, err)
	defer restarted.Stop()
	require.Eventually(t, func() bool { return office.turnedAway.Load() > 0 }, time.Minute, 20*time.Millisecond)
	office.down.Store(false)
	for _, email := range []string{owner.Email, invitee, "nobody@example.test"} {
		restarted.Mails(t, email) // Returns when none is left in the queue.
	}

	require.Len(t, office.delivered, 2)
	mails := map[string]harness.Mail{}
	for range 2 {
		message := <-office.delivered
		mails[message.To] = message
	}
	assert.Equal(t, "You are invited to <b>Café</b>", mails[invitee].Subject)
	assert.Contains(t, mails[invitee].ContentType, "text/plain")
	assert.Contains(t, mails[invitee].Body, "As: =1+1")
	assert.Contains(t, mails[invitee].Link, "https://id.example.test/base/accept-invitation?token=")
	accept(restarted.Anonymous(t), mails[invitee].Token, harness.Password).Want(200)
	resetWith(restarted.Anonymous(t), mails[owner.Email].Token, "a new password").Want(204)
	assert.NotContains(t, restarted.Output(), mails[invitee].Token)
}
