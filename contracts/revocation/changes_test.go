package revocation_test

import (
	"cmp"
	"maps"
	"net/http"
	"slices"

	"github.com/partywall/partywall/contracts/internal/harness"
)

// move is the random choices for one change.
type move struct {
	*world
	*modelTenant
	client         harness.Client
	caller, target *modelUser
	role, project  string
}

// Each change makes a call, requires the answer that the model predicts, and
// applies it to the model and reports true if it went through.
var changes = map[string]func(move) bool{
	"create a role":                 move.createRole,
	"edit a role":                   move.editRole,
	"delete a role":                 move.deleteRole,
	"add a member":                  move.addMember,
	"add a new account":             move.addNewAccount,
	"make an Owner":                 move.makeOwner,
	"verify an account":             move.verify,
	"remove":                        move.removeMember,
	"bind":                          func(m move) bool { return m.bind(http.MethodPut) },
	"unbind":                        func(m move) bool { return m.bind(http.MethodDelete) },
	"replace roles":                 move.replaceRoles,
	"leave":                         move.leave,
	"create a project":              move.createProject,
	"archive or restore a project":  move.toggleProject,
	"give a project role":           move.setProjectRole,
	"take a project role":           move.removeProjectRole,
	"archive or restore the tenant": move.toggleTenant,
	"disable or enable a user":      move.toggleUser,
	"renew a token":                 move.renewToken,
	"sign out":                      move.signOut,
}

// renewToken has the target go on with a refreshed token.
func (m move) renewToken() bool {
	if m.target.disabled {
		return false
	}
	renewed := m.target.Post("/auth/refresh", object{"refresh_token": m.target.RefreshToken}).Want(200)
	m.target.Token, m.target.RefreshToken = renewed.Text("token"), renewed.Text("refresh_token")
	m.target.Client = m.target.Bearing(m.target.Token)
	return true
}

// signOut ends the target's sign-in, which must then open nothing, and gives them another.
func (m move) signOut() bool {
	if m.target.disabled || m.random.IntN(3) > 0 {
		return false
	}
	m.target.Post("/auth/logout", nil).Want(204)
	m.target.disabled = true
	m.compareContext(m.modelTenant, m.target, m.client.URL)
	m.target.Person, m.target.disabled = m.target.SignedInAgain(), false
	return true
}

func (m move) createRole() bool {
	permissions := m.somePermissions()
	answer := m.client.Post("/roles", object{"name": harness.Unique("role"), "permission_codes": permissions.list()})
	if !m.agree(answer, m.gate(m.caller, "roles:write"), m.mayGrant(m.caller, "", permissions)) {
		return false
	}
	m.roles[answer.Text("id")] = &modelRole{permissions: permissions}
	m.created = append(m.created, answer.Text("id"))
	return true
}

func (m move) mayEditRole() string {
	role := m.roles[m.role]
	return cmp.Or(m.gate(m.caller, "roles:write"), when(role.system, "SYSTEM_ROLE"), m.mayGrant(m.caller, "", role.permissions))
}

func (m move) editRole() bool {
	permissions := m.somePermissions()
	if !m.agree(m.client.Patch("/roles/"+m.role, object{"permission_codes": permissions.list()}),
		m.mayEditRole(), m.mayGrant(m.caller, "", permissions)) {
		return false
	}
	m.roles[m.role].permissions = permissions
	return true
}

func (m move) deleteRole() bool {
	if !m.agree(m.client.Delete("/roles/"+m.role), m.mayEditRole(), when(m.inUse(m.role), "ROLE_IN_USE")) {
		return false
	}
	delete(m.roles, m.role)
	return true
}

func (m move) addMember() bool {
	user := m.pickUser(func(u *modelUser) bool { return m.members[u] == nil })
	answer := m.client.Post("/members", object{"email": user.Email, "role_id": m.role})
	if !m.agree(answer, m.gate(m.caller, "members:write"), m.mayGrantRole(m.caller, "", m.role), when(m.members[user] != nil, "ALREADY_MEMBER"),
		m.mayEnter(m.caller, user, m.role), m.mayOwn(user, m.role)) {
		return false
	}
	m.members[user] = &modelMember{answer.Text("id"), set{m.role: true}, map[string]string{}, user.chooser == nil}
	return true
}

