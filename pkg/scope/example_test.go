package scope_test

import (
	"fmt"

	"github.com/google/uuid"

	"github.com/partywall/partywall/pkg/api"
	"github.com/partywall/partywall/pkg/scope"
)

// A lead of one project, who in another may change only their own notes.
func ExampleScope_Holding() {
	led, joined := uuid.New(), uuid.New()
	s := scope.Of(api.AccessContext{UserID: uuid.New(), TenantID: uuid.New(), Projects: []api.ProjectAccess{
		{ID: led, Permissions: []string{"notes:write"}},
		{ID: joined, Permissions: []string{"notes:write:own"}},
	}})

	own, anyones := s.Holding("notes:write:own"), s.Holding("notes:write")
	fmt.Println("own notes:", own.Includes(led), own.Includes(joined))
	fmt.Println("anyone's:", anyones.Includes(led), anyones.Includes(joined))
	fmt.Println("tenant-wide:", s.Has("notes:write:own"))

	s.ProjectIDs = []uuid.UUID{joined}
	fmt.Println("once narrowed, never wider:", s.Holding("notes:write").ProjectIDs)
	// Output:
	// own notes: true true
	// anyone's: true false
	// tenant-wide: false
	// once narrowed, never wider: []
}

func ExampleScope_PrimaryProject() {
	one := uuid.MustParse("11111111-1111-4111-8111-111111111111")
	for _, projects := range [][]uuid.UUID{{one}, nil, {one, uuid.New()}} {
		if project, err := (scope.Scope{ProjectIDs: projects}).PrimaryProject(); err != nil {
			fmt.Println(api.CodeOf(err), err)
		} else {
			fmt.Println(project)
		}
	}
	// Output:
	// 11111111-1111-4111-8111-111111111111
	// FORBIDDEN You have no project in which to do this
	// VALIDATION_ERROR Invalid request; X-Project-ID: is required, because you can do this in several projects
}
