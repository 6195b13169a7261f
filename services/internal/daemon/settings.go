package daemon

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/caarlos0/env/v11"
)

// Settings holds settings by the names of their environment variables.
type Settings map[string]string

// Default sets name unless it has a value.
func (s Settings) Default(name, value string) {
	if s[name] == "" {
		s[name] = value
	}
}

// Count is a setting that must be a whole number above zero.
type Count int

// Seconds is a [Count] of seconds.
type Seconds time.Duration

// Load fills a struct by its env tags. An error names the setting at fault.
// A field of type [url.URL] must be an http or https address.
func Load[C any](settings Settings) (C, error) {
	cfg, err := env.ParseAsWithOptions[C](env.Options{Environment: settings, FuncMap: parsers})
	if bad, ok := errors.AsType[env.ParseError](err); ok {
		return cfg, fmt.Errorf("%s: %w", settingOf(reflect.TypeFor[C](), bad.Name), bad.Err)
	}
	return cfg, err
}

func settingOf(config reflect.Type, fieldName string) string {
	for field := range config.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("env"), ",")
		if name == "" && field.Type.Kind() == reflect.Struct {
			name = settingOf(field.Type, fieldName)
		} else if field.Name != fieldName {
			continue
		}
		if name != "" {
			return name
		}
	}
	return ""
}

var parsers = map[reflect.Type]env.ParserFunc{
	reflect.TypeFor[Count](): func(text string) (any, error) { return parseCount(text) },
	reflect.TypeFor[Seconds](): func(text string) (any, error) {
		n, err := parseCount(text)
		return Seconds(time.Duration(n) * time.Second), err
	},
	reflect.TypeFor[url.URL](): func(text string) (any, error) {
		parsed, err := url.Parse(text)
		if err != nil || parsed.Host == "" || (parsed.Scheme != "http" && parsed.Scheme != "https") {
			return nil, errors.New("must be an address such as http://127.0.0.1:8000")
		}
		return *parsed, nil
	},
}

func parseCount(text string) (Count, error) {
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%q is not a whole number above zero", text)
	}
	return Count(n), nil
}

// Networks is a setting that lists addresses and CIDR ranges, separated by commas.
type Networks struct{ Prefixes []netip.Prefix }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (n *Networks) UnmarshalText(text []byte) error {
	for item := range strings.SplitSeq(string(text), ",") {
		item = strings.TrimSpace(item)
		prefix, err := netip.ParsePrefix(item)
		if addr, addrErr := netip.ParseAddr(item); addrErr == nil {
			prefix, err = addr.Prefix(addr.BitLen())
		}
		if err != nil {
			return fmt.Errorf("%q is not an address or a CIDR range", item)
		}
		n.Prefixes = append(n.Prefixes, prefix)
	}
	return nil
}
