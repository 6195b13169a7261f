package textfile

import (
	"crypto/x509"
	"fmt"
	"os"
)

// ReadCertificates returns the certificates in a PEM file, and fails if there are none.
func ReadCertificates(path string) (*x509.CertPool, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := Decode(content)
	if pool := x509.NewCertPool(); err == nil && pool.AppendCertsFromPEM([]byte(text)) {
		return pool, nil
	}
	return nil, fmt.Errorf("%s holds no PEM certificate", path)
}