// addNewAccount has the caller choose its password. It takes the place of a user who belongs nowhere, if there are many.
func (m move) addNewAccount() bool {
	m.users = slices.DeleteFunc(m.users, func(u *modelUser) bool {
		return len(m.users) > 6 && !slices.ContainsFunc(m.tenants, func(t *modelTenant) bool { return t.members[u] != nil })
	})
	if len(m.users) > 8 {
		return false
	}
	user := &modelUser{Person: m.super, chooser: m.caller, chosenIn: m.modelTenant}
	user.Email = harness.NewEmail()
	answer := m.client.Post("/members", object{"email": user.Email, "password": harness.Password, "role_id": m.role})
	if !m.agree(answer, m.gate(m.caller, "members:write"), m.mayGrantRole(m.caller, "", m.role)) {
		return false
	}
	user.UserID = answer.Text("user_id")
	user.Person = user.SignedInAgain()
	m.users, m.members[user] = append(m.users, user), &modelMember{answer.Text("id"), set{m.role: true}, map[string]string{}, false}
	return true
}

// makeOwner is a bind that goes for the Owner role, and for a password that someone else knows.
func (m move) makeOwner() bool {
	m.target = m.pickUser(func(u *modelUser) bool { return m.members[u] != nil && u.chooser != nil && !m.isOwner(m.members[u]) })
	for id, role := range m.roles {
		if role.owner {
			m.role = id
		}
	}
	return m.members[m.target] != nil && m.bind(http.MethodPut)
}

// verify has a member choose their own password through the mailed link.
func (m move) verify() bool {
	if m.random.IntN(2) == 0 || !m.agree(m.client.Post(m.memberPath()+"/verification", nil),
		m.gate(m.caller, "members:write"), when(m.target.chooser == nil || m.target.disabled, "CONFLICT")) {
		return false
	}
	m.target.Post("/auth/password/reset", object{"token": m.stack.LastMail(m.t, m.target.Email).Token, "password": harness.Password}).Want(204)
	m.target.Person, m.target.chooser = m.target.SignedInAgain(), nil
	for _, user := range m.users {
		// Whoever had the account until now chose those passwords, and nobody knows who that was.
		if user.chooser == m.target {
			user.chooser = &modelUser{}
		}
	}
	return true
}

func (m move) memberPath() string { return "/members/" + m.members[m.target].id }

func (m move) removeMember() bool {
	refusal := m.gate(m.caller, "members:write")
	for project, role := range m.members[m.target].projectRoles {
		if m.caller != m.target {
			refusal = cmp.Or(refusal, m.mayGrantRole(m.caller, project, role))
		}
	}
	if !m.agree(m.client.Delete(m.memberPath()), refusal, m.maySetRoles(m.caller, m.target, nil)) {
		return false
	}
	delete(m.members, m.target)
	return true
}

func (m move) bind(method string) bool {
	roles := maps.Clone(m.members[m.target].roles)
	if method == http.MethodPut {
		roles[m.role] = true
	} else {
		m.role = pickKey(m.world, roles)
		delete(roles, m.role)
	}
	return m.setRoles(m.client.Do(method, m.memberPath()+"/roles/"+m.role, nil), roles)
}

func (m move) replaceRoles() bool {
	roles := set{m.role: true}
	return m.setRoles(m.client.Patch(m.memberPath(), object{"role_ids": roles.list()}), roles)
}

func (m move) setRoles(answer harness.Answer, roles set) bool {
	if !m.agree(answer, m.gate(m.caller, "members:write"), m.maySetRoles(m.caller, m.target, roles), when(len(roles) == 0, "LAST_ROLE"),
		when(roles[m.role], m.mayOwn(m.target, m.role))) {
		return false
	}
	m.members[m.target].roles = roles
	return true
}

