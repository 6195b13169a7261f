-- Invitations, and the tokens that prove a mailbox.

CREATE TABLE partywall.invitations (
    tenant_id          uuid NOT NULL,
    id                 uuid NOT NULL DEFAULT gen_random_uuid(),
    email              text NOT NULL,
    role_id            uuid NOT NULL,
    invited_by_user_id uuid NOT NULL,
    created_at         timestamptz NOT NULL DEFAULT now(),
    expires_at         timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, email),
    FOREIGN KEY (tenant_id, role_id) REFERENCES partywall.roles ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, invited_by_user_id) REFERENCES partywall.memberships (tenant_id, user_id) ON DELETE CASCADE
);
CREATE INDEX invitations_by_expiry ON partywall.invitations (expires_at);

-- Also the mail queue. A row is queued with no token; the sender makes one as
-- it sends and stores only the hash, so no token is ever readable here.
CREATE TABLE partywall.mailed_tokens (
    id            uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    purpose       text NOT NULL CHECK (purpose IN ('reset', 'signup', 'invitation')),
    email         text NOT NULL,
    invited_to    uuid,
    invitation_id uuid,
    hash          bytea UNIQUE,
    -- NULL once the message has gone.
    send_after    timestamptz DEFAULT now(),
    attempts      integer NOT NULL DEFAULT 0,
    expires_at    timestamptz NOT NULL DEFAULT now() + '7 days',
    FOREIGN KEY (invited_to, invitation_id) REFERENCES partywall.invitations ON DELETE CASCADE
);
CREATE INDEX mailed_tokens_due ON partywall.mailed_tokens (send_after) WHERE send_after IS NOT NULL;
CREATE INDEX mailed_tokens_by_email ON partywall.mailed_tokens (email);
CREATE INDEX mailed_tokens_by_invitation ON partywall.mailed_tokens (invitation_id);
CREATE INDEX mailed_tokens_by_expiry ON partywall.mailed_tokens (expires_at);

CALL partywall.wall_in('partywall.invitations');
CALL partywall.wall_in('partywall.mailed_tokens');
CREATE POLICY tenant_rows ON partywall.invitations TO partywall_tenancy
    USING (tenant_id = (SELECT partywall.app_member_tenant_id()));
GRANT SELECT, INSERT, UPDATE (invited_by_user_id, expires_at), DELETE ON partywall.invitations TO partywall_tenancy;

SET ROLE partywall_definer;

-- Saving an invitation queues its mail and voids any earlier link.
CREATE FUNCTION partywall.queue_invitation() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    DELETE FROM mailed_tokens WHERE invitation_id = NEW.id AND invited_to = NEW.tenant_id;
    INSERT INTO mailed_tokens (purpose, email, invited_to, invitation_id, expires_at)
    VALUES ('invitation', NEW.email, NEW.tenant_id, NEW.id, NEW.expires_at);
    RETURN NULL;
END
$$;

-- Someone who has joined in another way must not keep a link that would bring them back after a removal.
CREATE FUNCTION partywall.void_invitations() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    EXECUTE 'DELETE FROM invitations i USING new_rows m JOIN users u ON u.id = m.user_id WHERE (i.tenant_id, i.email) = (m.tenant_id, u.email)';
    RETURN NULL;
END
$$;

-- Does the same work whether or not the address has an account; the sender sorts that out.
CREATE FUNCTION partywall.queue_mail(wanted text, address text, client text, request_id text) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    INSERT INTO mailed_tokens (purpose, email) VALUES (wanted, address);
    SELECT write_event(NULL, 'user.' || wanted || '_requested', 'user', (SELECT id::text FROM find_account(address)),
                       NULL, jsonb_build_object('address', client), request_id);
$$;

