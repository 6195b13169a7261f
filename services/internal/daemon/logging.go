package daemon

import (
	"context"
	"errors"
	"log/slog"
	"os"

	"github.com/partywall/partywall/services/internal/request"
	"github.com/partywall/partywall/services/internal/tracing"
)

// SetUpLogging points the default logger at standard error, as LOG_LEVEL and LOG_FORMAT ask.
func (s Settings) SetUpLogging() error {
	cfg, err := Load[struct {
		Level  slog.Level `env:"LOG_LEVEL" envDefault:"info"`
		Format string     `env:"LOG_FORMAT" envDefault:"json"`
	}](s)
	if err != nil {
		return err
	}
	options := &slog.HandlerOptions{Level: cfg.Level}
	switch cfg.Format {
	case "json":
		slog.SetDefault(slog.New(withRequest{slog.NewJSONHandler(os.Stderr, options)}))
	case "text":
		slog.SetDefault(slog.New(withRequest{slog.NewTextHandler(os.Stderr, options)}))
	default:
		return errors.New("LOG_FORMAT must be json or text")
	}
	return nil
}

// withRequest adds to every line what is known of the request that it was written for.
type withRequest struct{ slog.Handler }

func (h withRequest) Handle(ctx context.Context, line slog.Record) error {
	line = line.Clone()
	for name, value := range request.From(ctx).Known {
		line.AddAttrs(slog.String(name, value))
	}
	if id := tracing.ID(ctx); id != "" {
		line.AddAttrs(slog.String("trace_id", id))
	}
	return h.Handler.Handle(ctx, line)
}

func (h withRequest) WithAttrs(attrs []slog.Attr) slog.Handler {
	return withRequest{h.Handler.WithAttrs(attrs)}
}

func (h withRequest) WithGroup(name string) slog.Handler {
	return withRequest{h.Handler.WithGroup(name)}
}
