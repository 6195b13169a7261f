package httpapi

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/services/internal/access"
	"github.com/partywall/partywall/services/internal/rest"
	"github.com/partywall/partywall/services/internal/validate"
)

// proxied admits whom a reverse proxy asks about, if they hold the permission in
// the query: tenant-wide, or in the project that the request is narrowed to.
func proxied(g rest.Guards) rest.Guard[access.Actor] {
	return func(r *http.Request) (access.Actor, error) {
		actor, err := g.Member(r)
		if err != nil {
			return actor, err
		}
		// A typing mistake or an unset variable in the proxy must not let every member in.
		query, err := url.ParseQuery(r.URL.RawQuery)
		if permission := query.Get("permission"); err == nil && len(query) == 1 && len(query["permission"]) == 1 && permission != "" {
			actor.Needs.Permission = permission
		} else if r.URL.RawQuery != "" {
			return actor, validate.Invalid("query", "must be empty, or one permission=<code>")
		}

		if permission := actor.Needs.Permission; permission != "" && !actor.Grants.Allows(permission, actor.ProjectID) {
			return actor, access.Forbidden(permission)
		}
		if actor.ProjectID != nil {
			if _, reached := actor.Grants.Projects[*actor.ProjectID]; !reached {
				return actor, api.Errorf(api.CodeForbidden, "You do not reach this project")
			}
		}
		return actor, nil
	}
}

// forward sets every header, even an empty one, so that a proxy which copies them overwrites what the client sent.
func forward(_ context.Context, actor access.Actor, _ rest.None) (http.Header, error) {
	var projects []string
	for id := range actor.Grants.Projects {
		if actor.ProjectID == nil || *actor.ProjectID == id {
			projects = append(projects, id.String())
		}
	}
	slices.Sort(projects)
	return http.Header{
		"X-Partywall-User":     {actor.UserID.String()},
		"X-Partywall-Email":    {actor.Grants.Email},
		"X-Partywall-Tenant":   {actor.TenantID.String()},
		"X-Partywall-Projects": {strings.Join(projects, ",")},
	}, nil
}
