-- Key checks ignore row-level security. So every link between tenant rows is a
-- foreign key that includes tenant_id, and so is every unique key.

CREATE TABLE partywall.users (
    id                       uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    -- Stored in its one canonical spelling, so that plain equality, which can
    -- use an index under row-level security, ignores case and Unicode form.
    email                    text NOT NULL UNIQUE
                             CHECK (email !~ '[A-Z\s]' AND email IS NFKC NORMALIZED),
    first_name               text NOT NULL DEFAULT '',
    last_name                text NOT NULL DEFAULT '',
    is_active                boolean NOT NULL DEFAULT true,
    is_super_user            boolean NOT NULL DEFAULT false,
    -- False while the password is one that an administrator chose.
    is_verified              boolean NOT NULL DEFAULT false,
    -- Made for a membership that has not committed. It cannot sign in, and
    -- the next person to add the address replaces it.
    is_pending               boolean NOT NULL DEFAULT false,
    provisioned_by_user_id   uuid REFERENCES partywall.users ON DELETE SET NULL,
    provisioned_in_tenant_id uuid,
    -- A service account: it has keys and no password, and belongs to the tenant it was provisioned in.
    is_service               boolean NOT NULL DEFAULT false,
    created_at               timestamptz NOT NULL DEFAULT now(),
    CHECK (NOT (is_service AND is_super_user))
);
CREATE INDEX users_by_provisioner ON partywall.users (provisioned_by_user_id) WHERE provisioned_by_user_id IS NOT NULL;

CREATE TABLE partywall.user_credentials (
    user_id       uuid PRIMARY KEY REFERENCES partywall.users ON DELETE CASCADE,
    password_hash text NOT NULL,
    updated_at    timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE partywall.tenants (
    id          uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    slug        text NOT NULL UNIQUE CHECK (slug ~ '^[a-z0-9]+(-[a-z0-9]+)*$'),
    name        text NOT NULL,
    description text NOT NULL DEFAULT '',
    external_id text,
    metadata    jsonb NOT NULL DEFAULT '{}',
    status      text NOT NULL DEFAULT 'active' CHECK (status IN ('active', 'archived')),
    deleted_at  timestamptz,
    created_at  timestamptz NOT NULL DEFAULT now()
);
CREATE UNIQUE INDEX tenants_external_id_key ON partywall.tenants (lower(external_id));

CREATE TABLE partywall.memberships (
    tenant_id          uuid NOT NULL REFERENCES partywall.tenants,
    id                 uuid NOT NULL DEFAULT gen_random_uuid(),
    user_id            uuid NOT NULL REFERENCES partywall.users,
    source             text NOT NULL DEFAULT 'manual',
    source_ref         text,
    external_id        text,
    created_by_user_id uuid REFERENCES partywall.users ON DELETE SET NULL,
    created_at         timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, user_id),
    UNIQUE (tenant_id, external_id)
);
CREATE INDEX memberships_by_user ON partywall.memberships (user_id);
CREATE INDEX memberships_of_services ON partywall.memberships (tenant_id) WHERE source = 'service_account';
CREATE INDEX memberships_by_age ON partywall.memberships (tenant_id, created_at, id);

CREATE TABLE partywall.permissions (
    code        text COLLATE "C" PRIMARY KEY CHECK (code ~ '^[a-z0-9_.-]+:[a-z0-9_.-]+(:own)?$'),
    description text NOT NULL DEFAULT '',
    is_system   boolean NOT NULL DEFAULT false,
    -- Gone from the application's catalogue, and being taken out of tenants' roles.
    is_retired  boolean NOT NULL DEFAULT false,
    created_at  timestamptz NOT NULL DEFAULT now()
);

-- The roles that the application's catalogue gives every tenant.
CREATE TABLE partywall.role_templates (
    name             text PRIMARY KEY,
    description      text NOT NULL,
    sort_order       integer NOT NULL,
    permission_codes text[] NOT NULL
);
CREATE UNIQUE INDEX role_templates_name_key ON partywall.role_templates (lower(name));

