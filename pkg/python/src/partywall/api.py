"""The API's objects, as the dictionaries that JSON gives.

Generated from pkg/api/openapi.yaml by `make python-client`. Do not edit.
"""

from datetime import datetime
from typing import Any, Literal, NotRequired
from uuid import UUID

from typing_extensions import TypedDict  # Pydantic refuses typing's before Python 3.12.

ErrorCode = Literal[
    "TENANT_REQUIRED",
    "UNAUTHENTICATED",
    "INVALID_CREDENTIALS",
    "INVALID_TOKEN",
    "NOT_A_MEMBER",
    "FORBIDDEN",
    "ESCALATION",
    "USER_INACTIVE",
    "TENANT_ARCHIVED",
    "BOOTSTRAP_CLOSED",
    "NOT_FOUND",
    "METHOD_NOT_ALLOWED",
    "ALREADY_MEMBER",
    "LAST_OWNER",
    "LAST_ROLE",
    "SYSTEM_ROLE",
    "ROLE_IN_USE",
    "INVITATION_REQUIRED",
    "CONFLICT",
    "TOO_LARGE",
    "VALIDATION_ERROR",
    "RATE_LIMITED",
    "INTERNAL",
    "UNAVAILABLE",
]


class ErrorDetail(TypedDict):
    field: str
    message: str


class ErrorFields(TypedDict):
    code: ErrorCode
    message: str
    details: NotRequired[list[ErrorDetail]]


class ErrorBody(TypedDict):
    error: ErrorFields


class BootstrapBody(TypedDict):
    tenant_name: str
    tenant_slug: str
    email: str
    password: str


class User(TypedDict):
    id: str
    email: str
    first_name: str
    last_name: str
    is_active: bool
    is_verified: bool
    is_super_user: bool
    created_at: str


class TenantRef(TypedDict):
    id: str
    name: str
    slug: str


class Bootstrapped(TypedDict):
    token: str
    expires_in: int
    refresh_token: NotRequired[str]
    user: User
    tenant: TenantRef


class LoginBody(TypedDict):
    email: str
    password: str


class PrimaryRole(TypedDict):
    id: str
    name: str


class UserTenant(TypedDict):
    id: str
    name: str
    slug: str
    status: Literal["active", "archived"]
    role: PrimaryRole | None
    created_at: str


class SignIn(TypedDict):
    token: str
    expires_in: int
    refresh_token: NotRequired[str]
    user: User
    tenants: list[UserTenant]


class Profile(TypedDict):
    user: User
    tenants: list[UserTenant]


class RenameBody(TypedDict):
    first_name: NotRequired[str]
    last_name: NotRequired[str]


class RefreshBody(TypedDict):
    refresh_token: NotRequired[str]


class Tokens(TypedDict):
    token: str
    expires_in: int
    refresh_token: NotRequired[str]


class ListSessionsQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class Session(TypedDict):
    id: str
    current: bool
    address: str
    user_agent: str
    created_at: str
    last_used_at: str
    expires_at: str


class ChangePasswordBody(TypedDict):
    current_password: str
    new_password: str


class MailRequest(TypedDict):
    email: str


class Proof(TypedDict):
    token: str
    password: str


class Options(TypedDict):
    needs_bootstrap: bool
    needs_bootstrap_token: bool
    signup: bool
    mail: bool
    invite_only: NotRequired[bool]


class KeySet(TypedDict):
    keys: list[dict[str, Any]]


class ListOwnTenantsQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class CreateTenantBody(TypedDict):
    name: str
    slug: str
    description: NotRequired[str]
    external_id: NotRequired[str | None]
    metadata: NotRequired[dict[str, Any]]


class Tenant(TypedDict):
    id: str
    name: str
    slug: str
    description: str
    external_id: str | None
    metadata: dict[str, Any]
    status: Literal["active", "archived"]
    deleted_at: str | None
    created_at: str


class ListPermissionsQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class Permission(TypedDict):
    code: str
    description: str


class ListRolesQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class Role(TypedDict):
    id: str
    name: str
    description: str
    sort_order: int
    is_system: bool
    from_catalog: bool
    permission_codes: list[str]
    created_at: str


class CreateRoleBody(TypedDict):
    name: str
    description: NotRequired[str]
    sort_order: NotRequired[int]
    permission_codes: NotRequired[list[str]]