-- Takes the next message that is due, for `lease`, and gives it a token's hash.
CREATE FUNCTION partywall.claim_mail(token_hash bytea, lease interval) RETURNS TABLE (
    purpose text, email text, attempts integer, tenant_name text, role_name text, sender_email text
) LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    WITH claimed AS (
        UPDATE mailed_tokens SET hash = token_hash, attempts = attempts + 1, send_after = now() + lease
        WHERE id = (SELECT id FROM mailed_tokens WHERE send_after <= now() AND expires_at > now()
                    -- One tenant's many invitations must not hold up everyone's resets.
                    ORDER BY purpose = 'invitation', send_after LIMIT 1 FOR UPDATE SKIP LOCKED)
        RETURNING *)
    SELECT c.purpose, c.email, c.attempts, coalesce(t.name, ''), coalesce(r.name, ''), coalesce(u.email, '')
    FROM claimed c
    LEFT JOIN invitations i ON (i.tenant_id, i.id) = (c.invited_to, c.invitation_id)
    LEFT JOIN tenants t ON t.id = i.tenant_id
    LEFT JOIN roles r ON (r.tenant_id, r.id) = (i.tenant_id, i.role_id)
    LEFT JOIN users u ON u.id = i.invited_by_user_id
$$;

-- Ends a claim. With retry_in the message is due again and this token is void;
-- otherwise it has gone, and its token lasts for `lifetime` at most.
CREATE FUNCTION partywall.finish_mail(token_hash bytea, retry_in interval, lifetime interval) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    UPDATE mailed_tokens SET hash = NULL, send_after = now() + retry_in WHERE hash = token_hash AND retry_in IS NOT NULL;
    UPDATE mailed_tokens SET send_after = NULL, expires_at = CASE
        WHEN purpose = 'invitation' THEN least(expires_at, now() + lifetime) ELSE now() + lifetime END
    WHERE hash = token_hash;
$$;

CREATE FUNCTION partywall.mailed_token_email(token_hash bytea, wanted text) RETURNS text
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT t.email FROM mailed_tokens t
    LEFT JOIN invitations i ON (i.tenant_id, i.id) = (t.invited_to, t.invitation_id)
    WHERE t.hash = token_hash AND t.purpose = wanted AND least(t.expires_at, i.expires_at) > now()
$$;

-- Sets a password, and ends every sign-in but `keep` and every link that could set another.
CREATE FUNCTION partywall.replace_password(account uuid, new_hash text, proven boolean, keep uuid, action text, request_id text)
RETURNS void LANGUAGE plpgsql SET search_path = partywall, pg_temp AS $$
DECLARE
    earlier users;
BEGIN
    SELECT * INTO STRICT earlier FROM users WHERE id = account;
    INSERT INTO user_credentials (user_id, password_hash) VALUES (account, new_hash)
    ON CONFLICT (user_id) DO UPDATE SET password_hash = new_hash, updated_at = now();
    UPDATE users SET is_verified = true WHERE id = account AND proven AND NOT is_verified;
    -- Whoever used the account until now may have chosen those passwords, not its holder.
    UPDATE users SET provisioned_by_user_id = NULL
    WHERE provisioned_by_user_id = account AND NOT is_verified AND proven AND NOT earlier.is_verified;
    DELETE FROM sessions WHERE user_id = account AND id IS DISTINCT FROM keep;
    DELETE FROM mailed_tokens WHERE email = earlier.email AND purpose <> 'invitation';
    PERFORM write_event(NULL, action, 'user', account::text, jsonb_build_object('is_verified', earlier.is_verified),
                        jsonb_build_object('is_verified', earlier.is_verified OR proven), request_id);
END
$$;

-- Password changes of one address take turns, whether or not it has an account yet.
CREATE FUNCTION partywall.lock_address(address text) RETURNS void LANGUAGE sql
RETURN pg_advisory_xact_lock(hashtextextended('partywall.address:' || address, 0));

