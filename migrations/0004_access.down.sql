DROP FUNCTION
    partywall.write_event, partywall.is_operator, partywall.append_audit_event, partywall.app_has_permission,
    partywall.app_project_ids, partywall.granting_codes, partywall.current_grants;
