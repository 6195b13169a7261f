DROP FUNCTION
    partywall.bootstrap, partywall.found_tenant, partywall.enrol, partywall.admit_account,
    partywall.provision_account, partywall.create_account, partywall.has_users, partywall.find_account,
    partywall.clear_sign_in_failures, partywall.count_sign_in_failures;
DROP TABLE partywall.sign_in_failures;
