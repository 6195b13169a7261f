// Package site serves the console's files, on the console's paths and no others.
package site

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/partywall/partywall/services/internal/rest"
)

// pages are the paths that the console's App.tsx knows.
var pages = []string{
	"/{$}", "/app", "/app/", "/login", "/select-tenant",
	"/forgot-password", "/reset-password", "/signup", "/signup/confirm", "/accept-invitation",
}

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

const (
	// A page names the assets of one build, so it is checked each time.
	revalidate = "no-cache"
	forever    = "public, max-age=31536000, immutable"
)

// Routes returns a route for each page and each file.
func Routes(files fs.FS) ([]rest.Route, error) {
	var routes []rest.Route
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(files, name)
		paths, caching := []string{"/" + name}, revalidate
		if name == "index.html" {
			paths = pages
		} else if path.Dir(name) == "assets" {
			caching = forever
		}
		handler := newFile(name, content, caching)
		for _, at := range paths {
			routes = append(routes, rest.Route{Pattern: "GET " + at, Handler: handler})
		}
		return err
	})
	return routes, err
}

type file struct {
	contentType, caching, digest string
	plain                        []byte
	gzipped                      func() []byte
}

func newFile(name string, content []byte, caching string) file {
	// The system's table may be wrong about scripts, and a browser runs a module only with the right type.
	contentType, known := map[string]string{".js": "text/javascript; charset=utf-8", ".md": "text/plain; charset=utf-8"}[path.Ext(name)]
	if !known {
		contentType = mime.TypeByExtension(path.Ext(name))
	}
	return file{contentType, caching, fmt.Sprintf("%.12x", sha256.Sum256(content)), content, sync.OnceValue(func() []byte {
		// Neither a valid level nor a write to memory can fail.
		var packed bytes.Buffer
		packer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression)
		_, _ = packer.Write(content)
		_ = packer.Close()
		return packed.Bytes()
	})}
}

func (f file) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Type", f.contentType)
	header.Set("Cache-Control", f.caching)
	header.Set("Content-Security-Policy", policy)
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Referrer-Policy", "no-referrer") // Mailed links carry a token.
	header.Set("X-Content-Type-Options", "nosniff")
	header.Add("Vary", "Accept-Encoding")

	content, tag := f.plain, f.digest
	if acceptsGzip(r) && r.Header.Get("Range") == "" {
		content, tag = f.gzipped(), tag+"-gzip"
		header.Set("Content-Encoding", "gzip")
	}
	header.Set("ETag", `"`+tag+`"`)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}

func acceptsGzip(r *http.Request) bool {
	for offer := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		if coding, params, _ := mime.ParseMediaType(offer); coding == "gzip" {
			weight, err := strconv.ParseFloat(params["q"], 64)
			return err != nil || weight > 0
		}
	}
	return false
}
