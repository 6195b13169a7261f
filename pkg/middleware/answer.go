package middleware

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
)

// heldAnswer keeps a handler's answer until its transaction has ended. Its headers
// are its own, so that a failed commit sends no Location or cookie of the success.
type heldAnswer struct {
	header http.Header
	// atStatus is header as it was when the status was written. What comes later is a trailer.
	atStatus http.Header
	status   int
	body     bytes.Buffer
}

func (a *heldAnswer) Header() http.Header { return a.header }

// WriteHeader drops an informational status, which would be of no use by the time it was sent.
func (a *heldAnswer) WriteHeader(status int) {
	if status < 100 || status > 999 {
		panic(fmt.Sprintf("invalid WriteHeader code %v", status)) // as net/http would, but before the commit
	}
	if a.status == 0 && status >= http.StatusOK {
		a.status, a.atStatus = status, a.header.Clone()
	}
}

func (a *heldAnswer) Write(p []byte) (int, error) {
	a.WriteHeader(http.StatusOK)
	return a.body.Write(p)
}

// FlushError answers [http.ResponseController.Flush].
func (a *heldAnswer) FlushError() error {
	return fmt.Errorf("%w: nothing is sent before the transaction commits; to stream, put the route behind middleware.Admit", http.ErrNotSupported)
}

func (a *heldAnswer) sendTo(w http.ResponseWriter) {
	a.WriteHeader(http.StatusOK)
	clear(w.Header())
	maps.Copy(w.Header(), a.atStatus)
	w.WriteHeader(a.status)
	_, _ = a.body.WriteTo(w) // The client has gone; there is nobody to tell.
	maps.Copy(w.Header(), a.header)
}
