package harness

import (
	"cmp"
	"crypto/rand"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
)

// StartMailSink starts an SMTP server that saves each message as [Stack.Mails] expects, and returns its URL and folder.
func StartMailSink(t testing.TB) (url, dir string) {
	listener, sink := Listen(t, "127.0.0.1:0"), mailSink(t.TempDir())
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return sink, nil }))
	go func() { _ = server.Serve(listener) }() // It ends with the listener.
	t.Cleanup(func() { _ = server.Close() })
	return "smtp://" + listener.Addr().String(), string(sink)
}

type mailSink string

func (dir mailSink) Data(r io.Reader) error {
	message, err := io.ReadAll(r)
	name := filepath.Join(string(dir), time.Now().UTC().Format("20060102T150405.000000-")+rand.Text())
	return cmp.Or(err, os.WriteFile(name, message, 0o600), os.Rename(name, name+".eml"))
}

func (mailSink) Mail(string, *smtp.MailOptions) error { return nil }
func (mailSink) Rcpt(string, *smtp.RcptOptions) error { return nil }
func (mailSink) Reset()                               {}
func (mailSink) Logout() error                        { return nil }
