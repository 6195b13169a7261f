# A catalogue for an application that runs jobs on equipment.
permissions:
  - {code: "assets:read", description: See assets and their state}
  - {code: "assets:write", description: "Add, change and retire assets"}
  - {code: "jobs:read", description: See jobs}
  - {code: "jobs:run", description: Start and stop jobs}
  - {code: "jobs:approve", description: Approve jobs that need sign-off}
  - {code: "reports:read", description: See reports}

roles:
  - name: Manager
    description: Runs the operation and its team
    sort_order: 10
    permissions:
      - assets:read
      - assets:write
      - jobs:read
      - jobs:run
      - jobs:approve
      - reports:read
      - tenants:read
      - members:read
      - members:write
      - roles:read
  - name: Operator
    description: Does the day's work
    sort_order: 20
    permissions: ["assets:read", "jobs:read", "jobs:run", "tenants:read"]
  - name: Readonly
    description: Sees everything and changes nothing
    sort_order: 30
    permissions: ["assets:read", "jobs:read", "reports:read", "tenants:read"]