func (m move) leave() bool {
	lastOwner := m.isOwner(m.members[m.caller]) && !m.hasOwnerBesides(m.caller)
	// The last Owner may leave an archived tenant too, but nothing more could happen in it then.
	if m.archived && lastOwner {
		return false
	}
	refusal := m.gate(m.caller, "")
	if !m.agree(m.client.Post("/tenant/leave", nil), when(refusal != "TENANT_ARCHIVED", refusal), when(lastOwner, "LAST_OWNER")) {
		return false
	}
	delete(m.members, m.caller)
	return true
}

func (m move) createProject() bool {
	if len(m.projects) == 4 {
		return false
	}
	answer := m.client.Post("/projects", object{"name": "Project", "slug": harness.Unique("p")})
	if !m.agree(answer, m.gate(m.caller, "projects:write")) {
		return false
	}
	m.projects[answer.Text("id")] = true
	m.created = append(m.created, answer.Text("id"))
	return true
}

func (m move) mayManageProject() string {
	tenantWide, _ := m.held(m.caller, "")
	there, _ := m.held(m.caller, m.project)
	return cmp.Or(m.gate(m.caller, ""), when(!tenantWide["projects:write"] && !there["projects:write"], "FORBIDDEN"))
}

func (m move) toggleProject() bool {
	status := map[bool]string{true: "archived", false: "active"}[m.projects[m.project]]
	if !m.agree(m.client.Patch("/projects/"+m.project, object{"status": status}),
		m.mayManageProject(), when(m.project == m.defaultProject, "CONFLICT")) {
		return false
	}
	m.projects[m.project] = !m.projects[m.project]
	return true
}

func (m move) setProjectRole() bool {
	refusal := cmp.Or(m.mayManageProject(), when(!m.projects[m.project], "CONFLICT"), m.mayTouch(m.caller, m.target))
	if old := m.members[m.target].projectRoles[m.project]; old != m.role {
		refusal = cmp.Or(refusal, m.mayGrantRole(m.caller, m.project, m.role))
		if old != "" {
			refusal = cmp.Or(refusal, m.mayGrantRole(m.caller, m.project, old))
		}
		refusal = cmp.Or(refusal, m.mayOwn(m.target, m.role))
	}
	if !m.agree(m.client.Put(m.target.SeatPath(m.project), object{"role_id": m.role}), refusal) {
		return false
	}
	m.members[m.target].projectRoles[m.project] = m.role
	return true
}

func (m move) removeProjectRole() bool {
	refusal := cmp.Or(m.mayManageProject(), m.mayTouch(m.caller, m.target))
	old, hasRole := m.members[m.target].projectRoles[m.project]
	if hasRole {
		refusal = cmp.Or(refusal, m.mayGrantRole(m.caller, m.project, old))
	}
	if !m.agree(m.client.Delete(m.target.SeatPath(m.project)), refusal) {
		return false
	}
	delete(m.members[m.target].projectRoles, m.project)
	return hasRole
}

func (m move) toggleTenant() bool {
	path, refusal := "/tenant/archive", m.gate(m.caller, "")
	if m.archived {
		path, refusal = "/tenant/restore", when(refusal != "TENANT_ARCHIVED", refusal)
	}
	if !m.agree(m.client.Post(path, nil), refusal, when(!m.isOwner(m.members[m.caller]), "FORBIDDEN")) {
		return false
	}
	m.archived = !m.archived
	return true
}

func (m move) toggleUser() bool {
	user := m.pickUser(func(u *modelUser) bool { return u.disabled })
	onlyOwner := slices.ContainsFunc(m.tenants, func(t *modelTenant) bool { return t.isOwner(t.members[user]) && !t.hasOwnerBesides(user) })
	if !m.agree(m.client.Bearing(m.super.Token).Patch("/platform/users/"+user.UserID, object{"is_active": user.disabled}),
		when(!user.disabled && onlyOwner, "LAST_OWNER")) {
		return false
	}
	user.disabled = !user.disabled
	return true
}
