DROP FUNCTION partywall.active_counts, partywall.audit_lags;
