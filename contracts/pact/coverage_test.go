package pact

import (
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/partywall/partywall/contracts/internal/harness"
)

var internalRoute = regexp.MustCompile(`"([A-Z]+ /internal/[^"]*)"`)

// Route tables cannot be imported from this module, so this reads their source.
func TestEveryInternalRouteHasASuccessAndARefusedCredential(t *testing.T) {
	services := os.DirFS(filepath.Join(harness.Root(), "services"))
	tables, err := fs.Glob(services, "*/internal/httpapi/*.go")
	require.NoError(t, err)
	routes := 0
	for _, table := range tables {
		if strings.HasSuffix(table, "_test.go") {
			continue
		}
		source, err := fs.ReadFile(services, table)
		require.NoError(t, err)
		service, _, _ := strings.Cut(table, "/")
		for _, match := range internalRoute.FindAllStringSubmatch(string(source), -1) {
			routes++
			succeeds, refuses := coverage(t, service, match[1])
			assert.True(t, succeeds, "no interaction succeeds at %s's %s", service, match[1])
			assert.True(t, refuses, "no interaction sends a bad credential to %s's %s", service, match[1])
		}
	}
	require.NotZero(t, routes, "the route tables have moved")
}

func coverage(t *testing.T, service, pattern string) (succeeds, refuses bool) {
	mux := http.NewServeMux()
	mux.Handle(pattern, http.NotFoundHandler())
	for _, c := range contracts {
		if c.parties().provider != service {
			continue
		}
		file := readJSON[struct {
			Interactions []struct {
				Request struct {
					Method, Path string
					Headers      map[string]string
				}
				Response struct{ Status int }
			}
		}](t, c.parties().fileIn(committed))
		for _, i := range file.Interactions {
			if _, matched := mux.Handler(&http.Request{Method: i.Request.Method, URL: &url.URL{Path: i.Request.Path}}); matched == pattern {
				succeeds = succeeds || i.Response.Status < http.StatusMultipleChoices
				refuses = refuses || i.Request.Headers["Authorization"] == badCredential
			}
		}
	}
	return succeeds, refuses
}
