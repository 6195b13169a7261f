"""Typed calls to Partywall's API, one method for each operation.

Generated from pkg/api/openapi.yaml by `make python-client`. Do not edit.
"""

from collections.abc import AsyncIterator, Iterator
from typing import Unpack, cast
from uuid import UUID

from . import api
from ._http import AsyncBase, AsyncPages, BlockingBase, Call, Page, Pages

__all__ = ["AsyncClient", "AsyncPages", "Client", "Page", "Pages"]


class Client(BlockingBase):
    """Calls one installation. Every failure is a `partywall.Error`, and nothing is retried."""

    def bootstrap(self, **body: Unpack[api.BootstrapBody]) -> api.Bootstrapped:
        """Create a tenant with its Owner."""
        return cast(api.Bootstrapped, self._send(Call("POST", "/auth/bootstrap", body=body)))

    def login(self, **body: Unpack[api.LoginBody]) -> api.SignIn:
        """Sign in."""
        return cast(api.SignIn, self._send(Call("POST", "/auth/login", body=body)))

    def get_profile(self) -> api.Profile:
        """The caller and their tenants."""
        return cast(api.Profile, self._send(Call("GET", "/auth/me")))

    def rename(self, **body: Unpack[api.RenameBody]) -> api.Profile:
        """Change the caller's names."""
        return cast(api.Profile, self._send(Call("PATCH", "/auth/me", body=body)))

    def refresh(self, **body: Unpack[api.RefreshBody]) -> api.Tokens:
        """Exchange a refresh token for new tokens."""
        return cast(api.Tokens, self._send(Call("POST", "/auth/refresh", body=body)))

    def logout(self) -> None:
        """End the caller's sign-in."""
        self._send(Call("POST", "/auth/logout", has_answer=False))

    def list_sessions(self, **query: Unpack[api.ListSessionsQuery]) -> Pages[api.Session]:
        """List the caller's sign-ins."""
        return Pages(self._send, Call("GET", "/auth/sessions", query=query))

    def end_session(self, id: UUID | str, /) -> None:
        """End one of the caller's sign-ins."""
        self._send(Call("DELETE", "/auth/sessions/{}", (id,), has_answer=False))

    def change_password(self, **body: Unpack[api.ChangePasswordBody]) -> None:
        """Change the caller's password and end their other sign-ins."""
        self._send(Call("POST", "/auth/password", body=body, has_answer=False))

    def forgot_password(self, **body: Unpack[api.MailRequest]) -> None:
        """Mail a reset link."""
        self._send(Call("POST", "/auth/password/forgot", body=body, has_answer=False))

    def reset_password(self, **body: Unpack[api.Proof]) -> None:
        """Set a password with a mailed token, and end every sign-in."""
        self._send(Call("POST", "/auth/password/reset", body=body, has_answer=False))

    def signup(self, **body: Unpack[api.MailRequest]) -> None:
        """Mail a link that makes an account."""
        self._send(Call("POST", "/auth/signup", body=body, has_answer=False))

    def confirm_signup(self, **body: Unpack[api.Proof]) -> api.SignIn:
        """Make the account and sign in."""
        return cast(api.SignIn, self._send(Call("POST", "/auth/signup/confirm", body=body)))

    def get_options(self) -> api.Options:
        """Which ways in are open."""
        return cast(api.Options, self._send(Call("GET", "/auth/options")))

    def get_public_keys(self) -> api.KeySet:
        """The keys that verify access tokens."""
        return cast(api.KeySet, self._send(Call("GET", "/.well-known/jwks.json")))

    def list_own_tenants(self, **query: Unpack[api.ListOwnTenantsQuery]) -> Pages[api.UserTenant]:
        """The caller's tenants."""
        return Pages(self._send, Call("GET", "/tenants", query=query))

    def create_tenant(self, **body: Unpack[api.CreateTenantBody]) -> api.Tenant:
        """Create a tenant that the caller owns."""
        return cast(api.Tenant, self._send(Call("POST", "/tenants", body=body)))

    def list_permissions(self, **query: Unpack[api.ListPermissionsQuery]) -> Pages[api.Permission]:
        """The permission catalogue."""
        return Pages(self._send, Call("GET", "/permissions", query=query))

    def list_roles(self, **query: Unpack[api.ListRolesQuery]) -> Pages[api.Role]:
        """List roles. Needs `roles:read`."""
        return Pages(self._send, Call("GET", "/roles", query=query))

    def create_role(self, **body: Unpack[api.CreateRoleBody]) -> api.Role:
        """Create a role. Needs `roles:write`."""
        return cast(api.Role, self._send(Call("POST", "/roles", body=body)))

    def get_role(self, id: UUID | str, /) -> api.Role:
        """Read a role. Needs `roles:read`."""
        return cast(api.Role, self._send(Call("GET", "/roles/{}", (id,))))

    def update_role(self, id: UUID | str, /, **body: Unpack[api.RoleFields]) -> api.Role:
        """Change a role. Needs `roles:write`."""
        return cast(api.Role, self._send(Call("PATCH", "/roles/{}", (id,), body=body)))

    def delete_role(self, id: UUID | str, /) -> None:
        """Delete a role that nobody has. Needs `roles:write`."""
        self._send(Call("DELETE", "/roles/{}", (id,), has_answer=False))

    def list_members(self, **query: Unpack[api.ListMembersQuery]) -> Pages[api.Member]:
        """List the members who are people. Needs `members:read`."""
        return Pages(self._send, Call("GET", "/members", query=query))

    def add_member(self, **body: Unpack[api.AddMemberBody]) -> api.Member:
        """Add a member. Needs `members:write`."""
        return cast(api.Member, self._send(Call("POST", "/members", body=body)))

    def get_member(self, id: UUID | str, /) -> api.Member:
        """Read a member. Needs `members:read`."""
        return cast(api.Member, self._send(Call("GET", "/members/{}", (id,))))

    def update_member(self, id: UUID | str, /, **body: Unpack[api.UpdateMemberBody]) -> api.Member:
        """Replace a member's roles or external id. Needs `members:write`."""
        return cast(api.Member, self._send(Call("PATCH", "/members/{}", (id,), body=body)))

    def remove_member(self, id: UUID | str, /) -> None:
        """Remove a member; the account stays. Needs `members:write`."""
        self._send(Call("DELETE", "/members/{}", (id,), has_answer=False))

    def bind_role(self, id: UUID | str, role_id: UUID | str, /) -> None:
        """Give a member a role (idempotent). Needs `members:write`."""
        self._send(
            Call(
                "PUT",
                "/members/{}/roles/{}",
                (
                    id,
                    role_id,
                ),
                has_answer=False,
            )
        )

    def unbind_role(self, id: UUID | str, role_id: UUID | str, /) -> None:
        """Take a role from a member (idempotent). Needs `members:write`."""
        self._send(
            Call(
                "DELETE",
                "/members/{}/roles/{}",
                (
                    id,
                    role_id,
                ),
                has_answer=False,
            )
        )

    def send_verification(self, id: UUID | str, /) -> None:
        """Mail a member the link that verifies their account. Needs `members:write`."""
        self._send(Call("POST", "/members/{}/verification", (id,), has_answer=False))

    def list_invitations(self, **query: Unpack[api.ListInvitationsQuery]) -> Pages[api.Invitation]:
        """List the invitations that are waiting. Needs `members:read`."""
        return Pages(self._send, Call("GET", "/invitations", query=query))

    def invite(self, **body: Unpack[api.InviteBody]) -> api.Invitation:
        """Mail an invitation. Needs `members:write`."""
        return cast(api.Invitation, self._send(Call("POST", "/invitations", body=body)))

    def accept_invitation(self, **body: Unpack[api.AcceptInvitationBody]) -> api.Accepted:
        """Join a tenant with a mailed token."""
        return cast(api.Accepted, self._send(Call("POST", "/invitations/accept", body=body)))

    def revoke_invitation(self, id: UUID | str, /) -> None:
        """Revoke an invitation. Needs `members:write`."""
        self._send(Call("DELETE", "/invitations/{}", (id,), has_answer=False))

    def resend_invitation(self, id: UUID | str, /) -> api.Invitation:
        """Mail a new link, in the caller's name; the old one stops working. Needs `members:write`."""
        return cast(api.Invitation, self._send(Call("POST", "/invitations/{}/resend", (id,))))

    def list_service_accounts(self, **query: Unpack[api.ListServiceAccountsQuery]) -> Pages[api.ServiceAccount]:
        """List service accounts. Needs `service_accounts:read`."""
        return Pages(self._send, Call("GET", "/service-accounts", query=query))

    def create_service_account(self, **body: Unpack[api.CreateServiceAccountBody]) -> api.ServiceAccount:
        """Create a service account. Needs `service_accounts:write`."""
        return cast(api.ServiceAccount, self._send(Call("POST", "/service-accounts", body=body)))

    def delete_service_account(self, id: UUID | str, /) -> None:
        """Delete a service account and its keys. Needs `service_accounts:write`."""
        self._send(Call("DELETE", "/service-accounts/{}", (id,), has_answer=False))

    def list_keys(self, id: UUID | str, /, **query: Unpack[api.ListKeysQuery]) -> Pages[api.Key]:
        """List a service account's keys. Needs `service_accounts:read`."""
        return Pages(self._send, Call("GET", "/service-accounts/{}/keys", (id,), query=query))

    def create_key(self, id: UUID | str, /, **body: Unpack[api.CreateKeyBody]) -> api.CreatedKey:
        """Create a key. Needs `service_accounts:write`."""
        return cast(api.CreatedKey, self._send(Call("POST", "/service-accounts/{}/keys", (id,), body=body)))

    def revoke_key(self, id: UUID | str, key_id: UUID | str, /) -> None:
        """Revoke a key. Needs `service_accounts:write`."""
        self._send(
            Call(
                "DELETE",
                "/service-accounts/{}/keys/{}",
                (
                    id,
                    key_id,
                ),
                has_answer=False,
            )
        )

    def get_tenant(self) -> api.Tenant:
        """Read the tenant, even when it is archived. Needs `tenants:read`."""
        return cast(api.Tenant, self._send(Call("GET", "/tenant")))

    def update_tenant(self, **body: Unpack[api.TenantFields]) -> api.Tenant:
        """Change the tenant. Needs `tenants:write`."""
        return cast(api.Tenant, self._send(Call("PATCH", "/tenant", body=body)))

    def archive_tenant(self) -> api.Tenant:
        """Archive the tenant (Owners only)."""
        return cast(api.Tenant, self._send(Call("POST", "/tenant/archive")))

    def restore_tenant(self) -> api.Tenant:
        """Restore the tenant (Owners only)."""
        return cast(api.Tenant, self._send(Call("POST", "/tenant/restore")))

    def leave_tenant(self) -> None:
        """End the caller's own membership."""
        self._send(Call("POST", "/tenant/leave", has_answer=False))

    def list_projects(self, **query: Unpack[api.ListProjectsQuery]) -> Pages[api.Project]:
        """List projects."""
        return Pages(self._send, Call("GET", "/projects", query=query))

    def create_project(self, **body: Unpack[api.CreateProjectBody]) -> api.Project:
        """Create a project. Needs `projects:write`."""
        return cast(api.Project, self._send(Call("POST", "/projects", body=body)))

    def get_project(self, id: UUID | str, /) -> api.Project:
        """Read a project that the caller may list."""
        return cast(api.Project, self._send(Call("GET", "/projects/{}", (id,))))

    def update_project(self, id: UUID | str, /, **body: Unpack[api.ProjectFields]) -> api.Project:
        """Rename, archive or restore a project. Needs `projects:write`."""
        return cast(api.Project, self._send(Call("PATCH", "/projects/{}", (id,), body=body)))

    def list_project_members(self, id: UUID | str, /, **query: Unpack[api.ListProjectMembersQuery]) -> Pages[api.ProjectMember]:
        """List those who have a role in a project. Needs `projects:read`."""
        return Pages(self._send, Call("GET", "/projects/{}/members", (id,), query=query))

    def set_project_role(self, id: UUID | str, user_id: UUID | str, /, **body: Unpack[api.SetProjectRoleBody]) -> None:
        """Give a member their one role in a project. Needs `projects:write`."""
        self._send(
            Call(
                "PUT",
                "/projects/{}/members/{}",
                (
                    id,
                    user_id,
                ),
                body=body,
                has_answer=False,
            )
        )

    def remove_project_role(self, id: UUID | str, user_id: UUID | str, /) -> None:
        """Take a member out of a project (idempotent). Needs `projects:write`."""
        self._send(
            Call(
                "DELETE",
                "/projects/{}/members/{}",
                (
                    id,
                    user_id,
                ),
                has_answer=False,
            )
        )

    def diagnose(self) -> Pages[api.Finding]:
        """Compute what is wrong with the tenant. Needs `members:read`."""
        return Pages(self._send, Call("GET", "/diagnostics"))

    def repair(self, finding: UUID | str, /, **body: Unpack[api.Repair]) -> Pages[api.Finding]:
        """Repair a finding."""
        return Pages(self._send, Call("POST", "/diagnostics/{}/repair", (finding,), body=body))

    def check(self, **body: Unpack[api.CheckBody]) -> api.Decision:
        """May a member do this?."""
        return cast(api.Decision, self._send(Call("POST", "/authz/check", body=body)))

    def get_access_context(self) -> api.AccessContext:
        """Everything that the caller holds."""
        return cast(api.AccessContext, self._send(Call("GET", "/authz/context")))

    def evaluate(self, **body: Unpack[api.Evaluation]) -> api.Evaluated:
        """OpenID AuthZEN 1.0 access evaluation. Needs `authz:check`."""
        return cast(api.Evaluated, self._send(Call("POST", "/access/v1/evaluation", body=body)))

    def evaluate_many(self, **body: Unpack[api.Evaluations]) -> api.EvaluatedMany:
        """OpenID AuthZEN 1.0 access evaluations. Needs `authz:check`."""
        return cast(api.EvaluatedMany, self._send(Call("POST", "/access/v1/evaluations", body=body)))

    def search_subjects(self, **body: Unpack[api.Search]) -> api.FoundSubjects:
        """OpenID AuthZEN 1.0 subject search, or who can do this?. Needs `authz:check`."""
        return cast(api.FoundSubjects, self._send(Call("POST", "/access/v1/search/subject", body=body)))

    def search_actions(self, **body: Unpack[api.Search]) -> api.FoundActions:
        """OpenID AuthZEN 1.0 action search, or what can they do?. Needs `authz:check`."""
        return cast(api.FoundActions, self._send(Call("POST", "/access/v1/search/action", body=body)))

    def get_authzen_configuration(self) -> api.AuthZENConfiguration:
        """OpenID AuthZEN 1.0 discovery."""
        return cast(api.AuthZENConfiguration, self._send(Call("GET", "/.well-known/authzen-configuration")))

    def get_authzen_configuration_at_path(self, path: UUID | str, /) -> api.AuthZENConfiguration:
        """OpenID AuthZEN 1.0 discovery."""
        return cast(api.AuthZENConfiguration, self._send(Call("GET", "/.well-known/authzen-configuration/{}", (path,))))

    def search_audit(self, **query: Unpack[api.SearchAuditQuery]) -> Pages[api.AuditEvent]:
        """Search the tenant's events, newest first. Needs `audit:read`."""
        return Pages(self._send, Call("GET", "/audit", query=query))

    def export_audit(self, **query: Unpack[api.ExportAuditQuery]) -> Iterator[bytes]:
        """Export the chain in order. Needs `audit:read`."""
        return self._download(Call("GET", "/audit/export", query=query))

    def verify_audit(self) -> api.Verdict:
        """Check the whole chain. Needs `audit:read`."""
        return cast(api.Verdict, self._send(Call("GET", "/audit/verify")))

    def get_checkpoint(self) -> api.Checkpoint:
        """The signed head of the chain, to keep elsewhere. Needs `audit:read`."""
        return cast(api.Checkpoint, self._send(Call("GET", "/audit/checkpoint")))

    def append_events(self, **body: Unpack[api.AppendEventsBody]) -> api.Receipts:
        """Add the application's events, all or none. Needs `audit:write`."""
        return cast(api.Receipts, self._send(Call("POST", "/audit/events", body=body)))

    def list_webhooks(self, **query: Unpack[api.ListWebhooksQuery]) -> Pages[api.Webhook]:
        """List webhooks. Needs `webhooks:read`."""
        return Pages(self._send, Call("GET", "/webhooks", query=query))

    def create_webhook(self, **body: Unpack[api.CreateWebhookBody]) -> api.WebhookWithSecret:
        """Create a webhook, which gets the events from now on. Needs `webhooks:write`."""
        return cast(api.WebhookWithSecret, self._send(Call("POST", "/webhooks", body=body)))

    def get_webhook(self, id: UUID | str, /) -> api.Webhook:
        """Read a webhook. Needs `webhooks:read`."""
        return cast(api.Webhook, self._send(Call("GET", "/webhooks/{}", (id,))))

    def update_webhook(self, id: UUID | str, /, **body: Unpack[api.WebhookFields]) -> api.Webhook:
        """Change, pause or resume a webhook, and end its backoff. Needs `webhooks:write`."""
        return cast(api.Webhook, self._send(Call("PATCH", "/webhooks/{}", (id,), body=body)))

    def delete_webhook(self, id: UUID | str, /) -> None:
        """Delete a webhook. Needs `webhooks:write`."""
        self._send(Call("DELETE", "/webhooks/{}", (id,), has_answer=False))

    def list_deliveries(self, id: UUID | str, /, **query: Unpack[api.ListDeliveriesQuery]) -> Pages[api.Delivery]:
        """List the attempts of the last 30 days, newest first. Needs `webhooks:read`."""
        return Pages(self._send, Call("GET", "/webhooks/{}/deliveries", (id,), query=query))

    def rotate_webhook_secret(self, id: UUID | str, /) -> api.WebhookWithSecret:
        """Make a new secret; the old one also signs for 24 hours. Needs `webhooks:write`."""
        return cast(api.WebhookWithSecret, self._send(Call("POST", "/webhooks/{}/rotate-secret", (id,))))

    def replay_webhook(self, id: UUID | str, /, **body: Unpack[api.ReplayWebhookBody]) -> api.Webhook:
        """Deliver everything after a seq, again or skipping ahead. Needs `webhooks:write`."""
        return cast(api.Webhook, self._send(Call("POST", "/webhooks/{}/replay", (id,), body=body)))

    def list_all_tenants(self, **query: Unpack[api.ListAllTenantsQuery]) -> Pages[api.Tenant]:
        """List all tenants."""
        return Pages(self._send, Call("GET", "/platform/tenants", query=query))

    def get_any_tenant(self, id: UUID | str, /) -> api.Tenant:
        """Read a tenant."""
        return cast(api.Tenant, self._send(Call("GET", "/platform/tenants/{}", (id,))))

    def archive_any_tenant(self, id: UUID | str, /) -> api.Tenant:
        """Archive a tenant."""
        return cast(api.Tenant, self._send(Call("POST", "/platform/tenants/{}/archive", (id,))))

    def restore_any_tenant(self, id: UUID | str, /) -> api.Tenant:
        """Restore a tenant."""
        return cast(api.Tenant, self._send(Call("POST", "/platform/tenants/{}/restore", (id,))))

    def join_tenant(self, id: UUID | str, /, **body: Unpack[api.JoinTenantBody]) -> api.Joined:
        """Become a member of a tenant."""
        return cast(api.Joined, self._send(Call("POST", "/platform/tenants/{}/join", (id,), body=body)))

    def diagnose_any_tenant(self, id: UUID | str, /) -> Pages[api.Finding]:
        """Compute what is wrong with a tenant."""
        return Pages(self._send, Call("GET", "/platform/tenants/{}/diagnostics", (id,)))

    def repair_any_tenant(self, id: UUID | str, finding: UUID | str, /, **body: Unpack[api.Repair]) -> Pages[api.Finding]:
        """Repair a finding."""
        return Pages(
            self._send,
            Call(
                "POST",
                "/platform/tenants/{}/diagnostics/{}/repair",
                (
                    id,
                    finding,
                ),
                body=body,
            ),
        )

    def list_users(self, **query: Unpack[api.ListUsersQuery]) -> Pages[api.User]:
        """List all accounts."""
        return Pages(self._send, Call("GET", "/platform/users", query=query))

    def get_user(self, id: UUID | str, /) -> api.Account:
        """Read an account, with its tenants."""
        return cast(api.Account, self._send(Call("GET", "/platform/users/{}", (id,))))

    def update_user(self, id: UUID | str, /, **body: Unpack[api.UpdateUserBody]) -> api.User:
        """Disable or enable an account, or make or unmake a super user."""
        return cast(api.User, self._send(Call("PATCH", "/platform/users/{}", (id,), body=body)))

    def search_platform_audit(self, **query: Unpack[api.SearchPlatformAuditQuery]) -> Pages[api.AuditEvent]:
        """Search the events that belong to no tenant."""
        return Pages(self._send, Call("GET", "/platform/audit", query=query))

    def export_platform_audit(self, **query: Unpack[api.ExportPlatformAuditQuery]) -> Iterator[bytes]:
        """Export the platform's chain."""
        return self._download(Call("GET", "/platform/audit/export", query=query))

    def verify_platform_audit(self) -> api.Verdict:
        """Check the platform's chain."""
        return cast(api.Verdict, self._send(Call("GET", "/platform/audit/verify")))

    def get_platform_checkpoint(self) -> api.Checkpoint:
        """The signed head of the platform's chain."""
        return cast(api.Checkpoint, self._send(Call("GET", "/platform/audit/checkpoint")))

    def health(self) -> api.HealthAnswer:
        """The gateway is running."""
        return cast(api.HealthAnswer, self._send(Call("GET", "/healthz")))

    def ready(self) -> api.ReadyAnswer:
        """All three services can reach the database."""
        return cast(api.ReadyAnswer, self._send(Call("GET", "/readyz")))

    def open_api(self) -> Iterator[bytes]:
        """This document."""
        return self._download(Call("GET", "/openapi.yaml"))


