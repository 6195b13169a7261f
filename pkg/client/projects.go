package client

import (
	"context"
	"net/http"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
)

// Projects lists the projects that the caller reaches, or all of them with projects:read.
func (c *Client) Projects(filter api.ProjectFilter) List[api.Project] {
	return list[api.Project](c, "/projects", filter)
}

// Project returns one of [Client.Projects].
func (c *Client) Project(ctx context.Context, id uuid.UUID) (api.Project, error) {
	return call[api.Project](ctx, c, http.MethodGet, "/projects/"+id.String(), nil)
}

// CreateProject adds a project. It needs projects:write.
func (c *Client) CreateProject(ctx context.Context, in api.ProjectFields) (api.Project, error) {
	return call[api.Project](ctx, c, http.MethodPost, "/projects", in)
}

// UpdateProject changes, archives or restores a project. It needs projects:write.
func (c *Client) UpdateProject(ctx context.Context, id uuid.UUID, in api.ProjectFields) (api.Project, error) {
	return call[api.Project](ctx, c, http.MethodPatch, "/projects/"+id.String(), in)
}

// ProjectMembers lists those who have a role in a project. It needs projects:read.
func (c *Client) ProjectMembers(id uuid.UUID, options api.ListOptions) List[api.ProjectMember] {
	return list[api.ProjectMember](c, "/projects/"+id.String()+"/members", options)
}

// SetProjectRole gives a user their one role in a project. It needs projects:write.
func (c *Client) SetProjectRole(ctx context.Context, projectID, userID, roleID uuid.UUID) error {
	return c.do(ctx, http.MethodPut, "/projects/"+projectID.String()+"/members/"+userID.String(), map[string]uuid.UUID{"role_id": roleID})
}

// RemoveProjectRole takes away a user's role in a project. It needs projects:write.
func (c *Client) RemoveProjectRole(ctx context.Context, projectID, userID uuid.UUID) error {
	return c.do(ctx, http.MethodDelete, "/projects/"+projectID.String()+"/members/"+userID.String(), nil)
}
