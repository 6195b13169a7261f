# A catalogue for an application in which reports become investigated cases.
permissions:
  - {code: "cases:create", description: Report a new case}
  - {code: "cases:read", description: See every case}
  - {code: "cases:read:own", description: See the cases that one reported}
  - {code: "cases:update", description: Record findings in a case}
  - {code: "cases:assign", description: Give a case to an investigator}
  - {code: "cases:close", description: Accept the findings and close a case}
  - {code: "evidence:read", description: See evidence}
  - {code: "evidence:write", description: Add evidence}

roles:
  - name: Administrator
    description: Manages cases and the people who work on them
    sort_order: 10
    permissions:
      - cases:create
      - cases:read
      - cases:update
      - cases:assign
      - cases:close
      - evidence:read
      - evidence:write
      - tenants:read
      - members:read
      - members:write
      - roles:read
      - audit:read
  - name: Investigator
    description: Works on cases
    sort_order: 20
    permissions: ["cases:read", "cases:update", "evidence:read", "evidence:write", "tenants:read"]
  - name: Reviewer
    description: Checks findings and closes cases
    sort_order: 30
    permissions: ["cases:read", "cases:close", "evidence:read", "tenants:read"]
  - name: Reporter
    description: Reports cases and follows their own
    sort_order: 40
    permissions: ["cases:create", "cases:read:own", "tenants:read"]