CREATE TABLE partywall.roles (
    tenant_id   uuid NOT NULL REFERENCES partywall.tenants,
    id          uuid NOT NULL DEFAULT gen_random_uuid(),
    name        text NOT NULL,
    description text NOT NULL DEFAULT '',
    sort_order  integer NOT NULL DEFAULT 100,
    -- Rules go by this key, never by the name.
    system_key  text CHECK (system_key IN ('owner', 'admin', 'member')),
    is_system   boolean NOT NULL GENERATED ALWAYS AS (system_key IS NOT NULL) STORED,
    -- Follows the template of the same name, until the tenant edits it.
    from_catalog boolean NOT NULL DEFAULT false,
    created_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, system_key)
);
CREATE UNIQUE INDEX roles_name_key ON partywall.roles (tenant_id, lower(name));

CREATE TABLE partywall.role_permissions (
    tenant_id       uuid NOT NULL,
    role_id         uuid NOT NULL,
    permission_code text COLLATE "C" NOT NULL REFERENCES partywall.permissions,
    PRIMARY KEY (tenant_id, role_id, permission_code),
    FOREIGN KEY (tenant_id, role_id) REFERENCES partywall.roles ON DELETE CASCADE
);

CREATE TABLE partywall.user_roles (
    tenant_id uuid NOT NULL,
    user_id   uuid NOT NULL,
    role_id   uuid NOT NULL,
    PRIMARY KEY (tenant_id, user_id, role_id),
    FOREIGN KEY (tenant_id, user_id) REFERENCES partywall.memberships (tenant_id, user_id) ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, role_id) REFERENCES partywall.roles
);
CREATE INDEX user_roles_by_role ON partywall.user_roles (tenant_id, role_id);

-- Where most tenants have one member, any index that starts with tenant_id looks as
-- good as the exact one, and a look-up would then read all of a large tenant.
ALTER TABLE partywall.memberships ALTER tenant_id SET (n_distinct = -0.01);
ALTER TABLE partywall.user_roles ALTER tenant_id SET (n_distinct = -0.01);

CREATE TABLE partywall.projects (
    tenant_id  uuid NOT NULL REFERENCES partywall.tenants,
    id         uuid NOT NULL DEFAULT gen_random_uuid(),
    slug       text NOT NULL CHECK (slug ~ '^[a-z0-9]+(-[a-z0-9]+)*$'),
    name       text NOT NULL,
    status     text NOT NULL DEFAULT 'active' CHECK (status IN ('active', 'archived')),
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, slug)
);

CREATE TABLE partywall.user_project_roles (
    tenant_id  uuid NOT NULL,
    project_id uuid NOT NULL,
    user_id    uuid NOT NULL,
    role_id    uuid NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (tenant_id, project_id, user_id),
    FOREIGN KEY (tenant_id, project_id) REFERENCES partywall.projects ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, user_id) REFERENCES partywall.memberships (tenant_id, user_id) ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, role_id) REFERENCES partywall.roles
);
CREATE INDEX user_project_roles_by_user ON partywall.user_project_roles (tenant_id, user_id);
CREATE INDEX user_project_roles_by_role ON partywall.user_project_roles (tenant_id, role_id);

-- No foreign keys: an event outlives whatever it names. A NULL tenant_id marks
-- an event of the platform's own, such as a sign-in.
CREATE TABLE partywall.audit_log (
    tenant_id     uuid,
    id            uuid NOT NULL DEFAULT gen_random_uuid(),
    -- The clock, not the transaction's start: changes queue on the tenant's
    -- lock, and their events must sort in the order they got it.
    created_at    timestamptz NOT NULL DEFAULT clock_timestamp(),
    actor_type    text NOT NULL DEFAULT 'user' CHECK (actor_type IN ('user', 'operator', 'anonymous')),
    actor_user_id uuid,
    actor_email   text,
    action        text NOT NULL,
    entity_type   text NOT NULL,
    entity_id     text,
    before        jsonb,
    after         jsonb,
    request_id    text,
    UNIQUE NULLS NOT DISTINCT (tenant_id, id)
);
CREATE INDEX audit_log_by_time ON partywall.audit_log (tenant_id, created_at DESC, id DESC);
CREATE INDEX audit_log_by_entity ON partywall.audit_log (tenant_id, entity_id, created_at DESC, id DESC);
