package mailer

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"

	"github.com/wneessen/go-mail"

	"github.com/partywall/partywall/services/auth/internal/app"
	"github.com/partywall/partywall/services/auth/internal/domain"
	"github.com/partywall/partywall/services/internal/textfile"
)

type smtp struct {
	client *mail.Client
	from   string
}

// errBadURL does not repeat the URL, which holds a password.
var errBadURL = errors.New("SMTP_URL must be smtp://user:password@host:port or smtps://…, optionally with ?tls=off; " +
	"percent-encode special characters in the password")

func newSMTP(cfg Config, from string) (app.Post, error) {
	address, err := url.Parse(cfg.SMTPURL)
	if err != nil || address.Hostname() == "" || (address.RawQuery != "" && address.RawQuery != "tls=off") {
		return nil, errBadURL
	}
	host := address.Hostname()
	trust := &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12}
	if cfg.CAFile != "" {
		if trust.RootCAs, err = textfile.ReadCertificates(cfg.CAFile); err != nil {
			return nil, fmt.Errorf("SMTP_CA_FILE: %w", err)
		}
	}

	// STARTTLS is required, or whoever is in between could strip it and read the links.
	port, security, login := "587", mail.WithTLSPolicy(mail.TLSMandatory), mail.SMTPAuthAutoDiscover
	switch {
	case address.Scheme == "smtps":
		port, security = "465", mail.WithSSL()
	case address.Scheme != "smtp":
		return nil, errBadURL
	case address.RawQuery == "tls=off":
		security, login = mail.WithTLSPolicy(mail.NoTLS), mail.SMTPAuthPlainNoEnc
	case host == "localhost" || net.ParseIP(host).IsLoopback():
		security, login = mail.WithTLSPolicy(mail.TLSOpportunistic), mail.SMTPAuthPlainNoEnc
	}
	number, _ := strconv.Atoi(cmp.Or(address.Port(), port)) // The client refuses a bad one.
	options := []mail.Option{mail.WithPort(number), security, mail.WithTLSConfig(trust), mail.WithoutRset()}
	if password, _ := address.User.Password(); address.User != nil {
		options = append(options, mail.WithSMTPAuth(login), mail.WithUsername(address.User.Username()), mail.WithPassword(password))
	}
	client, err := mail.NewClient(host, options...)
	if err != nil {
		return nil, fmt.Errorf("SMTP_URL: %w", err)
	}
	return smtp{client, from}, nil
}

func (s smtp) Send(ctx context.Context, message domain.Message) error {
	msg, err := build(s.from, message)
	if err != nil {
		return err
	}
	err = s.client.DialAndSendWithContext(ctx, msg)
	if msg.IsDelivered() {
		return nil // A failed goodbye must not cause a second message.
	}
	// Only "no such mailbox" is final. Other refusals, such as of relaying, are the operator's to mend.
	if failed, ok := errors.AsType[*mail.SendError](err); ok && failed.Reason == mail.ErrSMTPRcptTo &&
		strings.HasPrefix(failed.EnhancedStatusCode(), "5.1.") {
		return fmt.Errorf("%w: %w", app.ErrUndeliverable, err)
	}
	return err
}
