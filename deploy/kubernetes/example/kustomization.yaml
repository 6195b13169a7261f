# Copy this folder and put in your own values. docs/deploy.md lists the Secret that it expects.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: partywall
resources:
  - ../base

images:
  - {name: partywall, newName: registry.example.com/partywall, newTag: v1.0.0}

configMapGenerator:
  - name: partywall
    behavior: merge
    literals:
      - PUBLIC_URL=https://accounts.example.com
      - MAIL_FROM=Example <no-reply@example.com>
      # The pods' network, which holds the ingress controller and the gateways.
      - TRUSTED_PROXIES=10.244.0.0/16
      - TRUSTED_GATEWAYS=10.244.0.0/16
      - REDIS_CA_FILE=/etc/partywall/ca.pem

patches:
  - path: mail.yaml
  - {path: private-ca.yaml, target: {name: partywall-(auth|tenancy|audit|migrate), kind: Deployment|Job}}
  - target: {kind: Ingress}
    patch: |
      - {op: add, path: /spec/ingressClassName, value: traefik}
      - {op: replace, path: /spec/tls/0/hosts/0, value: accounts.example.com}
      - {op: replace, path: /spec/rules/0/host, value: accounts.example.com}
  # The network of PostgreSQL and Redis.
  - target: {kind: NetworkPolicy, name: partywall-stores}
    patch: |
      - {op: add, path: /spec/egress/0/to, value: [{ipBlock: {cidr: 10.0.1.0/24}}]}
