package proxy

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/partywall/partywall/services/internal/peer"
	"github.com/partywall/partywall/services/internal/rest"
)

const (
	// maxQuestionBytes bounds what is held in memory for a caller whom nobody has authenticated yet.
	maxQuestionBytes = 4 << 10
	// maxConnections bounds the questions that go on waiting for a silent service after their clients have left.
	maxConnections = 512
	// maxAnswerHeaderBytes leaves room for the ids of some 200 projects in /authz/forward's answer.
	maxAnswerHeaderBytes = 8 << 10
)

// questions passes on small requests that change nothing, such as permission checks. net/http's
// client hands each request between three goroutines, which costs more than answering a check;
// fasthttp's does the exchange on the caller's. It can neither stream nor be cancelled, so
// everything else, and any question beyond the limits above, goes through [httputil.ReverseProxy].
type questions struct {
	*Upstream
	client *fasthttp.HostClient
}

func newQuestions(u *Upstream) questions {
	port := map[string]string{"http": "80", "https": "443"}[u.base.Scheme]
	if u.base.Port() != "" {
		port = u.base.Port()
	}
	client := &fasthttp.HostClient{
		Addr:                     net.JoinHostPort(u.base.Hostname(), port),
		IsTLS:                    u.base.Scheme == "https",
		Dial:                     func(address string) (net.Conn, error) { return peer.Dialer.Dial("tcp", address) },
		MaxConns:                 maxConnections,
		MaxIdleConnDuration:      peer.IdleTimeout,
		MaxConnDuration:          time.Minute, // A load balancer sends a new replica only new connections.
		ConnPoolStrategy:         fasthttp.LIFO,
		ReadTimeout:              peer.AnswerTimeout,
		WriteTimeout:             peer.AnswerTimeout,
		ReadBufferSize:           maxAnswerHeaderBytes,
		NoDefaultUserAgentHeader: true,
		DisablePathNormalizing:   true,
		SecureErrorLogMessage:    true,
	}
	// An idle connection is found closed only when it is used, and then the others are likely closed too.
	client.RetryIfErr = func(_ *fasthttp.Request, _ int, err error) (resetTimeout, retry bool) {
		if beyondLimits(err) || errors.Is(err, fasthttp.ErrTimeout) {
			return false, false
		}
		client.CloseIdleConnections()
		return false, true
	}
	return questions{u, client}
}

func beyondLimits(err error) bool {
	_, longHeaders := errors.AsType[*fasthttp.ErrSmallBuffer](err)
	return longHeaders || errors.Is(err, fasthttp.ErrNoFreeConns)
}

func (q questions) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength < 0 || r.ContentLength > maxQuestionBytes {
		q.Upstream.ServeHTTP(w, r)
		return
	}
	body, err := rest.ReadBody(r)
	if err != nil {
		rest.WriteError(r.Context(), err, w)
		return
	}

	question, answer := fasthttp.AcquireRequest(), fasthttp.AcquireResponse()
	defer fasthttp.ReleaseRequest(question)
	defer fasthttp.ReleaseResponse(answer)
	uri := question.URI()
	uri.SetScheme(q.base.Scheme)
	uri.SetHost(q.base.Host)
	uri.SetPath(strings.TrimSuffix(q.base.EscapedPath(), "/") + r.URL.EscapedPath())
	uri.SetQueryString(r.URL.RawQuery)
	question.Header.SetMethod(r.Method)
	question.Header.SetNoDefaultContentType(true)
	q.passOn(r, question.Header.Add)
	question.SetBodyRaw(body)

	err = q.client.Do(question, answer)
	if beyondLimits(err) {
		r.Body = io.NopCloser(bytes.NewReader(body))
		q.Upstream.ServeHTTP(w, r)
		return
	} else if err != nil {
		rest.WriteError(r.Context(), peer.Unavailable(q.name, err), w)
		return
	}
	answer.Header.SetNoDefaultContentType(true)
	header := w.Header()
	for name, value := range answer.Header.All() {
		if !slices.Contains(notPassedBack, string(name)) {
			key := string(name)
			header[key] = append(header[key], string(value))
		}
	}
	header["X-Content-Type-Options"] = noSniff
	w.WriteHeader(answer.StatusCode())
	_, _ = w.Write(answer.Body()) // The client has gone.
}

// notPassedBack is the headers that describe one hop, and those that the gateway's own answer has already.
var notPassedBack = []string{"Connection", "Keep-Alive", "Transfer-Encoding", "Trailer", "Upgrade", "Content-Length", "Date", requestIDHeader}
