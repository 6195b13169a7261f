# For `partywall catalog apply`.
permissions:
  - {code: "documents:read", description: "Read and search documents, and ask questions"}
  - {code: "documents:write", description: "Upload documents, and change or delete anyone's"}
  - {code: "documents:write:own", description: "Upload documents, and change or delete one's own"}
  - {code: "queries:read", description: See everyone's questions}
  - {code: "queries:read:own", description: See one's own questions}

roles:
  - name: Curator
    description: Looks after all documents
    sort_order: 10
    permissions: ["documents:read", "documents:write", "queries:read", "tenants:read"]
  - name: Contributor
    description: Adds documents
    sort_order: 20
    permissions: ["documents:read", "documents:write:own", "queries:read:own", "tenants:read"]
  - name: Reader
    description: Searches and asks
    sort_order: 30
    permissions: ["documents:read", "queries:read:own", "tenants:read"]
