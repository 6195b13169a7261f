apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - gateway.yaml
  - auth.yaml
  - tenancy.yaml
  - audit.yaml
  - migrate.yaml
  - ingress.yaml
  - network-policies.yaml

patches:
  - {path: every-pod.yaml, target: {kind: Deployment|Job}}
  - {path: every-deployment.yaml, target: {kind: Deployment}}

labels:
  - {pairs: {app.kubernetes.io/name: partywall}, includeSelectors: true}

configMapGenerator:
  - name: partywall
    literals:
      - AUTH_URL=http://partywall-auth:8001
      - TENANCY_URL=http://partywall-tenancy:8002
      - AUDIT_URL=http://partywall-audit:8003
      - SHUTDOWN_DELAY_SECONDS=10
