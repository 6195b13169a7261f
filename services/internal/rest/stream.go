package rest

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
)

// Stream is an answer that may take long and is written as it is made.
type Stream struct {
	ContentType string
	// Filename, unless "", makes it a download.
	Filename string
	// Write must write at least every 20 seconds. If it fails before its first
	// byte the client gets the error; after that, a broken connection.
	Write func(ctx context.Context, w io.Writer) error
}

// Streamed is [OK] for a use case that answers with a [Stream].
func Streamed[Who, In any](pattern string, guard Guard[Who], useCase func(context.Context, Who, In) (Stream, error)) Route {
	return route(pattern, guard, useCase, func(ctx context.Context, w http.ResponseWriter, response any) error {
		out := &streamWriter{w: w, stream: response.(Stream)} //nolint:forcetypeassert // useCase made it
		err := out.stream.Write(ctx, out)
		if err == nil {
			out.start()
		} else if out.started {
			if ctx.Err() == nil {
				slog.ErrorContext(ctx, "an answer broke off", "error", err)
			}
			panic(http.ErrAbortHandler) // Returning would end the body as if it were whole.
		}
		return err
	})
}

type streamWriter struct {
	w       http.ResponseWriter
	stream  Stream
	started bool
}

func (s *streamWriter) start() {
	if s.started {
		return
	}
	s.started = true
	s.w.Header().Set("Content-Type", s.stream.ContentType)
	s.w.Header()["Cache-Control"] = noStore
	if s.stream.Filename != "" {
		s.w.Header().Set("Content-Disposition", fmt.Sprintf("attachment; filename=%q", s.stream.Filename))
	}
	s.w.WriteHeader(http.StatusOK)
}

func (s *streamWriter) Write(p []byte) (int, error) {
	s.start()
	n, err := s.w.Write(p)
	return n, cmp.Or(err, http.NewResponseController(s.w).Flush())
}
