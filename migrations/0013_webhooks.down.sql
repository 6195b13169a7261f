DROP TABLE partywall.webhook_deliveries, partywall.webhooks;
DROP FUNCTION partywall.delete_old_deliveries, partywall.finish_delivery, partywall.claim_webhook, partywall.due_webhooks;

SET ROLE partywall_definer;
REVOKE ALL ON FUNCTION partywall.app_member_tenant_id, partywall.grants_under_lock FROM partywall_audit;
RESET ROLE;