CREATE FUNCTION partywall.change_password(checked_hash text, new_hash text, keep uuid, request_id text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
BEGIN
    PERFORM lock_address(email) FROM users WHERE id = active_user_id();
    PERFORM FROM user_credentials WHERE user_id = active_user_id() AND password_hash = checked_hash FOR UPDATE;
    IF NOT FOUND THEN
        RAISE check_violation USING CONSTRAINT = 'same_password', MESSAGE = 'the password has changed';
    END IF;
    PERFORM replace_password(active_user_id(), new_hash, false, keep, 'user.password_changed', request_id);
END
$$;

-- Gives the address that a token was mailed to a verified account with this
-- password. That uses up a reset or sign-up token. An invitation's is used up by
-- joining; it cannot do this twice, because it never touches a verified account.
CREATE FUNCTION partywall.prove_mailbox(token_hash bytea, wanted text, new_hash text, request_id text) RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    address text := mailed_token_email(token_hash, wanted);
    account users;
BEGIN
    PERFORM lock_address(address);
    address := mailed_token_email(token_hash, wanted);
    IF address IS NOT NULL AND wanted <> 'reset' THEN
        account.id := create_account(address, new_hash, NULL, request_id);
    END IF;
    IF account.id IS NOT NULL THEN
        DELETE FROM mailed_tokens WHERE email = address AND purpose <> 'invitation';
        RETURN account.id;
    END IF;

    SELECT * INTO account FROM users WHERE email = address AND is_active AND NOT is_pending AND NOT is_service;
    IF NOT FOUND THEN
        RAISE check_violation USING CONSTRAINT = 'valid_token', MESSAGE = 'the token is not valid';
    ELSIF account.is_verified AND wanted = 'invitation' THEN
        RAISE check_violation USING CONSTRAINT = 'unverified_account', MESSAGE = 'the account is verified';
    END IF;
    PERFORM set_app_context(account.id, NULL);
    PERFORM replace_password(account.id, new_hash, true, NULL, 'user.password_reset', request_id);
    RETURN account.id;
END
$$;

-- What an invitation's token stands for. account_id is NULL unless the address has a verified account.
CREATE FUNCTION partywall.find_invitation(token_hash bytea) RETURNS TABLE (
    tenant_id uuid, id uuid, email text, role_id uuid, invited_by_user_id uuid, account_id uuid
) LANGUAGE sql STABLE SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
    SELECT i.tenant_id, i.id, i.email, i.role_id, i.invited_by_user_id, (SELECT id FROM find_account(i.email) WHERE is_verified)
    FROM mailed_tokens t JOIN invitations i ON (i.tenant_id, i.id) = (t.invited_to, t.invitation_id)
    WHERE t.hash = token_hash AND least(t.expires_at, i.expires_at) > now()
$$;

-- Deletes up to `most` of each kind of expired row, and returns how many went.
CREATE FUNCTION partywall.delete_expired(most integer) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = partywall, pg_temp AS $$
DECLARE
    target text;
    deleted bigint;
    total bigint := 0;
BEGIN
    FOREACH target IN ARRAY ARRAY['refresh_tokens', 'sessions', 'mailed_tokens', 'invitations'] LOOP
        EXECUTE format('DELETE FROM %1$I WHERE ctid = ANY (ARRAY(
                            SELECT ctid FROM %1$I WHERE expires_at <= now() LIMIT $1 FOR UPDATE SKIP LOCKED))', target) USING most;
        GET DIAGNOSTICS deleted = ROW_COUNT;
        total := total + deleted;
    END LOOP;
    RETURN total;
END
$$;

GRANT EXECUTE ON FUNCTION
    partywall.queue_mail, partywall.claim_mail, partywall.finish_mail, partywall.mailed_token_email,
    partywall.change_password, partywall.prove_mailbox, partywall.delete_expired
    TO partywall_auth;
GRANT EXECUTE ON FUNCTION partywall.find_invitation TO partywall_tenancy;

RESET ROLE;

CREATE TRIGGER void_invitations AFTER INSERT ON partywall.memberships REFERENCING NEW TABLE new_rows
    FOR EACH STATEMENT EXECUTE FUNCTION partywall.void_invitations();
CREATE TRIGGER queue AFTER INSERT OR UPDATE OF invited_by_user_id ON partywall.invitations
    FOR EACH ROW EXECUTE FUNCTION partywall.queue_invitation();
