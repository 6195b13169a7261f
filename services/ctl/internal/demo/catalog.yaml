permissions:
  - {code: "shipments:read", description: See shipments}
  - {code: "shipments:write", description: Book and change shipments}
  - {code: "invoices:read", description: See invoices}
  - {code: "invoices:approve", description: Approve invoices for payment}
  - {code: "reports:read", description: See reports}

roles:
  - name: Manager
    description: Runs the operation and its team
    sort_order: 10
    permissions: ["shipments:read", "shipments:write", "invoices:read", "reports:read", "tenants:read",
                  "members:read", "members:write", "roles:read", "projects:read"]
  - name: Dispatcher
    description: Books and tracks shipments
    sort_order: 20
    permissions: ["shipments:read", "shipments:write", "tenants:read"]
  - name: Analyst
    description: Sees the figures and changes nothing
    sort_order: 30
    permissions: ["shipments:read", "invoices:read", "reports:read", "tenants:read"]