class RoleFields(TypedDict):
    name: NotRequired[str]
    description: NotRequired[str]
    sort_order: NotRequired[int]
    permission_codes: NotRequired[list[str]]


class ListMembersQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class MemberPasswordChosenBy(TypedDict):
    user_id: str
    email: str | None


class RoleRef(TypedDict):
    id: str
    name: str


class Member(TypedDict):
    id: str
    user_id: str
    email: str
    first_name: str
    last_name: str
    is_active: bool
    is_verified: bool
    password_chosen_by: NotRequired[MemberPasswordChosenBy | None]
    is_service_account: bool
    role: PrimaryRole | None
    roles: list[RoleRef]
    source: str
    source_ref: str | None
    external_id: str | None
    created_by_user_id: str | None
    created_at: str


class AddMemberBody(TypedDict):
    email: str
    password: NotRequired[str]
    role_id: UUID | str
    external_id: NotRequired[str | None]


class UpdateMemberBody(TypedDict):
    role_ids: NotRequired[list[UUID | str]]
    external_id: NotRequired[str | None]


class ListInvitationsQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class InvitationMailFailure(TypedDict):
    reason: str
    given_up: bool


class Invitation(TypedDict):
    id: str
    email: str
    role: RoleRef
    invited_by_user_id: str
    created_at: str
    expires_at: str
    mail_failure: NotRequired[InvitationMailFailure | None]


class InviteBody(TypedDict):
    email: str
    role_id: UUID | str


class AcceptInvitationBody(TypedDict):
    token: str
    password: NotRequired[str]


class Accepted(TypedDict):
    tenant: TenantRef
    member: Member


class ListServiceAccountsQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class ServiceAccount(TypedDict):
    id: str
    user_id: str
    name: str
    role: PrimaryRole | None
    roles: list[RoleRef]
    created_at: str


class CreateServiceAccountBody(TypedDict):
    name: str
    role_id: UUID | str


class ListKeysQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class Key(TypedDict):
    id: str
    name: str
    prefix: str
    expires_at: str | None
    last_used_at: str | None
    created_at: str


class CreateKeyBody(TypedDict):
    name: NotRequired[str]
    expires_at: NotRequired[datetime | str | None]


class CreatedKey(TypedDict):
    id: str
    name: str
    prefix: str
    expires_at: str | None
    last_used_at: str | None
    created_at: str
    key: str


class TenantFields(TypedDict):
    name: NotRequired[str]
    slug: NotRequired[str]
    description: NotRequired[str]
    external_id: NotRequired[str | None]
    metadata: NotRequired[dict[str, Any]]


class ListProjectsQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]
    status: NotRequired[Literal["active", "archived"] | None]


class Project(TypedDict):
    id: str
    name: str
    slug: str
    status: Literal["active", "archived"]
    created_at: str


class CreateProjectBody(TypedDict):
    name: str
    slug: str
    status: NotRequired[Literal["active", "archived"]]


class ProjectFields(TypedDict):
    name: NotRequired[str]
    slug: NotRequired[str]
    status: NotRequired[Literal["active", "archived"]]


class ListProjectMembersQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class ProjectMember(TypedDict):
    user_id: str
    email: str
    role: RoleRef
    created_at: str


class SetProjectRoleBody(TypedDict):
    role_id: UUID | str


class RepairAction(TypedDict):
    id: str
    title: str


class Finding(TypedDict):
    id: str
    severity: Literal["critical", "warning"]
    title: str
    description: str
    repair_actions: list[RepairAction]


class Repair(TypedDict):
    action: str
    user_id: NotRequired[UUID | str]


class CheckBody(TypedDict):
    permission: str
    project_id: NotRequired[UUID | str]
    user_id: NotRequired[UUID | str]
    explain: NotRequired[bool]


class DecisionExplanationGrantedBy(TypedDict):
    role: RoleRef
    scope: Literal["tenant", "project"]
    project_id: NotRequired[str]


class DecisionExplanation(TypedDict):
    reason: Literal[
        "granted",
        "not_a_member",
        "user_inactive",
        "unknown_permission",
        "unknown_project",
        "project_archived",
        "project_not_reached",
        "no_granting_role",
    ]
    message: str
    granted_by: list[DecisionExplanationGrantedBy]
    would_grant: list[RoleRef]


