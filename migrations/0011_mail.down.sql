DROP FUNCTION partywall.void_invitations CASCADE;
DROP TABLE partywall.mailed_tokens, partywall.invitations;
DROP FUNCTION
    partywall.delete_expired, partywall.find_invitation, partywall.prove_mailbox, partywall.change_password,
    partywall.lock_address, partywall.replace_password, partywall.mailed_token_email, partywall.finish_mail,
    partywall.claim_mail, partywall.queue_mail, partywall.queue_invitation;
