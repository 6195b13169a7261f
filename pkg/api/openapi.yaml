openapi: 3.0.3
info:
  title: Partywall
  version: "1"
  description: |
    Tenants, users, roles, projects and an audit log, behind PostgreSQL row-level security.

    Bodies are JSON objects of at most 1 MiB. An unknown field or query parameter is refused, except `id`, `tenant_id`,
    `is_system` and `created_at`, which the server decides and ignores. Another tenant's id answers
    exactly as one that does not exist. `X-Request-ID` is echoed, or made, and appears in the audit log.
    An empty body counts as `{}`, and an empty query parameter or header as one that was not sent. So does `null` in an
    optional field, except that in a PATCH it clears a text. No text may hold a NUL character.
    `x-permission` on an operation names the permission that it needs.
servers:
  - url: /
security:
  - bearer: []

paths:
  /auth/bootstrap:
    post:
      operationId: bootstrap
      tags: [Accounts]
      summary: Create a tenant with its Owner
      description: |
        Open until the first user exists, who also becomes a super user. If `BOOTSTRAP_TOKEN` is set it
        needs that token and can be repeated; an email that has an account then needs its password.
      security: []
      parameters:
        - {name: X-Bootstrap-Token, in: header, schema: {type: string}}
        - $ref: "#/components/parameters/RefreshCookie"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [tenant_name, tenant_slug, email, password]
              properties:
                tenant_name: {$ref: "#/components/schemas/Name"}
                tenant_slug: {$ref: "#/components/schemas/Slug"}
                email: {$ref: "#/components/schemas/Email"}
                password: {$ref: "#/components/schemas/Password"}
      responses:
        "201":
          description: The tenant, and its Owner signed in.
          content: {application/json: {schema: {$ref: "#/components/schemas/Bootstrapped"}}}
        default: {$ref: "#/components/responses/Error"}
  /auth/login:
    post:
      operationId: login
      tags: [Accounts]
      summary: Sign in
      description: Failures are limited by account and by address. An unknown email answers as a wrong password does.
      security: []
      parameters: &cookie
        - $ref: "#/components/parameters/RefreshCookie"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [email, password]
              properties:
                email: {$ref: "#/components/schemas/Email"}
                password: {type: string, format: password, minLength: 1}
      responses:
        "200": {$ref: "#/components/responses/SignIn"}
        default: {$ref: "#/components/responses/Error"}
  /auth/me:
    get:
      operationId: getProfile
      tags: [Accounts]
      summary: The caller and their tenants
      responses:
        "200": {$ref: "#/components/responses/Profile"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: rename
      tags: [Accounts]
      summary: Change the caller's names
      requestBody:
        required: false
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                first_name: {type: string, maxLength: 200}
                last_name: {type: string, maxLength: 200}
      responses:
        "200": {$ref: "#/components/responses/Profile"}
        default: {$ref: "#/components/responses/Error"}
  /auth/refresh:
    post:
      operationId: refresh
      tags: [Accounts]
      summary: Exchange a refresh token for new tokens
      description: |
        A token that was used more than a few seconds ago counts as stolen, and ends its sign-in. Refreshing
        one sign-in too often answers `RATE_LIMITED`, and the token stays good.
      security: []
      parameters: *cookie
      requestBody:
        required: false
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                refresh_token: {type: string, description: Required unless it is in the cookie.}
      responses:
        "200":
          description: New tokens.
          content: {application/json: {schema: {$ref: "#/components/schemas/Tokens"}}}
        default: {$ref: "#/components/responses/Error"}
  /auth/logout:
    post:
      operationId: logout
      tags: [Accounts]
      summary: End the caller's sign-in
      parameters: *cookie
      responses: &done
        "204": {description: Done.}
        default: {$ref: "#/components/responses/Error"}
  /auth/sessions:
    get:
      operationId: listSessions
      tags: [Accounts]
      summary: List the caller's sign-ins
      description: Sorts by `created_at` (the default, newest first) or `last_used_at`.
      parameters:
        - &limit {$ref: "#/components/parameters/Limit"}
        - &cursor {$ref: "#/components/parameters/Cursor"}
        - &query {$ref: "#/components/parameters/Query"}
        - $ref: "#/components/parameters/SessionSort"
      responses:
        "200":
          description: A page of sign-ins.
          content: {application/json: {schema: {$ref: "#/components/schemas/SessionPage"}}}
        default: {$ref: "#/components/responses/Error"}
  /auth/sessions/{id}:
    parameters:
      - $ref: "#/components/parameters/ID"
    delete:
      operationId: endSession
      tags: [Accounts]
      summary: End one of the caller's sign-ins
      responses: *done
  /auth/password:
    post:
      operationId: changePassword
      tags: [Accounts]
      summary: Change the caller's password and end their other sign-ins
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [current_password, new_password]
              properties:
                current_password: {type: string, format: password, minLength: 1}
                new_password: {$ref: "#/components/schemas/Password"}
      responses: *done
  /auth/password/forgot:
    post:
      operationId: forgotPassword
      tags: [Accounts]
      summary: Mail a reset link
      security: []
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/MailRequest"}}}
      responses:
        "202":
          description: The same whether or not the address has an account.
        default: {$ref: "#/components/responses/Error"}
  /auth/password/reset:
    post:
      operationId: resetPassword
      tags: [Accounts]
      summary: Set a password with a mailed token, and end every sign-in
      security: []
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Proof"}}}
      responses: *done
  /auth/signup:
    post:
      operationId: signup
      tags: [Accounts]
      summary: Mail a link that makes an account
      description: Only with `SIGNUP=open`.
      security: []
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/MailRequest"}}}
      responses:
        "202":
          description: The same whether or not the address has an account.
        default: {$ref: "#/components/responses/Error"}
  /auth/signup/confirm:
    post:
      operationId: confirmSignup
      tags: [Accounts]
      summary: Make the account and sign in
      security: []
      parameters: *cookie
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Proof"}}}
      responses:
        "201": {$ref: "#/components/responses/SignIn"}
        default: {$ref: "#/components/responses/Error"}
  /auth/options:
    get:
      operationId: getOptions
      tags: [Accounts]
      summary: Which ways in are open
      security: []
      responses:
        "200":
          description: What a sign-in page needs to know.
          content: {application/json: {schema: {$ref: "#/components/schemas/Options"}}}
        default: {$ref: "#/components/responses/Error"}
  /.well-known/jwks.json:
    get:
      operationId: getPublicKeys
      tags: [Accounts]
      summary: The keys that verify access tokens
      security: []
      responses:
        "200":
          description: A JSON Web Key Set; empty with HS256.
          content: {application/json: {schema: {$ref: "#/components/schemas/KeySet"}}}
        default: {$ref: "#/components/responses/Error"}

  /tenants:
    get:
      operationId: listOwnTenants
      tags: [Tenants]
      summary: The caller's tenants
      description: Sorts by `name` (the default), `slug` or `created_at`.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/SlugSort"
      responses:
        "200":
          description: A page of tenants.
          content: {application/json: {schema: {$ref: "#/components/schemas/UserTenantPage"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: createTenant
      tags: [Tenants]
      summary: Create a tenant that the caller owns
      description: For super users, or for anyone with `TENANT_CREATION=anyone`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf: [{$ref: "#/components/schemas/TenantFields"}, {type: object, required: [name, slug]}]
      responses:
        "201": {$ref: "#/components/responses/Tenant"}
        default: {$ref: "#/components/responses/Error"}

  /permissions:
    get:
      operationId: listPermissions
      tags: [Roles]
      summary: The permission catalogue
      description: Sorts by `code`.
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/CodeSort"}]
      responses:
        "200":
          description: A page of permissions.
          content: {application/json: {schema: {$ref: "#/components/schemas/PermissionPage"}}}
        default: {$ref: "#/components/responses/Error"}
  /roles:
    parameters: &tenant
      - $ref: "#/components/parameters/Tenant"
    get:
      operationId: listRoles
      tags: [Roles]
      summary: List roles
      description: Sorts by `sort_order` (the default), `name` or `created_at`.
      x-permission: roles:read
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/RoleSort"}]
      responses:
        "200":
          description: A page of roles.
          content: {application/json: {schema: {$ref: "#/components/schemas/RolePage"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: createRole
      tags: [Roles]
      summary: Create a role
      description: The caller must hold every permission in it.
      x-permission: roles:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf: [{$ref: "#/components/schemas/RoleFields"}, {type: object, required: [name]}]
      responses:
        "201": {$ref: "#/components/responses/Role"}
        default: {$ref: "#/components/responses/Error"}
  /roles/{id}:
    parameters: &tenantAndID
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/ID"
    get:
      operationId: getRole
      tags: [Roles]
      summary: Read a role
      x-permission: roles:read
      responses:
        "200": {$ref: "#/components/responses/Role"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: updateRole
      tags: [Roles]
      summary: Change a role
      description: The caller must hold every permission that it has and that it gets. System roles cannot be changed.
      x-permission: roles:write
      requestBody:
        required: false
        content: {application/json: {schema: {$ref: "#/components/schemas/RoleFields"}}}
      responses:
        "200": {$ref: "#/components/responses/Role"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: deleteRole
      tags: [Roles]
      summary: Delete a role that nobody has
      x-permission: roles:write
      responses: *done

  /members:
    parameters: *tenant
    get:
      operationId: listMembers
      tags: [Members]
      summary: List the members who are people
      description: Sorts by `created_at` (the default, newest first), `email` or `name`.
      x-permission: members:read
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/PersonSort"}]
      responses:
        "200":
          description: A page of members.
          content: {application/json: {schema: {$ref: "#/components/schemas/MemberPage"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addMember
      tags: [Members]
      summary: Add a member
      description: |
        Makes the account if the email has none; only then does the password count. The holder of a verified
        account is told by mail. An account whose password someone else chose, who could not give this role here,
        answers `INVITATION_REQUIRED`, as does every call under `ADD_MEMBERS=invite`. An invitation that the address
        has is superseded, which needs what revoking it would.
      x-permission: members:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [email, role_id]
              properties:
                email: {$ref: "#/components/schemas/Email"}
                password: {$ref: "#/components/schemas/Password"}
                role_id: {$ref: "#/components/schemas/ID"}
                external_id: {$ref: "#/components/schemas/ExternalID"}
      responses:
        "201": {$ref: "#/components/responses/Member"}
        default: {$ref: "#/components/responses/Error"}
  /members/{id}:
    parameters: *tenantAndID
    get:
      operationId: getMember
      tags: [Members]
      summary: Read a member
      x-permission: members:read
      responses:
        "200": {$ref: "#/components/responses/Member"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: updateMember
      tags: [Members]
      summary: Replace a member's roles or external id
      x-permission: members:write
      requestBody:
        required: false
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                role_ids: {type: array, maxItems: 100, items: {$ref: "#/components/schemas/ID"}}
                external_id: {$ref: "#/components/schemas/ExternalID"}
      responses:
        "200": {$ref: "#/components/responses/Member"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeMember
      tags: [Members]
      summary: Remove a member; the account stays
      x-permission: members:write
      responses: *done
  /members/{id}/roles/{role_id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/ID"
      - {name: role_id, in: path, required: true, schema: {$ref: "#/components/schemas/ID"}}
    put:
      operationId: bindRole
      tags: [Members]
      summary: Give a member a role (idempotent)
      description: The Owner role answers `INVITATION_REQUIRED` if someone who is not an Owner chose the member's password.
      x-permission: members:write
      responses: *done
    delete:
      operationId: unbindRole
      tags: [Members]
      summary: Take a role from a member (idempotent)
      x-permission: members:write
      responses: *done
  /members/{id}/verification:
    parameters: *tenantAndID
    post:
      operationId: sendVerification
      tags: [Members]
      summary: Mail a member the link that verifies their account
      description: With it they choose a password that only they know. It counts towards the limits on invitations.
      x-permission: members:write
      responses:
        "202": {description: The message is queued.}
        default: {$ref: "#/components/responses/Error"}

  /invitations:
    parameters: *tenant
    get:
      operationId: listInvitations
      tags: [Members]
      summary: List the invitations that are waiting
      description: Sorts by `created_at` (the default, newest first) or `email`.
      x-permission: members:read
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/PersonSort"}]
      responses:
        "200":
          description: A page of invitations.
          content: {application/json: {schema: {$ref: "#/components/schemas/InvitationPage"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: invite
      tags: [Members]
      summary: Mail an invitation
      description: It replaces any that the address has. Too many in an hour, from one tenant or to one address, answer `RATE_LIMITED`.
      x-permission: members:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [email, role_id]
              properties:
                email: {$ref: "#/components/schemas/Email"}
                role_id: {$ref: "#/components/schemas/ID"}
      responses:
        "201": {$ref: "#/components/responses/Invitation"}
        default: {$ref: "#/components/responses/Error"}
  /invitations/accept:
    post:
      operationId: acceptInvitation
      tags: [Members]
      summary: Join a tenant with a mailed token
      description: |
        If the address has a verified account, be signed in as it. Otherwise give a password, which becomes
        the account's. The sender must still be able to give the role.
      security: [{}, {bearer: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [token]
              properties:
                token: {type: string, minLength: 1}
                password: {$ref: "#/components/schemas/Password"}
      responses:
        "200":
          description: The membership.
          content: {application/json: {schema: {$ref: "#/components/schemas/Accepted"}}}
        default: {$ref: "#/components/responses/Error"}
  /invitations/{id}:
    parameters: *tenantAndID
    delete:
      operationId: revokeInvitation
      tags: [Members]
      summary: Revoke an invitation
      x-permission: members:write
      responses: *done
  /invitations/{id}/resend:
    parameters: *tenantAndID
    post:
      operationId: resendInvitation
      tags: [Members]
      summary: Mail a new link, in the caller's name; the old one stops working
      x-permission: members:write
      responses:
        "200": {$ref: "#/components/responses/Invitation"}
        default: {$ref: "#/components/responses/Error"}

  /service-accounts:
    parameters: *tenant
    get:
      operationId: listServiceAccounts
      tags: [Service accounts]
      summary: List service accounts
      description: Sorts by `name` (the default) or `created_at`.
      x-permission: service_accounts:read
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/NameSort"}]
      responses:
        "200":
          description: A page of service accounts.
          content: {application/json: {schema: {$ref: "#/components/schemas/ServiceAccountPage"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: createServiceAccount
      tags: [Service accounts]
      summary: Create a service account
      description: Its id is also its user id and its member id, under which its roles are changed.
      x-permission: service_accounts:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [name, role_id]
              properties:
                name: {$ref: "#/components/schemas/Name"}
                role_id: {$ref: "#/components/schemas/ID"}
      responses:
        "201":
          description: The service account.
          content: {application/json: {schema: {$ref: "#/components/schemas/ServiceAccount"}}}
        default: {$ref: "#/components/responses/Error"}
  /service-accounts/{id}:
    parameters: *tenantAndID
    delete:
      operationId: deleteServiceAccount
      tags: [Service accounts]
      summary: Delete a service account and its keys
      x-permission: service_accounts:write
      responses: *done
  /service-accounts/{id}/keys:
    parameters: *tenantAndID
    get:
      operationId: listKeys
      tags: [Service accounts]
      summary: List a service account's keys
      x-permission: service_accounts:read
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/NameSort"}]
      responses:
        "200":
          description: A page of keys.
          content: {application/json: {schema: {$ref: "#/components/schemas/KeyPage"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: createKey
      tags: [Service accounts]
      summary: Create a key
      description: The caller must hold all that the service account holds.
      x-permission: service_accounts:write
      requestBody:
        required: false
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                name: {type: string, maxLength: 200}
                expires_at: {type: string, format: date-time, nullable: true, description: In the future. Without it the key does not expire.}
      responses:
        "201":
          description: The key, with its secret for the only time.
          content: {application/json: {schema: {$ref: "#/components/schemas/CreatedKey"}}}
        default: {$ref: "#/components/responses/Error"}
  /service-accounts/{id}/keys/{key_id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/ID"
      - {name: key_id, in: path, required: true, schema: {$ref: "#/components/schemas/ID"}}
    delete:
      operationId: revokeKey
      tags: [Service accounts]
      summary: Revoke a key
      x-permission: service_accounts:write
      responses: *done

  /tenant:
    parameters: *tenant
    get:
      operationId: getTenant
      tags: [Tenants]
      summary: Read the tenant, even when it is archived
      x-permission: tenants:read
      responses:
        "200": {$ref: "#/components/responses/Tenant"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: updateTenant
      tags: [Tenants]
      summary: Change the tenant
      x-permission: tenants:write
      requestBody:
        required: false
        content: {application/json: {schema: {$ref: "#/components/schemas/TenantFields"}}}
      responses:
        "200": {$ref: "#/components/responses/Tenant"}
        default: {$ref: "#/components/responses/Error"}
  /tenant/archive:
    parameters: *tenant
    post:
      operationId: archiveTenant
      tags: [Tenants]
      summary: Archive the tenant (Owners only)
      description: Nothing is deleted. All but reading and restoring the tenant then answers `TENANT_ARCHIVED`.
      responses:
        "200": {$ref: "#/components/responses/Tenant"}
        default: {$ref: "#/components/responses/Error"}
  /tenant/restore:
    parameters: *tenant
    post:
      operationId: restoreTenant
      tags: [Tenants]
      summary: Restore the tenant (Owners only)
      responses:
        "200": {$ref: "#/components/responses/Tenant"}
        default: {$ref: "#/components/responses/Error"}
  /tenant/leave:
    parameters: *tenant
    post:
      operationId: leaveTenant
      tags: [Tenants]
      summary: End the caller's own membership
      description: Anyone can leave an archived tenant, even its last Owner.
      responses: *done

  /projects:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Project"
    get:
      operationId: listProjects
      tags: [Projects]
      summary: List projects
      description: Those that the caller reaches, or all with `projects:read`. Sorts by `name` (the default), `slug` or `created_at`.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/SlugSort"
        - {name: status, in: query, schema: {$ref: "#/components/schemas/Status"}}
      responses:
        "200":
          description: A page of projects.
          content: {application/json: {schema: {$ref: "#/components/schemas/ProjectPage"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: createProject
      tags: [Projects]
      summary: Create a project
      x-permission: projects:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf: [{$ref: "#/components/schemas/ProjectFields"}, {type: object, required: [name, slug]}]
      responses:
        "201": {$ref: "#/components/responses/Project"}
        default: {$ref: "#/components/responses/Error"}
  /projects/{id}:
    parameters: *tenantAndID
    get:
      operationId: getProject
      tags: [Projects]
      summary: Read a project that the caller may list
      responses:
        "200": {$ref: "#/components/responses/Project"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: updateProject
      tags: [Projects]
      summary: Rename, archive or restore a project
      description: The permission may be held in this project alone, here and on the routes below.
      x-permission: projects:write
      requestBody:
        required: false
        content: {application/json: {schema: {$ref: "#/components/schemas/ProjectFields"}}}
      responses:
        "200": {$ref: "#/components/responses/Project"}
        default: {$ref: "#/components/responses/Error"}
  /projects/{id}/members:
    parameters: *tenantAndID
    get:
      operationId: listProjectMembers
      tags: [Projects]
      summary: List those who have a role in a project
      description: Sorts by `email` (the default) or `created_at`.
      x-permission: projects:read
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/PersonSort"}]
      responses:
        "200":
          description: A page of members.
          content: {application/json: {schema: {$ref: "#/components/schemas/ProjectMemberPage"}}}
        default: {$ref: "#/components/responses/Error"}
  /projects/{id}/members/{user_id}:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/ID"
      - {name: user_id, in: path, required: true, schema: {$ref: "#/components/schemas/ID"}}
    put:
      operationId: setProjectRole
      tags: [Projects]
      summary: Give a member their one role in a project
      description: The caller must reach the project and hold, there, all of the old role and the new.
      x-permission: projects:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [role_id]
              properties:
                role_id: {$ref: "#/components/schemas/ID"}
      responses: *done
    delete:
      operationId: removeProjectRole
      tags: [Projects]
      summary: Take a member out of a project (idempotent)
      x-permission: projects:write
      responses: *done

  /diagnostics:
    parameters: *tenant
    get:
      operationId: diagnose
      tags: [Diagnostics]
      summary: Compute what is wrong with the tenant
      x-permission: members:read
      responses:
        "200": {$ref: "#/components/responses/FindingPage"}
        default: {$ref: "#/components/responses/Error"}
  /diagnostics/{finding}/repair:
    parameters:
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Finding"
    post:
      operationId: repair
      tags: [Diagnostics]
      summary: Repair a finding
      description: Each action has its own needs. A finding that is gone by now answers `CONFLICT`.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Repair"}}}
      responses:
        "200": {$ref: "#/components/responses/FindingPage"}
        default: {$ref: "#/components/responses/Error"}

  /authz/check:
    parameters: &tenantAndProject
      - $ref: "#/components/parameters/Tenant"
      - $ref: "#/components/parameters/Project"
    post:
      operationId: check
      tags: [Decisions]
      summary: May a member do this?
      description: |
        Any member may ask about themselves; asking about another user needs `authz:check`. An unknown
        permission or project, or another user who is no member, answers `false`.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [permission]
              properties:
                permission: {type: string, minLength: 1, example: "members:read"}
                project_id: {$ref: "#/components/schemas/ID"}
                user_id: {$ref: "#/components/schemas/ID"}
                explain: {type: boolean, description: Say why. This reads the database and not the cache.}
      responses:
        "200":
          description: The decision.
          content: {application/json: {schema: {$ref: "#/components/schemas/Decision"}}}
        default: {$ref: "#/components/responses/Error"}
  /authz/context:
    parameters: *tenantAndProject
    get:
      operationId: getAccessContext
      tags: [Decisions]
      summary: Everything that the caller holds
      responses:
        "200":
          description: The caller's permissions, tenant-wide and in each project that they reach.
          content: {application/json: {schema: {$ref: "#/components/schemas/AccessContext"}}}
        default: {$ref: "#/components/responses/Error"}
  /authz/forward:
    parameters: *tenantAndProject
    get: &forward
      operationId: forward
      tags: [Decisions]
      summary: May a reverse proxy let this request pass?
      description: Every refusal is 401 or 403. Any method will do, and a body is ignored.
      parameters:
        - {name: permission, in: query, description: "Without it, any member passes.", schema: {type: string}}
        - {name: scope, in: query, description: "A role in the project that `X-Project-ID` names does not count.", schema: {type: string, enum: [tenant]}}
        - name: path
          in: query
          description: The request's path and query, to refuse spellings that routers read differently. It takes up the rest of the query.
          schema: {type: string}
      x-errors: proxy
      responses:
        "200":
          description: It may. All four headers are always set.
          headers:
            X-Partywall-User: {required: true, schema: {$ref: "#/components/schemas/ID"}}
            X-Partywall-Email: {required: true, schema: {type: string}}
            X-Partywall-Tenant: {required: true, schema: {$ref: "#/components/schemas/ID"}}
            X-Partywall-Projects:
              description: The projects where the permission is held, separated by commas.
              schema: {type: string, nullable: true}
        default: {$ref: "#/components/responses/Error"}
    post: {<<: *forward, operationId: forwardPost}
    put: {<<: *forward, operationId: forwardPut}
    patch: {<<: *forward, operationId: forwardPatch}
    delete: {<<: *forward, operationId: forwardDelete}
  /access/v1/evaluation:
    parameters: *tenantAndProject
    post:
      operationId: evaluate
      tags: [Decisions]
      summary: OpenID AuthZEN 1.0 access evaluation
      x-permission: authz:check
      x-errors: text
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Evaluation"}}}
      responses:
        "200":
          description: The decision.
          content: {application/json: {schema: {$ref: "#/components/schemas/Evaluated"}}}
        default: {$ref: "#/components/responses/TextError"}
  /access/v1/evaluations:
    parameters: *tenantAndProject
    post:
      operationId: evaluateMany
      tags: [Decisions]
      summary: OpenID AuthZEN 1.0 access evaluations
      x-permission: authz:check
      x-errors: text
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Evaluations"}}}
      responses:
        "200":
          description: The decisions in order or, with no `evaluations`, one decision.
          content: {application/json: {schema: {$ref: "#/components/schemas/EvaluatedMany"}}}
        default: {$ref: "#/components/responses/TextError"}
  /access/v1/search/subject:
    parameters: *tenantAndProject
    post:
      operationId: searchSubjects
      tags: [Decisions]
      summary: OpenID AuthZEN 1.0 subject search, or who can do this?
      description: It lists members, so it needs `members:read` too. `subject.id` is ignored.
      x-permission: authz:check
      x-errors: text
      requestBody: &search
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Search"}}}
      responses:
        "200":
          description: A page of members, in the order of their user ids.
          content: {application/json: {schema: {$ref: "#/components/schemas/FoundSubjects"}}}
        default: {$ref: "#/components/responses/TextError"}
  /access/v1/search/action:
    parameters: *tenantAndProject
    post:
      operationId: searchActions
      tags: [Decisions]
      summary: OpenID AuthZEN 1.0 action search, or what can they do?
      description: "`action` is ignored."
      x-permission: authz:check
      x-errors: text
      requestBody: *search
      responses:
        "200":
          description: A page of the actions on the resource's type, by name.
          content: {application/json: {schema: {$ref: "#/components/schemas/FoundActions"}}}
        default: {$ref: "#/components/responses/TextError"}
  /.well-known/authzen-configuration:
    get: &discovery
      operationId: getAuthZENConfiguration
      tags: [Decisions]
      summary: OpenID AuthZEN 1.0 discovery
      description: Without `PUBLIC_URL` it answers `NOT_FOUND`.
      security: []
      responses:
        "200":
          description: Addresses that start with `PUBLIC_URL`.
          content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENConfiguration"}}}
        default: {$ref: "#/components/responses/Error"}
  /.well-known/authzen-configuration/{path}:
    parameters:
      - {name: path, in: path, required: true, description: The path of `PUBLIC_URL`., schema: {type: string}}
    get: {<<: *discovery, operationId: getAuthZENConfigurationAtPath}

  /audit:
    parameters: *tenant
    get:
      operationId: searchAudit
      tags: [Audit]
      summary: Search the tenant's events, newest first
      description: A search for text gives up after 3 seconds, with a `VALIDATION_ERROR` on `q`.
      x-permission: audit:read
      parameters: &auditFilter
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/Query"
        - {name: source, in: query, schema: {$ref: "#/components/schemas/Source"}}
        - {name: entity_type, in: query, schema: {type: string}}
        - {name: entity_id, in: query, schema: {type: string}}
        - {name: action, in: query, schema: {type: string}}
        - {name: actor_user_id, in: query, schema: {$ref: "#/components/schemas/ID"}}
        - {name: since, in: query, allowEmptyValue: true, description: Inclusive., schema: {$ref: "#/components/schemas/Time"}}
        - {name: until, in: query, allowEmptyValue: true, description: Exclusive., schema: {$ref: "#/components/schemas/Time"}}
      responses: &auditPage
        "200":
          description: A page of events.
          content: {application/json: {schema: {$ref: "#/components/schemas/AuditEventPage"}}}
        default: {$ref: "#/components/responses/Error"}

  /audit/export:
    parameters: *tenant
    get:
      operationId: exportAudit
      tags: [Audit]
      summary: Export the chain in order
      description: It covers every event committed before the call. The final event has `last` set; a file without it broke off.
      x-permission: audit:read
      parameters: &export
        - {name: format, in: query, schema: {type: string, enum: [ndjson, csv], default: ndjson}}
        - {name: after_seq, in: query, schema: {type: integer, format: int64, minimum: 0}}
        - {name: bom, in: query, description: "Start with a byte-order mark, for Excel. Only with `format=csv`.", schema: {type: boolean, default: false}}
      responses: &exported
        "200":
          description: The events, streamed.
          content: {application/x-ndjson: {}, text/csv: {}}
        default: {$ref: "#/components/responses/Error"}
  /audit/verify:
    parameters: *tenant
    get:
      operationId: verifyAudit
      tags: [Audit]
      summary: Check the whole chain
      x-permission: audit:read
      responses:
        "200": {$ref: "#/components/responses/Verdict"}
        default: {$ref: "#/components/responses/Error"}
  /audit/checkpoint:
    parameters: *tenant
    get:
      operationId: getCheckpoint
      tags: [Audit]
      summary: The signed head of the chain, to keep elsewhere
      x-permission: audit:read
      responses:
        "200": {$ref: "#/components/responses/Checkpoint"}
        default: {$ref: "#/components/responses/Error"}
  /audit/events:
    parameters: *tenant
    post:
      operationId: appendEvents
      tags: [Audit]
      summary: Add the application's events, all or none
      description: An idempotency key that belongs to a different event answers `CONFLICT`.
      x-permission: audit:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [events]
              properties:
                events: {type: array, minItems: 1, maxItems: 500, items: {$ref: "#/components/schemas/NewEvent"}}
      responses:
        "201":
          description: A receipt for each, in order.
          content: {application/json: {schema: {$ref: "#/components/schemas/Receipts"}}}
        default: {$ref: "#/components/responses/Error"}

  /webhooks:
    parameters: *tenant
    get:
      operationId: listWebhooks
      tags: [Webhooks]
      summary: List webhooks
      description: Every webhook route also needs `audit:read`. Sorts by `created_at` (the default, newest first) or `url`.
      x-permission: webhooks:read
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/WebhookSort"}]
      responses:
        "200":
          description: A page of webhooks.
          content: {application/json: {schema: {$ref: "#/components/schemas/WebhookPage"}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: createWebhook
      tags: [Webhooks]
      summary: Create a webhook, which gets the events from now on
      x-permission: webhooks:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf: [{$ref: "#/components/schemas/WebhookFields"}, {type: object, required: [url]}]
      responses:
        "201": {$ref: "#/components/responses/WebhookWithSecret"}
        default: {$ref: "#/components/responses/Error"}
  /webhooks/{id}:
    parameters: *tenantAndID
    get:
      operationId: getWebhook
      tags: [Webhooks]
      summary: Read a webhook
      x-permission: webhooks:read
      responses:
        "200": {$ref: "#/components/responses/Webhook"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: updateWebhook
      tags: [Webhooks]
      summary: Change, pause or resume a webhook, and end its backoff
      x-permission: webhooks:write
      requestBody:
        required: false
        content: {application/json: {schema: {$ref: "#/components/schemas/WebhookFields"}}}
      responses:
        "200": {$ref: "#/components/responses/Webhook"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: deleteWebhook
      tags: [Webhooks]
      summary: Delete a webhook
      x-permission: webhooks:write
      responses: *done
  /webhooks/{id}/deliveries:
    parameters: *tenantAndID
    get:
      operationId: listDeliveries
      tags: [Webhooks]
      summary: List the attempts of the last 30 days, newest first
      x-permission: webhooks:read
      parameters: [*limit, *cursor, *query, {$ref: "#/components/parameters/AgeSort"}]
      responses:
        "200":
          description: A page of attempts.
          content: {application/json: {schema: {$ref: "#/components/schemas/DeliveryPage"}}}
        default: {$ref: "#/components/responses/Error"}
  /webhooks/{id}/rotate-secret:
    parameters: *tenantAndID
    post:
      operationId: rotateWebhookSecret
      tags: [Webhooks]
      summary: Make a new secret; the old one also signs for 24 hours
      x-permission: webhooks:write
      responses:
        "200": {$ref: "#/components/responses/WebhookWithSecret"}
        default: {$ref: "#/components/responses/Error"}
  /webhooks/{id}/replay:
    parameters: *tenantAndID
    post:
      operationId: replayWebhook
      tags: [Webhooks]
      summary: Deliver everything after a seq, again or skipping ahead
      x-permission: webhooks:write
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [after_seq]
              properties:
                after_seq: {type: integer, minimum: 0, description: At most the `seq` of the newest event.}
      responses:
        "200": {$ref: "#/components/responses/Webhook"}
        default: {$ref: "#/components/responses/Error"}

  /platform/tenants:
    get:
      operationId: listAllTenants
      tags: [Platform]
      summary: List all tenants
      description: Every `/platform` route is for super users. Sorts by `name` (the default), `slug` or `created_at`.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/SlugSort"
        - {name: status, in: query, schema: {$ref: "#/components/schemas/Status"}}
        - {name: slug, in: query, schema: {type: string}}
        - {name: external_id, in: query, description: Matched in any case., schema: {type: string}}
      responses:
        "200":
          description: A page of tenants.
          content: {application/json: {schema: {$ref: "#/components/schemas/TenantPage"}}}
        default: {$ref: "#/components/responses/Error"}
  /platform/tenants/{id}:
    parameters: &id
      - $ref: "#/components/parameters/ID"
    get:
      operationId: getAnyTenant
      tags: [Platform]
      summary: Read a tenant
      responses:
        "200": {$ref: "#/components/responses/Tenant"}
        default: {$ref: "#/components/responses/Error"}
  /platform/tenants/{id}/archive:
    parameters: *id
    post:
      operationId: archiveAnyTenant
      tags: [Platform]
      summary: Archive a tenant
      responses:
        "200": {$ref: "#/components/responses/Tenant"}
        default: {$ref: "#/components/responses/Error"}
  /platform/tenants/{id}/restore:
    parameters: *id
    post:
      operationId: restoreAnyTenant
      tags: [Platform]
      summary: Restore a tenant
      responses:
        "200": {$ref: "#/components/responses/Tenant"}
        default: {$ref: "#/components/responses/Error"}
  /platform/tenants/{id}/join:
    parameters: *id
    post:
      operationId: joinTenant
      tags: [Platform]
      summary: Become a member of a tenant
      description: The tenant's audit log shows it, with the reason.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [reason]
              properties:
                reason: {$ref: "#/components/schemas/Name"}
                role: {type: string, enum: [admin, member], default: admin}
      responses:
        "201":
          description: The membership.
          content: {application/json: {schema: {$ref: "#/components/schemas/Joined"}}}
        default: {$ref: "#/components/responses/Error"}
  /platform/tenants/{id}/diagnostics:
    parameters: *id
    get:
      operationId: diagnoseAnyTenant
      tags: [Platform]
      summary: Compute what is wrong with a tenant
      responses:
        "200": {$ref: "#/components/responses/FindingPage"}
        default: {$ref: "#/components/responses/Error"}
  /platform/tenants/{id}/diagnostics/{finding}/repair:
    parameters:
      - $ref: "#/components/parameters/ID"
      - $ref: "#/components/parameters/Finding"
    post:
      operationId: repairAnyTenant
      tags: [Platform]
      summary: Repair a finding
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Repair"}}}
      responses:
        "200": {$ref: "#/components/responses/FindingPage"}
        default: {$ref: "#/components/responses/Error"}
  /platform/users:
    get:
      operationId: listUsers
      tags: [Platform]
      summary: List all accounts
      description: Sorts by `email` (the default), `name` or `created_at`.
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/Query"
        - $ref: "#/components/parameters/PersonSort"
        - {name: email, in: query, schema: {type: string}}
      responses:
        "200":
          description: A page of accounts.
          content: {application/json: {schema: {$ref: "#/components/schemas/UserPage"}}}
        default: {$ref: "#/components/responses/Error"}
  /platform/users/{id}:
    parameters: *id
    get:
      operationId: getUser
      tags: [Platform]
      summary: Read an account, with its tenants
      responses:
        "200":
          description: The account.
          content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: updateUser
      tags: [Platform]
      summary: Disable or enable an account, or make or unmake a super user
      description: The last super user answers `CONFLICT`, and a tenant's only Owner `LAST_OWNER` unless `force` is set.
      requestBody:
        required: false
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                is_active: {type: boolean}
                is_super_user: {type: boolean}
                force: {type: boolean}
      responses:
        "200":
          description: The account.
          content: {application/json: {schema: {$ref: "#/components/schemas/User"}}}
        default: {$ref: "#/components/responses/Error"}
  /platform/audit:
    get:
      operationId: searchPlatformAudit
      tags: [Platform]
      summary: Search the events that belong to no tenant
      parameters: *auditFilter
      responses: *auditPage
  /platform/audit/export:
    get:
      operationId: exportPlatformAudit
      tags: [Platform]
      summary: Export the platform's chain
      parameters: *export
      responses: *exported
  /platform/audit/verify:
    get:
      operationId: verifyPlatformAudit
      tags: [Platform]
      summary: Check the platform's chain
      responses:
        "200": {$ref: "#/components/responses/Verdict"}
        default: {$ref: "#/components/responses/Error"}
  /platform/audit/checkpoint:
    get:
      operationId: getPlatformCheckpoint
      tags: [Platform]
      summary: The signed head of the platform's chain
      responses:
        "200": {$ref: "#/components/responses/Checkpoint"}
        default: {$ref: "#/components/responses/Error"}

  /healthz:
    get:
      operationId: health
      tags: [Operations]
      summary: The gateway is running
      security: []
      responses: &probe
        "200":
          description: It is.
          content:
            application/json:
              schema: {type: object, required: [status], properties: {status: {type: string, enum: [ok]}}}
        default: {$ref: "#/components/responses/Error"}
  /readyz:
    get:
      operationId: ready
      tags: [Operations]
      summary: All three services can reach the database
      security: []
      responses: *probe
  /openapi.yaml:
    get:
      operationId: openAPI
      tags: [Operations]
      summary: This document
      security: []
      responses:
        "200":
          description: This document.
          content: {application/yaml: {schema: {type: object}}}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: "An access token, or an API key, which implies its tenant."}

  parameters:
    Tenant: {name: X-Tenant-ID, in: header, description: Required unless the credential is an API key., schema: {$ref: "#/components/schemas/ID"}}
    Project: {name: X-Project-ID, in: header, description: Narrows the request to one project., schema: {$ref: "#/components/schemas/ID"}}
    ID: {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/ID"}}
    Finding: {name: finding, in: path, required: true, schema: {type: string}}
    RefreshCookie: {name: X-Refresh-Cookie, in: header, description: "Keep the refresh token in an HttpOnly cookie and out of the body.", schema: {type: string, enum: ["true"]}}
    Limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 200, default: 25}}
    Cursor: {name: cursor, in: query, description: The `next_cursor` of the page before., schema: {type: string}}
    Query: {name: q, in: query, description: "Literal text to look for, in any case.", schema: {type: string, maxLength: 200}}
    SlugSort: &sort {name: sort, in: query, allowEmptyValue: true, description: "A field, after `-` for descending order.", schema: {type: string, pattern: "^-?(name|slug|created_at)$"}}
    NameSort: {<<: *sort, schema: {type: string, pattern: "^-?(name|created_at)$"}}
    PersonSort: {<<: *sort, schema: {type: string, pattern: "^-?(email|name|created_at)$"}}
    RoleSort: {<<: *sort, schema: {type: string, pattern: "^-?(sort_order|name|created_at)$"}}
    CodeSort: {<<: *sort, schema: {type: string, pattern: "^-?(code|name)$"}}
    SessionSort: {<<: *sort, schema: {type: string, pattern: "^-?(created_at|last_used_at)$"}}
    WebhookSort: {<<: *sort, schema: {type: string, pattern: "^-?(created_at|url|name)$"}}
    AgeSort: {<<: *sort, schema: {type: string, pattern: "^-?(created_at)$"}}

  responses:
    Error:
      description: |
        | Status | Codes |
        |---|---|
        | 400 | `TENANT_REQUIRED` |
        | 401 | `UNAUTHENTICATED`, `INVALID_CREDENTIALS`, `INVALID_TOKEN` |
        | 403 | `NOT_A_MEMBER`, `FORBIDDEN`, `ESCALATION`, `USER_INACTIVE`, `TENANT_ARCHIVED`, `BOOTSTRAP_CLOSED` |
        | 404, 405 | `NOT_FOUND`, `METHOD_NOT_ALLOWED` |
        | 409 | `ALREADY_MEMBER`, `LAST_OWNER`, `LAST_ROLE`, `SYSTEM_ROLE`, `ROLE_IN_USE`, `INVITATION_REQUIRED`, `CONFLICT` |
        | 413, 422 | `TOO_LARGE`, `VALIDATION_ERROR` (with `details`) |
        | 429, 503 | `RATE_LIMITED`, `UNAVAILABLE` (both with `Retry-After`) |
        | 500 | `INTERNAL` |
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    TextError:
      description: A message, as AuthZEN has it. Bad input is 400. What the gateway refuses is in the usual JSON.
      content: {text/plain: {schema: {type: string}}, application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    SignIn: {description: Signed in., content: {application/json: {schema: {$ref: "#/components/schemas/SignIn"}}}}
    Profile: {description: The caller., content: {application/json: {schema: {$ref: "#/components/schemas/Profile"}}}}
    Tenant: {description: The tenant., content: {application/json: {schema: {$ref: "#/components/schemas/Tenant"}}}}
    Project: {description: The project., content: {application/json: {schema: {$ref: "#/components/schemas/Project"}}}}
    FindingPage: {description: The tenant's findings., content: {application/json: {schema: {$ref: "#/components/schemas/FindingPage"}}}}
    Invitation: {description: The invitation., content: {application/json: {schema: {$ref: "#/components/schemas/Invitation"}}}}
    Verdict: {description: The state of the chain., content: {application/json: {schema: {$ref: "#/components/schemas/Verdict"}}}}
    Checkpoint: {description: The checkpoint., content: {application/json: {schema: {$ref: "#/components/schemas/Checkpoint"}}}}
    Webhook: {description: The webhook., content: {application/json: {schema: {$ref: "#/components/schemas/Webhook"}}}}
    WebhookWithSecret: {description: The webhook with its new secret., content: {application/json: {schema: {$ref: "#/components/schemas/WebhookWithSecret"}}}}
    Role: {description: The role., content: {application/json: {schema: {$ref: "#/components/schemas/Role"}}}}
    Member: {description: The member., content: {application/json: {schema: {$ref: "#/components/schemas/Member"}}}}

  schemas:
    ID: {type: string, format: uuid}
    OptionalID: {type: string, format: uuid, nullable: true}
    OptionalText: {type: string, nullable: true}
    Time: {type: string, format: date-time}
    OptionalTime: {type: string, format: date-time, nullable: true}
    Metadata: {type: object, additionalProperties: true, description: "Yours to fill, up to 16 KiB."}
    Name: {type: string, minLength: 1, maxLength: 200, description: "Trimmed. One line, with no control character, and no invisible one at either end."}
    Description: {type: string, maxLength: 2000}
    Slug: {type: string, maxLength: 63, pattern: "^[a-z0-9]+(-[a-z0-9]+)*$"}
    Email: {type: string, format: idn-email, minLength: 1, description: "Trimmed and matched without regard to case, Unicode form or punycode.", example: kim@example.com}
    Password: {type: string, format: password, minLength: 8, maxLength: 256}
    ExternalID: {type: string, nullable: true, maxLength: 255, description: An id from another system. Null or an empty string removes it.}
    Status: {type: string, enum: [active, archived]}
    PermissionCodes: {type: array, items: {type: string, pattern: "^[a-z0-9_.-]+:[a-z0-9_.-]+(:own)?$"}}
    NextCursor: {type: string, nullable: true, description: Null on the last page.}

    Error:
      type: object
      required: [error]
      properties:
        error:
          type: object
          required: [code, message]
          properties:
            code:
              type: string
              enum: [TENANT_REQUIRED, UNAUTHENTICATED, INVALID_CREDENTIALS, INVALID_TOKEN, NOT_A_MEMBER, FORBIDDEN,
                     ESCALATION, USER_INACTIVE, TENANT_ARCHIVED, BOOTSTRAP_CLOSED, NOT_FOUND, METHOD_NOT_ALLOWED,
                     ALREADY_MEMBER, LAST_OWNER, LAST_ROLE, SYSTEM_ROLE, ROLE_IN_USE, INVITATION_REQUIRED, CONFLICT,
                     TOO_LARGE, VALIDATION_ERROR, RATE_LIMITED, INTERNAL, UNAVAILABLE]
            message: {type: string}
            details:
              type: array
              items:
                type: object
                required: [field, message]
                properties: {field: {type: string}, message: {type: string}}

    User:
      type: object
      required: [id, email, first_name, last_name, is_active, is_verified, is_super_user, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        email: {$ref: "#/components/schemas/Email"}
        first_name: {type: string}
        last_name: {type: string}
        is_active: {type: boolean}
        is_verified: {type: boolean, description: False while the password is one that an administrator chose.}
        is_super_user: {type: boolean}
        created_at: {$ref: "#/components/schemas/Time"}
    Profile:
      type: object
      required: [user, tenants]
      properties:
        user: {$ref: "#/components/schemas/User"}
        tenants: {type: array, items: {$ref: "#/components/schemas/UserTenant"}}
    Tokens:
      type: object
      required: [token, expires_in]
      properties: &tokens
        token: {type: string, description: The access token.}
        expires_in: {type: integer, description: The access token's lifetime in seconds.}
        refresh_token: {type: string, description: Single-use. Absent if it went into the cookie.}
    Session:
      type: object
      required: [id, current, address, user_agent, created_at, last_used_at, expires_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        current: {type: boolean}
        address: {type: string}
        user_agent: {type: string}
        created_at: {$ref: "#/components/schemas/Time"}
        last_used_at: {$ref: "#/components/schemas/Time"}
        expires_at: {$ref: "#/components/schemas/Time"}
    Options:
      type: object
      required: [needs_bootstrap, needs_bootstrap_token, signup, mail]
      properties:
        needs_bootstrap: {type: boolean}
        needs_bootstrap_token: {type: boolean}
        signup: {type: boolean}
        mail: {type: boolean}
        invite_only: {type: boolean, description: "Present, and true, if members are invited and cannot be added."}
    Proof:
      type: object
      additionalProperties: false
      required: [token, password]
      properties:
        token: {type: string, minLength: 1}
        password: {$ref: "#/components/schemas/Password"}
    MailRequest:
      type: object
      additionalProperties: false
      required: [email]
      properties:
        email: {$ref: "#/components/schemas/Email"}
    KeySet:
      type: object
      required: [keys]
      properties:
        keys: {type: array, items: {type: object, additionalProperties: true}}
    SignIn:
      type: object
      required: [token, expires_in, user, tenants]
      properties:
        <<: *tokens
        user: {$ref: "#/components/schemas/User"}
        tenants: {type: array, items: {$ref: "#/components/schemas/UserTenant"}}
    Bootstrapped:
      type: object
      required: [token, expires_in, user, tenant]
      properties:
        <<: *tokens
        user: {$ref: "#/components/schemas/User"}
        tenant: {$ref: "#/components/schemas/TenantRef"}

    TenantRef:
      type: object
      required: [id, name, slug]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        name: {$ref: "#/components/schemas/Name"}
        slug: {$ref: "#/components/schemas/Slug"}
    UserTenant:
      type: object
      required: [id, name, slug, status, role, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        name: {$ref: "#/components/schemas/Name"}
        slug: {$ref: "#/components/schemas/Slug"}
        status: {$ref: "#/components/schemas/Status"}
        role: {$ref: "#/components/schemas/PrimaryRole"}
        created_at: {$ref: "#/components/schemas/Time"}

    TenantFields:
      type: object
      additionalProperties: false
      properties:
        name: {$ref: "#/components/schemas/Name"}
        slug: {$ref: "#/components/schemas/Slug"}
        description: {$ref: "#/components/schemas/Description"}
        external_id: {$ref: "#/components/schemas/ExternalID"}
        metadata: {$ref: "#/components/schemas/Metadata"}
    Tenant:
      type: object
      required: [id, name, slug, description, external_id, metadata, status, deleted_at, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        name: {$ref: "#/components/schemas/Name"}
        slug: {$ref: "#/components/schemas/Slug"}
        description: {$ref: "#/components/schemas/Description"}
        external_id: {$ref: "#/components/schemas/OptionalText"}
        metadata: {$ref: "#/components/schemas/Metadata"}
        status: {$ref: "#/components/schemas/Status"}
        deleted_at: {$ref: "#/components/schemas/OptionalTime"}
        created_at: {$ref: "#/components/schemas/Time"}
    ProjectFields:
      type: object
      additionalProperties: false
      properties:
        name: {$ref: "#/components/schemas/Name"}
        slug: {$ref: "#/components/schemas/Slug"}
        status: {$ref: "#/components/schemas/Status"}
    Project:
      type: object
      required: [id, name, slug, status, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        name: {$ref: "#/components/schemas/Name"}
        slug: {$ref: "#/components/schemas/Slug"}
        status: {$ref: "#/components/schemas/Status"}
        created_at: {$ref: "#/components/schemas/Time"}
    ProjectMember:
      type: object
      required: [user_id, email, role, created_at]
      properties:
        user_id: {$ref: "#/components/schemas/ID"}
        email: {$ref: "#/components/schemas/Email"}
        role: {$ref: "#/components/schemas/RoleRef"}
        created_at: {$ref: "#/components/schemas/Time"}

    Account:
      type: object
      required: [id, email, first_name, last_name, is_active, is_verified, is_super_user, created_at, memberships]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        email: {$ref: "#/components/schemas/Email"}
        first_name: {type: string}
        last_name: {type: string}
        is_active: {type: boolean}
        is_verified: {type: boolean}
        is_super_user: {type: boolean}
        created_at: {$ref: "#/components/schemas/Time"}
        memberships: {type: array, items: {$ref: "#/components/schemas/AccountMembership"}}
    AccountMembership:
      type: object
      required: [member_id, tenant_id, tenant_slug, is_owner, is_only_owner]
      properties:
        member_id: {$ref: "#/components/schemas/ID"}
        tenant_id: {$ref: "#/components/schemas/ID"}
        tenant_slug: {$ref: "#/components/schemas/Slug"}
        is_owner: {type: boolean}
        is_only_owner: {type: boolean}
    Joined:
      type: object
      required: [id, tenant_id, user_id, email, role, reason]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        tenant_id: {$ref: "#/components/schemas/ID"}
        user_id: {$ref: "#/components/schemas/ID"}
        email: {$ref: "#/components/schemas/Email"}
        role: {type: string}
        reason: {type: string}
    Finding:
      type: object
      required: [id, severity, title, description, repair_actions]
      properties:
        id: {type: string, example: missing_owner}
        severity: {type: string, enum: [critical, warning]}
        title: {type: string}
        description: {type: string}
        repair_actions: {type: array, items: {$ref: "#/components/schemas/RepairAction"}}
    RepairAction:
      type: object
      required: [id, title]
      properties:
        id: {type: string}
        title: {type: string}
    Repair:
      type: object
      additionalProperties: false
      required: [action]
      properties:
        action: {type: string, example: assign_owner}
        user_id: {type: string, format: uuid, description: The new Owner; the caller if not given.}

    Permission:
      type: object
      required: [code, description]
      properties: {code: {type: string}, description: {type: string}}
    RoleRef: &roleRef
      type: object
      required: [id, name]
      properties: {id: {$ref: "#/components/schemas/ID"}, name: {type: string}}
    PrimaryRole:
      <<: *roleRef
      nullable: true
      description: The member's role with the lowest `sort_order`. Null only in a damaged tenant.
    RoleFields:
      type: object
      additionalProperties: false
      properties:
        name: {$ref: "#/components/schemas/Name"}
        description: {$ref: "#/components/schemas/Description"}
        sort_order: {type: integer, minimum: 0, maximum: 1000000, description: "100 if not given. Owner has 0, Admin 1 and Member 1000."}
        permission_codes: {$ref: "#/components/schemas/PermissionCodes"}
    Role:
      type: object
      required: [id, name, description, sort_order, is_system, from_catalog, permission_codes, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        name: {$ref: "#/components/schemas/Name"}
        description: {$ref: "#/components/schemas/Description"}
        sort_order: {type: integer}
        is_system: {type: boolean}
        from_catalog: {type: boolean, description: It follows a template of the catalogue. Editing it ends that.}
        permission_codes: {$ref: "#/components/schemas/PermissionCodes"}
        created_at: {$ref: "#/components/schemas/Time"}

    Member:
      type: object
      required: [id, user_id, email, first_name, last_name, is_active, is_verified, is_service_account, role, roles, source, source_ref,
                 external_id, created_by_user_id, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        user_id: {$ref: "#/components/schemas/ID"}
        email: {$ref: "#/components/schemas/Email"}
        first_name: {type: string}
        last_name: {type: string}
        is_active: {type: boolean}
        is_verified: {type: boolean, description: False while the password is one that an administrator chose.}
        password_chosen_by:
          type: object
          nullable: true
          description: That administrator, who can sign in as this member. Null for a verified account, and if nobody knows who it was.
          required: [user_id, email]
          properties:
            user_id: {$ref: "#/components/schemas/ID"}
            email: {type: string, nullable: true, description: Null if they are not a member now.}
        is_service_account: {type: boolean}
        role: {$ref: "#/components/schemas/PrimaryRole"}
        roles: {type: array, items: {$ref: "#/components/schemas/RoleRef"}}
        source: {type: string, description: "How the membership came about, such as `bootstrap` or `manual`."}
        source_ref: {$ref: "#/components/schemas/OptionalText"}
        external_id: {$ref: "#/components/schemas/OptionalText"}
        created_by_user_id: {$ref: "#/components/schemas/OptionalID"}
        created_at: {$ref: "#/components/schemas/Time"}

    Invitation:
      type: object
      required: [id, email, role, invited_by_user_id, created_at, expires_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        email: {$ref: "#/components/schemas/Email"}
        role: {$ref: "#/components/schemas/RoleRef"}
        invited_by_user_id: {$ref: "#/components/schemas/ID"}
        created_at: {$ref: "#/components/schemas/Time"}
        expires_at: {$ref: "#/components/schemas/Time"}
        mail_failure:
          type: object
          nullable: true
          description: Null unless the last attempt to send the mail failed. Resending starts afresh.
          required: [reason, given_up]
          properties:
            reason: {type: string, example: The mailbox does not exist (550 5.1.1)}
            given_up: {type: boolean, description: False while the mail is still being tried.}
    Accepted:
      type: object
      required: [tenant, member]
      properties:
        tenant: {$ref: "#/components/schemas/TenantRef"}
        member: {$ref: "#/components/schemas/Member"}
    ServiceAccount:
      type: object
      required: [id, user_id, name, role, roles, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        user_id: {$ref: "#/components/schemas/ID"}
        name: {$ref: "#/components/schemas/Name"}
        role: {$ref: "#/components/schemas/PrimaryRole"}
        roles: {type: array, items: {$ref: "#/components/schemas/RoleRef"}}
        created_at: {$ref: "#/components/schemas/Time"}
    Key:
      type: object
      required: [id, name, prefix, expires_at, last_used_at, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        name: {type: string}
        prefix: {type: string}
        expires_at: {$ref: "#/components/schemas/OptionalTime"}
        last_used_at: {$ref: "#/components/schemas/OptionalTime"}
        created_at: {$ref: "#/components/schemas/Time"}
    CreatedKey:
      type: object
      required: [id, name, prefix, expires_at, last_used_at, created_at, key]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        name: {type: string}
        prefix: {type: string}
        expires_at: {$ref: "#/components/schemas/OptionalTime"}
        last_used_at: {$ref: "#/components/schemas/OptionalTime"}
        created_at: {$ref: "#/components/schemas/Time"}
        key: {type: string, pattern: "^pw_"}

    Decision:
      type: object
      required: [allowed]
      properties:
        allowed: {type: boolean}
        explanation:
          type: object
          required: [reason, message, granted_by, would_grant]
          properties:
            reason:
              type: string
              enum: [granted, not_a_member, user_inactive, unknown_permission, unknown_project, project_archived,
                     project_not_reached, no_granting_role]
            message: {type: string}
            granted_by:
              type: array
              items:
                type: object
                required: [role, scope]
                properties:
                  role: {$ref: "#/components/schemas/RoleRef"}
                  scope: {type: string, enum: [tenant, project]}
                  project_id: {$ref: "#/components/schemas/ID"}
            would_grant: {type: array, items: {$ref: "#/components/schemas/RoleRef"}}
    Evaluation:
      type: object
      properties: &evaluation
        subject: {type: object, properties: {type: {type: string}, id: {type: string, description: "A user id, an email or a member's external id."}}}
        action: {type: object, properties: {name: {type: string}}}
        resource: {type: object, properties: {type: {type: string}, id: {type: string}, properties: {type: object, additionalProperties: true}}}
    Evaluations:
      type: object
      properties:
        <<: *evaluation
        evaluations: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Evaluation"}}
        options: {type: object, properties: {evaluations_semantic: {type: string, enum: [execute_all, deny_on_first_deny, permit_on_first_permit]}}}
    Evaluated:
      type: object
      required: [decision]
      properties: &evaluated
        decision: {type: boolean}
        context:
          type: object
          description: Why the question could not be put, in which case the decision is false.
          properties:
            error: {type: object, required: [status, message], properties: {status: {type: integer}, message: {type: string}}}
    EvaluatedMany:
      type: object
      properties:
        <<: *evaluated
        evaluations: {type: array, items: {$ref: "#/components/schemas/Evaluated"}}
    Search:
      type: object
      properties:
        <<: *evaluation
        page:
          type: object
          properties:
            limit: {type: integer, minimum: 0, description: "A page has at most 200 results, which is also what 0 asks for."}
            token: {type: string, description: The `next_token` of the same search.}
    SearchPage:
      type: object
      required: [next_token, count]
      properties:
        next_token: {type: string, description: Empty on the last page.}
        count: {type: integer}
    FoundSubjects:
      type: object
      required: [page, results]
      properties:
        page: {$ref: "#/components/schemas/SearchPage"}
        results:
          type: array
          items:
            type: object
            required: [type, id, properties]
            properties:
              type: {type: string}
              id: {$ref: "#/components/schemas/ID"}
              properties: {type: object, required: [email], properties: {email: {type: string}, external_id: {type: string}}}
    FoundActions:
      type: object
      required: [page, results]
      properties:
        page: {$ref: "#/components/schemas/SearchPage"}
        results: {type: array, items: {type: object, required: [name], properties: {name: {type: string}}}}
    AuthZENConfiguration:
      type: object
      required: [policy_decision_point, access_evaluation_endpoint, access_evaluations_endpoint, search_subject_endpoint, search_action_endpoint]
      properties:
        policy_decision_point: {type: string}
        access_evaluation_endpoint: {type: string}
        access_evaluations_endpoint: {type: string}
        search_subject_endpoint: {type: string}
        search_action_endpoint: {type: string}
    AccessContext:
      type: object
      required: [user_id, tenant_id, permissions, projects]
      properties:
        user_id: {$ref: "#/components/schemas/ID"}
        tenant_id: {$ref: "#/components/schemas/ID"}
        permissions: {$ref: "#/components/schemas/PermissionCodes"}
        projects:
          type: array
          items:
            type: object
            required: [id, permissions]
            properties:
              id: {$ref: "#/components/schemas/ID"}
              permissions: {$ref: "#/components/schemas/PermissionCodes"}

    Source: {type: string, enum: [partywall, application]}
    NewEvent:
      type: object
      additionalProperties: false
      required: [action, entity_type]
      properties:
        action: {type: string, pattern: "^[A-Za-z0-9_.:-]{1,200}$", example: invoice.paid}
        entity_type: {$ref: "#/components/schemas/Name"}
        entity_id: {type: string, nullable: true, maxLength: 255}
        before: {type: object, nullable: true, additionalProperties: true, description: At most 64 KiB.}
        after: {type: object, nullable: true, additionalProperties: true, description: At most 64 KiB.}
        idempotency_key: {type: string, nullable: true, maxLength: 255}
    Receipt:
      type: object
      required: [id, duplicate]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        duplicate: {type: boolean}
    Receipts:
      type: object
      required: [events]
      properties:
        events: {type: array, items: {$ref: "#/components/schemas/Receipt"}}
    Verdict:
      type: object
      required: [ok, events, first_bad_seq]
      properties:
        ok: {type: boolean}
        events: {type: integer, description: "How many are sound, up to the first that is not."}
        first_bad_seq: {type: integer, nullable: true}
        problem: {type: string}
    Checkpoint:
      type: object
      required: [tenant_id, seq, hash, created_at, public_key, signature]
      properties:
        tenant_id: {$ref: "#/components/schemas/OptionalID"}
        seq: {type: integer}
        hash: {type: string}
        created_at: {$ref: "#/components/schemas/Time"}
        public_key: {type: string, format: byte}
        signature: {type: string, format: byte}
    WebhookFields:
      type: object
      additionalProperties: false
      properties:
        url: {type: string, maxLength: 2000}
        description: {$ref: "#/components/schemas/Description"}
        actions: {type: array, maxItems: 100, items: {type: string}, description: "Each whole, or ending in `*`. None means all."}
        is_active: {type: boolean}
    PausedReason: {type: string, nullable: true, description: "Null unless Partywall paused the webhook: `gone` after a 410."}
    Webhook:
      type: object
      required: [id, url, description, actions, is_active, delivered_seq, failures, next_attempt_at, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        url: {type: string}
        description: {$ref: "#/components/schemas/Description"}
        actions: {type: array, items: {type: string}}
        is_active: {type: boolean}
        paused_reason: {$ref: "#/components/schemas/PausedReason"}
        delivered_seq: {type: integer}
        failures: {type: integer, description: Failed attempts at the event that it is stuck on.}
        next_attempt_at: {$ref: "#/components/schemas/Time"}
        created_at: {$ref: "#/components/schemas/Time"}
    WebhookWithSecret:
      type: object
      required: [id, url, description, actions, is_active, delivered_seq, failures, next_attempt_at, created_at, secret]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        url: {type: string}
        description: {$ref: "#/components/schemas/Description"}
        actions: {type: array, items: {type: string}}
        is_active: {type: boolean}
        paused_reason: {$ref: "#/components/schemas/PausedReason"}
        delivered_seq: {type: integer}
        failures: {type: integer, description: Failed attempts at the event that it is stuck on.}
        next_attempt_at: {$ref: "#/components/schemas/Time"}
        created_at: {$ref: "#/components/schemas/Time"}
        secret: {type: string, pattern: "^whsec_"}
    Delivery:
      type: object
      required: [id, event_id, seq, action, attempt, succeeded, status_code, error, duration_ms, created_at]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        event_id: {$ref: "#/components/schemas/ID"}
        seq: {type: integer}
        action: {type: string}
        attempt: {type: integer}
        succeeded: {type: boolean}
        status_code: {type: integer, nullable: true}
        error: {$ref: "#/components/schemas/OptionalText"}
        duration_ms: {type: integer}
        created_at: {$ref: "#/components/schemas/Time"}
    AuditEvent:
      type: object
      required: [id, created_at, seq, hash, source, actor_type, actor_user_id, actor_email, action, entity_type, entity_id,
                 before, after, request_id, idempotency_key]
      properties:
        id: {$ref: "#/components/schemas/ID"}
        created_at: {$ref: "#/components/schemas/Time"}
        seq: {type: integer, nullable: true, description: Null for the moment before the event is sealed.}
        hash: {$ref: "#/components/schemas/OptionalText"}
        source: {$ref: "#/components/schemas/Source"}
        actor_type: {type: string, enum: [user, operator, anonymous, system]}
        actor_user_id: {$ref: "#/components/schemas/OptionalID"}
        actor_email: {$ref: "#/components/schemas/OptionalText"}
        action: {type: string, example: role.updated}
        entity_type: {type: string}
        entity_id: {$ref: "#/components/schemas/OptionalText"}
        before: {type: object, nullable: true, additionalProperties: true}
        after: {type: object, nullable: true, additionalProperties: true}
        request_id: {$ref: "#/components/schemas/OptionalText"}
        idempotency_key: {$ref: "#/components/schemas/OptionalText"}

    UserTenantPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/UserTenant"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    PermissionPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Permission"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    RolePage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Role"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    MemberPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Member"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    AuditEventPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/AuditEvent"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    TenantPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Tenant"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    ProjectPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Project"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    ProjectMemberPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/ProjectMember"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    UserPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/User"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    FindingPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    SessionPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Session"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    InvitationPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Invitation"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    ServiceAccountPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/ServiceAccount"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    KeyPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Key"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    WebhookPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Webhook"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
    DeliveryPage:
      type: object
      required: [items, next_cursor]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Delivery"}}
        next_cursor: {$ref: "#/components/schemas/NextCursor"}