class Decision(TypedDict):
    allowed: bool
    explanation: NotRequired[DecisionExplanation]


class AccessContextProject(TypedDict):
    id: str
    permissions: list[str]


class AccessContext(TypedDict):
    user_id: str
    tenant_id: str
    permissions: list[str]
    projects: list[AccessContextProject]


class EvaluationSubject(TypedDict):
    type: NotRequired[str]
    id: NotRequired[str]


class EvaluationAction(TypedDict):
    name: NotRequired[str]


class EvaluationResource(TypedDict):
    type: NotRequired[str]
    id: NotRequired[str]
    properties: NotRequired[dict[str, Any]]


class Evaluation(TypedDict):
    subject: NotRequired[EvaluationSubject]
    action: NotRequired[EvaluationAction]
    resource: NotRequired[EvaluationResource]


class EvaluatedContextError(TypedDict):
    status: int
    message: str


class EvaluatedContext(TypedDict):
    error: NotRequired[EvaluatedContextError]


class Evaluated(TypedDict):
    decision: bool
    context: NotRequired[EvaluatedContext]


class EvaluationsSubject(TypedDict):
    type: NotRequired[str]
    id: NotRequired[str]


class EvaluationsAction(TypedDict):
    name: NotRequired[str]


class EvaluationsResource(TypedDict):
    type: NotRequired[str]
    id: NotRequired[str]
    properties: NotRequired[dict[str, Any]]


class EvaluationsOptions(TypedDict):
    evaluations_semantic: NotRequired[Literal["execute_all", "deny_on_first_deny", "permit_on_first_permit"]]


class Evaluations(TypedDict):
    subject: NotRequired[EvaluationsSubject]
    action: NotRequired[EvaluationsAction]
    resource: NotRequired[EvaluationsResource]
    evaluations: NotRequired[list[Evaluation]]
    options: NotRequired[EvaluationsOptions]


class EvaluatedManyContextError(TypedDict):
    status: int
    message: str


class EvaluatedManyContext(TypedDict):
    error: NotRequired[EvaluatedManyContextError]


class EvaluatedMany(TypedDict):
    decision: NotRequired[bool]
    context: NotRequired[EvaluatedManyContext]
    evaluations: NotRequired[list[Evaluated]]


class SearchSubject(TypedDict):
    type: NotRequired[str]
    id: NotRequired[str]


class SearchAction(TypedDict):
    name: NotRequired[str]


class SearchResource(TypedDict):
    type: NotRequired[str]
    id: NotRequired[str]
    properties: NotRequired[dict[str, Any]]


class SearchPageFields(TypedDict):
    limit: NotRequired[int]
    token: NotRequired[str]


class Search(TypedDict):
    subject: NotRequired[SearchSubject]
    action: NotRequired[SearchAction]
    resource: NotRequired[SearchResource]
    page: NotRequired[SearchPageFields]


class SearchPage(TypedDict):
    next_token: str
    count: int


class FoundSubjectsResultProperties(TypedDict):
    email: str
    external_id: NotRequired[str]


class FoundSubjectsResult(TypedDict):
    type: str
    id: str
    properties: FoundSubjectsResultProperties


class FoundSubjects(TypedDict):
    page: SearchPage
    results: list[FoundSubjectsResult]


class FoundActionsResult(TypedDict):
    name: str


class FoundActions(TypedDict):
    page: SearchPage
    results: list[FoundActionsResult]


class AuthZENConfiguration(TypedDict):
    policy_decision_point: str
    access_evaluation_endpoint: str
    access_evaluations_endpoint: str
    search_subject_endpoint: str
    search_action_endpoint: str


class SearchAuditQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    source: NotRequired[Literal["partywall", "application"] | None]
    entity_type: NotRequired[str | None]
    entity_id: NotRequired[str | None]
    action: NotRequired[str | None]
    actor_user_id: NotRequired[UUID | str | None]
    since: NotRequired[datetime | str | None]
    until: NotRequired[datetime | str | None]