class AsyncClient(AsyncBase):
    """`Client`, for asyncio."""

    async def bootstrap(self, **body: Unpack[api.BootstrapBody]) -> api.Bootstrapped:
        """Create a tenant with its Owner."""
        return cast(api.Bootstrapped, await self._send(Call("POST", "/auth/bootstrap", body=body)))

    async def login(self, **body: Unpack[api.LoginBody]) -> api.SignIn:
        """Sign in."""
        return cast(api.SignIn, await self._send(Call("POST", "/auth/login", body=body)))

    async def get_profile(self) -> api.Profile:
        """The caller and their tenants."""
        return cast(api.Profile, await self._send(Call("GET", "/auth/me")))

    async def rename(self, **body: Unpack[api.RenameBody]) -> api.Profile:
        """Change the caller's names."""
        return cast(api.Profile, await self._send(Call("PATCH", "/auth/me", body=body)))

    async def refresh(self, **body: Unpack[api.RefreshBody]) -> api.Tokens:
        """Exchange a refresh token for new tokens."""
        return cast(api.Tokens, await self._send(Call("POST", "/auth/refresh", body=body)))

    async def logout(self) -> None:
        """End the caller's sign-in."""
        await self._send(Call("POST", "/auth/logout", has_answer=False))

    def list_sessions(self, **query: Unpack[api.ListSessionsQuery]) -> AsyncPages[api.Session]:
        """List the caller's sign-ins."""
        return AsyncPages(self._send, Call("GET", "/auth/sessions", query=query))

    async def end_session(self, id: UUID | str, /) -> None:
        """End one of the caller's sign-ins."""
        await self._send(Call("DELETE", "/auth/sessions/{}", (id,), has_answer=False))

    async def change_password(self, **body: Unpack[api.ChangePasswordBody]) -> None:
        """Change the caller's password and end their other sign-ins."""
        await self._send(Call("POST", "/auth/password", body=body, has_answer=False))

    async def forgot_password(self, **body: Unpack[api.MailRequest]) -> None:
        """Mail a reset link."""
        await self._send(Call("POST", "/auth/password/forgot", body=body, has_answer=False))

    async def reset_password(self, **body: Unpack[api.Proof]) -> None:
        """Set a password with a mailed token, and end every sign-in."""
        await self._send(Call("POST", "/auth/password/reset", body=body, has_answer=False))

    async def signup(self, **body: Unpack[api.MailRequest]) -> None:
        """Mail a link that makes an account."""
        await self._send(Call("POST", "/auth/signup", body=body, has_answer=False))

    async def confirm_signup(self, **body: Unpack[api.Proof]) -> api.SignIn:
        """Make the account and sign in."""
        return cast(api.SignIn, await self._send(Call("POST", "/auth/signup/confirm", body=body)))

    async def get_options(self) -> api.Options:
        """Which ways in are open."""
        return cast(api.Options, await self._send(Call("GET", "/auth/options")))

    async def get_public_keys(self) -> api.KeySet:
        """The keys that verify access tokens."""
        return cast(api.KeySet, await self._send(Call("GET", "/.well-known/jwks.json")))

    def list_own_tenants(self, **query: Unpack[api.ListOwnTenantsQuery]) -> AsyncPages[api.UserTenant]:
        """The caller's tenants."""
        return AsyncPages(self._send, Call("GET", "/tenants", query=query))

    async def create_tenant(self, **body: Unpack[api.CreateTenantBody]) -> api.Tenant:
        """Create a tenant that the caller owns."""
        return cast(api.Tenant, await self._send(Call("POST", "/tenants", body=body)))

    def list_permissions(self, **query: Unpack[api.ListPermissionsQuery]) -> AsyncPages[api.Permission]:
        """The permission catalogue."""
        return AsyncPages(self._send, Call("GET", "/permissions", query=query))

    def list_roles(self, **query: Unpack[api.ListRolesQuery]) -> AsyncPages[api.Role]:
        """List roles. Needs `roles:read`."""
        return AsyncPages(self._send, Call("GET", "/roles", query=query))

    async def create_role(self, **body: Unpack[api.CreateRoleBody]) -> api.Role:
        """Create a role. Needs `roles:write`."""
        return cast(api.Role, await self._send(Call("POST", "/roles", body=body)))

    async def get_role(self, id: UUID | str, /) -> api.Role:
        """Read a role. Needs `roles:read`."""
        return cast(api.Role, await self._send(Call("GET", "/roles/{}", (id,))))

    async def update_role(self, id: UUID | str, /, **body: Unpack[api.RoleFields]) -> api.Role:
        """Change a role. Needs `roles:write`."""
        return cast(api.Role, await self._send(Call("PATCH", "/roles/{}", (id,), body=body)))

    async def delete_role(self, id: UUID | str, /) -> None:
        """Delete a role that nobody has. Needs `roles:write`."""
        await self._send(Call("DELETE", "/roles/{}", (id,), has_answer=False))

    def list_members(self, **query: Unpack[api.ListMembersQuery]) -> AsyncPages[api.Member]:
        """List the members who are people. Needs `members:read`."""
        return AsyncPages(self._send, Call("GET", "/members", query=query))

    async def add_member(self, **body: Unpack[api.AddMemberBody]) -> api.Member:
        """Add a member. Needs `members:write`."""
        return cast(api.Member, await self._send(Call("POST", "/members", body=body)))

    async def get_member(self, id: UUID | str, /) -> api.Member:
        """Read a member. Needs `members:read`."""
        return cast(api.Member, await self._send(Call("GET", "/members/{}", (id,))))

    async def update_member(self, id: UUID | str, /, **body: Unpack[api.UpdateMemberBody]) -> api.Member:
        """Replace a member's roles or external id. Needs `members:write`."""
        return cast(api.Member, await self._send(Call("PATCH", "/members/{}", (id,), body=body)))

    async def remove_member(self, id: UUID | str, /) -> None:
        """Remove a member; the account stays. Needs `members:write`."""
        await self._send(Call("DELETE", "/members/{}", (id,), has_answer=False))

    async def bind_role(self, id: UUID | str, role_id: UUID | str, /) -> None:
        """Give a member a role (idempotent). Needs `members:write`."""
        await self._send(
            Call(
                "PUT",
                "/members/{}/roles/{}",
                (
                    id,
                    role_id,
                ),
                has_answer=False,
            )
        )

    async def unbind_role(self, id: UUID | str, role_id: UUID | str, /) -> None:
        """Take a role from a member (idempotent). Needs `members:write`."""
        await self._send(
            Call(
                "DELETE",
                "/members/{}/roles/{}",
                (
                    id,
                    role_id,
                ),
                has_answer=False,
            )
        )

    async def send_verification(self, id: UUID | str, /) -> None:
        """Mail a member the link that verifies their account. Needs `members:write`."""
        await self._send(Call("POST", "/members/{}/verification", (id,), has_answer=False))

    def list_invitations(self, **query: Unpack[api.ListInvitationsQuery]) -> AsyncPages[api.Invitation]:
        """List the invitations that are waiting. Needs `members:read`."""
        return AsyncPages(self._send, Call("GET", "/invitations", query=query))

    async def invite(self, **body: Unpack[api.InviteBody]) -> api.Invitation:
        """Mail an invitation. Needs `members:write`."""
        return cast(api.Invitation, await self._send(Call("POST", "/invitations", body=body)))

    async def accept_invitation(self, **body: Unpack[api.AcceptInvitationBody]) -> api.Accepted:
        """Join a tenant with a mailed token."""
        return cast(api.Accepted, await self._send(Call("POST", "/invitations/accept", body=body)))

    async def revoke_invitation(self, id: UUID | str, /) -> None:
        """Revoke an invitation. Needs `members:write`."""
        await self._send(Call("DELETE", "/invitations/{}", (id,), has_answer=False))

    async def resend_invitation(self, id: UUID | str, /) -> api.Invitation:
        """Mail a new link, in the caller's name; the old one stops working. Needs `members:write`."""
        return cast(api.Invitation, await self._send(Call("POST", "/invitations/{}/resend", (id,))))

    def list_service_accounts(self, **query: Unpack[api.ListServiceAccountsQuery]) -> AsyncPages[api.ServiceAccount]:
        """List service accounts. Needs `service_accounts:read`."""
        return AsyncPages(self._send, Call("GET", "/service-accounts", query=query))

    async def create_service_account(self, **body: Unpack[api.CreateServiceAccountBody]) -> api.ServiceAccount:
        """Create a service account. Needs `service_accounts:write`."""
        return cast(api.ServiceAccount, await self._send(Call("POST", "/service-accounts", body=body)))

    async def delete_service_account(self, id: UUID | str, /) -> None:
        """Delete a service account and its keys. Needs `service_accounts:write`."""
        await self._send(Call("DELETE", "/service-accounts/{}", (id,), has_answer=False))

    def list_keys(self, id: UUID | str, /, **query: Unpack[api.ListKeysQuery]) -> AsyncPages[api.Key]:
        """List a service account's keys. Needs `service_accounts:read`."""
        return AsyncPages(self._send, Call("GET", "/service-accounts/{}/keys", (id,), query=query))

    async def create_key(self, id: UUID | str, /, **body: Unpack[api.CreateKeyBody]) -> api.CreatedKey:
        """Create a key. Needs `service_accounts:write`."""
        return cast(api.CreatedKey, await self._send(Call("POST", "/service-accounts/{}/keys", (id,), body=body)))

    async def revoke_key(self, id: UUID | str, key_id: UUID | str, /) -> None:
        """Revoke a key. Needs `service_accounts:write`."""
        await self._send(
            Call(
                "DELETE",
                "/service-accounts/{}/keys/{}",
                (
                    id,
                    key_id,
                ),
                has_answer=False,
            )
        )

    async def get_tenant(self) -> api.Tenant:
        """Read the tenant, even when it is archived. Needs `tenants:read`."""
        return cast(api.Tenant, await self._send(Call("GET", "/tenant")))

    async def update_tenant(self, **body: Unpack[api.TenantFields]) -> api.Tenant:
        """Change the tenant. Needs `tenants:write`."""
        return cast(api.Tenant, await self._send(Call("PATCH", "/tenant", body=body)))

    async def archive_tenant(self) -> api.Tenant:
        """Archive the tenant (Owners only)."""
        return cast(api.Tenant, await self._send(Call("POST", "/tenant/archive")))

    async def restore_tenant(self) -> api.Tenant:
        """Restore the tenant (Owners only)."""
        return cast(api.Tenant, await self._send(Call("POST", "/tenant/restore")))

    async def leave_tenant(self) -> None:
        """End the caller's own membership."""
        await self._send(Call("POST", "/tenant/leave", has_answer=False))

    def list_projects(self, **query: Unpack[api.ListProjectsQuery]) -> AsyncPages[api.Project]:
        """List projects."""
        return AsyncPages(self._send, Call("GET", "/projects", query=query))

    async def create_project(self, **body: Unpack[api.CreateProjectBody]) -> api.Project:
        """Create a project. Needs `projects:write`."""
        return cast(api.Project, await self._send(Call("POST", "/projects", body=body)))

    async def get_project(self, id: UUID | str, /) -> api.Project:
        """Read a project that the caller may list."""
        return cast(api.Project, await self._send(Call("GET", "/projects/{}", (id,))))

    async def update_project(self, id: UUID | str, /, **body: Unpack[api.ProjectFields]) -> api.Project:
        """Rename, archive or restore a project. Needs `projects:write`."""
        return cast(api.Project, await self._send(Call("PATCH", "/projects/{}", (id,), body=body)))

    def list_project_members(
        self, id: UUID | str, /, **query: Unpack[api.ListProjectMembersQuery]
    ) -> AsyncPages[api.ProjectMember]:
        """List those who have a role in a project. Needs `projects:read`."""
        return AsyncPages(self._send, Call("GET", "/projects/{}/members", (id,), query=query))

    async def set_project_role(self, id: UUID | str, user_id: UUID | str, /, **body: Unpack[api.SetProjectRoleBody]) -> None:
        """Give a member their one role in a project. Needs `projects:write`."""
        await self._send(
            Call(
                "PUT",
                "/projects/{}/members/{}",
                (
                    id,
                    user_id,
                ),
                body=body,
                has_answer=False,
            )
        )

    async def remove_project_role(self, id: UUID | str, user_id: UUID | str, /) -> None:
        """Take a member out of a project (idempotent). Needs `projects:write`."""
        await self._send(
            Call(
                "DELETE",
                "/projects/{}/members/{}",
                (
                    id,
                    user_id,
                ),
                has_answer=False,
            )
        )

    def diagnose(self) -> AsyncPages[api.Finding]:
        """Compute what is wrong with the tenant. Needs `members:read`."""
        return AsyncPages(self._send, Call("GET", "/diagnostics"))

    def repair(self, finding: UUID | str, /, **body: Unpack[api.Repair]) -> AsyncPages[api.Finding]:
        """Repair a finding."""
        return AsyncPages(self._send, Call("POST", "/diagnostics/{}/repair", (finding,), body=body))

    async def check(self, **body: Unpack[api.CheckBody]) -> api.Decision:
        """May a member do this?."""
        return cast(api.Decision, await self._send(Call("POST", "/authz/check", body=body)))

    async def get_access_context(self) -> api.AccessContext:
        """Everything that the caller holds."""
        return cast(api.AccessContext, await self._send(Call("GET", "/authz/context")))

    async def evaluate(self, **body: Unpack[api.Evaluation]) -> api.Evaluated:
        """OpenID AuthZEN 1.0 access evaluation. Needs `authz:check`."""
        return cast(api.Evaluated, await self._send(Call("POST", "/access/v1/evaluation", body=body)))

    async def evaluate_many(self, **body: Unpack[api.Evaluations]) -> api.EvaluatedMany:
        """OpenID AuthZEN 1.0 access evaluations. Needs `authz:check`."""
        return cast(api.EvaluatedMany, await self._send(Call("POST", "/access/v1/evaluations", body=body)))

    async def search_subjects(self, **body: Unpack[api.Search]) -> api.FoundSubjects:
        """OpenID AuthZEN 1.0 subject search, or who can do this?. Needs `authz:check`."""
        return cast(api.FoundSubjects, await self._send(Call("POST", "/access/v1/search/subject", body=body)))

    async def search_actions(self, **body: Unpack[api.Search]) -> api.FoundActions:
        """OpenID AuthZEN 1.0 action search, or what can they do?. Needs `authz:check`."""
        return cast(api.FoundActions, await self._send(Call("POST", "/access/v1/search/action", body=body)))

    async def get_authzen_configuration(self) -> api.AuthZENConfiguration:
        """OpenID AuthZEN 1.0 discovery."""
        return cast(api.AuthZENConfiguration, await self._send(Call("GET", "/.well-known/authzen-configuration")))

    async def get_authzen_configuration_at_path(self, path: UUID | str, /) -> api.AuthZENConfiguration:
        """OpenID AuthZEN 1.0 discovery."""
        return cast(api.AuthZENConfiguration, await self._send(Call("GET", "/.well-known/authzen-configuration/{}", (path,))))

    def search_audit(self, **query: Unpack[api.SearchAuditQuery]) -> AsyncPages[api.AuditEvent]:
        """Search the tenant's events, newest first. Needs `audit:read`."""
        return AsyncPages(self._send, Call("GET", "/audit", query=query))

    def export_audit(self, **query: Unpack[api.ExportAuditQuery]) -> AsyncIterator[bytes]:
        """Export the chain in order. Needs `audit:read`."""
        return self._download(Call("GET", "/audit/export", query=query))

    async def verify_audit(self) -> api.Verdict:
        """Check the whole chain. Needs `audit:read`."""
        return cast(api.Verdict, await self._send(Call("GET", "/audit/verify")))

    async def get_checkpoint(self) -> api.Checkpoint:
        """The signed head of the chain, to keep elsewhere. Needs `audit:read`."""
        return cast(api.Checkpoint, await self._send(Call("GET", "/audit/checkpoint")))

    async def append_events(self, **body: Unpack[api.AppendEventsBody]) -> api.Receipts:
        """Add the application's events, all or none. Needs `audit:write`."""
        return cast(api.Receipts, await self._send(Call("POST", "/audit/events", body=body)))

    def list_webhooks(self, **query: Unpack[api.ListWebhooksQuery]) -> AsyncPages[api.Webhook]:
        """List webhooks. Needs `webhooks:read`."""
        return AsyncPages(self._send, Call("GET", "/webhooks", query=query))

    async def create_webhook(self, **body: Unpack[api.CreateWebhookBody]) -> api.WebhookWithSecret:
        """Create a webhook, which gets the events from now on. Needs `webhooks:write`."""
        return cast(api.WebhookWithSecret, await self._send(Call("POST", "/webhooks", body=body)))

    async def get_webhook(self, id: UUID | str, /) -> api.Webhook:
        """Read a webhook. Needs `webhooks:read`."""
        return cast(api.Webhook, await self._send(Call("GET", "/webhooks/{}", (id,))))

    async def update_webhook(self, id: UUID | str, /, **body: Unpack[api.WebhookFields]) -> api.Webhook:
        """Change, pause or resume a webhook, and end its backoff. Needs `webhooks:write`."""
        return cast(api.Webhook, await self._send(Call("PATCH", "/webhooks/{}", (id,), body=body)))

    async def delete_webhook(self, id: UUID | str, /) -> None:
        """Delete a webhook. Needs `webhooks:write`."""
        await self._send(Call("DELETE", "/webhooks/{}", (id,), has_answer=False))

    def list_deliveries(self, id: UUID | str, /, **query: Unpack[api.ListDeliveriesQuery]) -> AsyncPages[api.Delivery]:
        """List the attempts of the last 30 days, newest first. Needs `webhooks:read`."""
        return AsyncPages(self._send, Call("GET", "/webhooks/{}/deliveries", (id,), query=query))

    async def rotate_webhook_secret(self, id: UUID | str, /) -> api.WebhookWithSecret:
        """Make a new secret; the old one also signs for 24 hours. Needs `webhooks:write`."""
        return cast(api.WebhookWithSecret, await self._send(Call("POST", "/webhooks/{}/rotate-secret", (id,))))

    async def replay_webhook(self, id: UUID | str, /, **body: Unpack[api.ReplayWebhookBody]) -> api.Webhook:
        """Deliver everything after a seq, again or skipping ahead. Needs `webhooks:write`."""
        return cast(api.Webhook, await self._send(Call("POST", "/webhooks/{}/replay", (id,), body=body)))

    def list_all_tenants(self, **query: Unpack[api.ListAllTenantsQuery]) -> AsyncPages[api.Tenant]:
        """List all tenants."""
        return AsyncPages(self._send, Call("GET", "/platform/tenants", query=query))

    async def get_any_tenant(self, id: UUID | str, /) -> api.Tenant:
        """Read a tenant."""
        return cast(api.Tenant, await self._send(Call("GET", "/platform/tenants/{}", (id,))))

    async def archive_any_tenant(self, id: UUID | str, /) -> api.Tenant:
        """Archive a tenant."""
        return cast(api.Tenant, await self._send(Call("POST", "/platform/tenants/{}/archive", (id,))))

    async def restore_any_tenant(self, id: UUID | str, /) -> api.Tenant:
        """Restore a tenant."""
        return cast(api.Tenant, await self._send(Call("POST", "/platform/tenants/{}/restore", (id,))))

    async def join_tenant(self, id: UUID | str, /, **body: Unpack[api.JoinTenantBody]) -> api.Joined:
        """Become a member of a tenant."""
        return cast(api.Joined, await self._send(Call("POST", "/platform/tenants/{}/join", (id,), body=body)))

    def diagnose_any_tenant(self, id: UUID | str, /) -> AsyncPages[api.Finding]:
        """Compute what is wrong with a tenant."""
        return AsyncPages(self._send, Call("GET", "/platform/tenants/{}/diagnostics", (id,)))

    def repair_any_tenant(self, id: UUID | str, finding: UUID | str, /, **body: Unpack[api.Repair]) -> AsyncPages[api.Finding]:
        """Repair a finding."""
        return AsyncPages(
            self._send,
            Call(
                "POST",
                "/platform/tenants/{}/diagnostics/{}/repair",
                (
                    id,
                    finding,
                ),
                body=body,
            ),
        )

    def list_users(self, **query: Unpack[api.ListUsersQuery]) -> AsyncPages[api.User]:
        """List all accounts."""
        return AsyncPages(self._send, Call("GET", "/platform/users", query=query))

    async def get_user(self, id: UUID | str, /) -> api.Account:
        """Read an account, with its tenants."""
        return cast(api.Account, await self._send(Call("GET", "/platform/users/{}", (id,))))

    async def update_user(self, id: UUID | str, /, **body: Unpack[api.UpdateUserBody]) -> api.User:
        """Disable or enable an account, or make or unmake a super user."""
        return cast(api.User, await self._send(Call("PATCH", "/platform/users/{}", (id,), body=body)))

    def search_platform_audit(self, **query: Unpack[api.SearchPlatformAuditQuery]) -> AsyncPages[api.AuditEvent]:
        """Search the events that belong to no tenant."""
        return AsyncPages(self._send, Call("GET", "/platform/audit", query=query))

    def export_platform_audit(self, **query: Unpack[api.ExportPlatformAuditQuery]) -> AsyncIterator[bytes]:
        """Export the platform's chain."""
        return self._download(Call("GET", "/platform/audit/export", query=query))

    async def verify_platform_audit(self) -> api.Verdict:
        """Check the platform's chain."""
        return cast(api.Verdict, await self._send(Call("GET", "/platform/audit/verify")))

    async def get_platform_checkpoint(self) -> api.Checkpoint:
        """The signed head of the platform's chain."""
        return cast(api.Checkpoint, await self._send(Call("GET", "/platform/audit/checkpoint")))

    async def health(self) -> api.HealthAnswer:
        """The gateway is running."""
        return cast(api.HealthAnswer, await self._send(Call("GET", "/healthz")))

    async def ready(self) -> api.ReadyAnswer:
        """All three services can reach the database."""
        return cast(api.ReadyAnswer, await self._send(Call("GET", "/readyz")))

    def open_api(self) -> AsyncIterator[bytes]:
        """This document."""
        return self._download(Call("GET", "/openapi.yaml"))
