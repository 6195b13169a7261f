// Package console holds the built admin console. `make console` rebuilds it from src.
package console

import (
	"embed"
	"io/fs"
)

//go:embed dist
var dist embed.FS

// Files returns index.html, licenses.md and assets/, whose names change with their content.
func Files() (fs.FS, error) { return fs.Sub(dist, "dist") }