class AuditEvent(TypedDict):
    id: str
    created_at: str
    seq: int | None
    hash: str | None
    source: Literal["partywall", "application"]
    actor_type: Literal["user", "operator", "anonymous", "system"]
    actor_user_id: str | None
    actor_email: str | None
    action: str
    entity_type: str
    entity_id: str | None
    before: dict[str, Any] | None
    after: dict[str, Any] | None
    request_id: str | None
    idempotency_key: str | None


class ExportAuditQuery(TypedDict):
    format: NotRequired[Literal["ndjson", "csv"] | None]
    after_seq: NotRequired[int | None]
    bom: NotRequired[bool | None]


class Verdict(TypedDict):
    ok: bool
    events: int
    first_bad_seq: int | None
    problem: NotRequired[str]


class Checkpoint(TypedDict):
    tenant_id: str | None
    seq: int
    hash: str
    created_at: str
    public_key: str
    signature: str


class NewEvent(TypedDict):
    action: str
    entity_type: str
    entity_id: NotRequired[str | None]
    before: NotRequired[dict[str, Any] | None]
    after: NotRequired[dict[str, Any] | None]
    idempotency_key: NotRequired[str | None]


class AppendEventsBody(TypedDict):
    events: list[NewEvent]


class Receipt(TypedDict):
    id: str
    duplicate: bool


class Receipts(TypedDict):
    events: list[Receipt]


class ListWebhooksQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class Webhook(TypedDict):
    id: str
    url: str
    description: str
    actions: list[str]
    is_active: bool
    paused_reason: NotRequired[str | None]
    delivered_seq: int
    failures: int
    next_attempt_at: str
    created_at: str


class CreateWebhookBody(TypedDict):
    url: str
    description: NotRequired[str]
    actions: NotRequired[list[str]]
    is_active: NotRequired[bool]


class WebhookWithSecret(TypedDict):
    id: str
    url: str
    description: str
    actions: list[str]
    is_active: bool
    paused_reason: NotRequired[str | None]
    delivered_seq: int
    failures: int
    next_attempt_at: str
    created_at: str
    secret: str


class WebhookFields(TypedDict):
    url: NotRequired[str]
    description: NotRequired[str]
    actions: NotRequired[list[str]]
    is_active: NotRequired[bool]


class ListDeliveriesQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]


class Delivery(TypedDict):
    id: str
    event_id: str
    seq: int
    action: str
    attempt: int
    succeeded: bool
    status_code: int | None
    error: str | None
    duration_ms: int
    created_at: str


class ReplayWebhookBody(TypedDict):
    after_seq: int


class ListAllTenantsQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]
    status: NotRequired[Literal["active", "archived"] | None]
    slug: NotRequired[str | None]
    external_id: NotRequired[str | None]


class JoinTenantBody(TypedDict):
    reason: str
    role: NotRequired[Literal["admin", "member"]]


class Joined(TypedDict):
    id: str
    tenant_id: str
    user_id: str
    email: str
    role: str
    reason: str


class ListUsersQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    sort: NotRequired[str | None]
    email: NotRequired[str | None]


class AccountMembership(TypedDict):
    member_id: str
    tenant_id: str
    tenant_slug: str
    is_owner: bool
    is_only_owner: bool


class Account(TypedDict):
    id: str
    email: str
    first_name: str
    last_name: str
    is_active: bool
    is_verified: bool
    is_super_user: bool
    created_at: str
    memberships: list[AccountMembership]


class UpdateUserBody(TypedDict):
    is_active: NotRequired[bool]
    is_super_user: NotRequired[bool]
    force: NotRequired[bool]


class SearchPlatformAuditQuery(TypedDict):
    limit: NotRequired[int | None]
    cursor: NotRequired[str | None]
    q: NotRequired[str | None]
    source: NotRequired[Literal["partywall", "application"] | None]
    entity_type: NotRequired[str | None]
    entity_id: NotRequired[str | None]
    action: NotRequired[str | None]
    actor_user_id: NotRequired[UUID | str | None]
    since: NotRequired[datetime | str | None]
    until: NotRequired[datetime | str | None]


class ExportPlatformAuditQuery(TypedDict):
    format: NotRequired[Literal["ndjson", "csv"] | None]
    after_seq: NotRequired[int | None]
    bom: NotRequired[bool | None]


class HealthAnswer(TypedDict):
    status: Literal["ok"]


class ReadyAnswer(TypedDict):
    status: Literal["ok"]
