# Closes everything but DNS and the way to a trace collector. The policies below open the rest.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: partywall-default
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: partywall}
  policyTypes: [Ingress, Egress]
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53}]
    - to:
        - namespaceSelector: {matchLabels: {partywall-monitoring: "true"}}
      ports: [{port: 4318}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: partywall-gateway
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: gateway}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector: {matchLabels: {partywall-client: "true"}}
      ports: [{port: http}]
    - from:
        - namespaceSelector: {matchLabels: {partywall-monitoring: "true"}}
      ports: [{port: metrics}]
  egress:
    - to:
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: auth}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: tenancy}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: audit}}
      ports: [{port: http}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: partywall-auth
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: auth}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: gateway}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: tenancy}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: audit}}
      ports: [{port: http}]
    - from:
        - namespaceSelector: {matchLabels: {partywall-monitoring: "true"}}
      ports: [{port: http}]
  egress:
    - to:
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: tenancy}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: audit}}
      ports: [{port: http}]
    # Mail
    - ports: [{port: 465}, {port: 587}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: partywall-tenancy
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: tenancy}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: gateway}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: auth}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: audit}}
      ports: [{port: http}]
    - from:
        - namespaceSelector: {matchLabels: {partywall-monitoring: "true"}}
      ports: [{port: http}]
  egress:
    - to:
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: auth}}
      ports: [{port: http}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: partywall-audit
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: audit}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: gateway}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: auth}}
      ports: [{port: http}]
    - from:
        - namespaceSelector: {matchLabels: {partywall-monitoring: "true"}}
      ports: [{port: http}]
  egress:
    - to:
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: auth}}
        - podSelector: {matchLabels: {app.kubernetes.io/name: partywall, app.kubernetes.io/component: tenancy}}
      ports: [{port: http}]
    # Webhooks, to public addresses only
    - to:
        - ipBlock: {cidr: 0.0.0.0/0, except: [10.0.0.0/8, 100.64.0.0/10, 169.254.0.0/16, 172.16.0.0/12, 192.168.0.0/16]}
        - ipBlock: {cidr: "2000::/3"}
---
# PostgreSQL, PgBouncer, Redis and Sentinel on their usual ports. An overlay says where they are.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: partywall-stores
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [auth, tenancy, audit, migrate]}
    matchLabels: {app.kubernetes.io/name: partywall}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 5432}, {port: 6432}, {port: 6379}, {port: 26379}]
