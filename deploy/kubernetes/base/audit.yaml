apiVersion: apps/v1
kind: Deployment
metadata:
  name: partywall-audit
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: audit}
  template:
    metadata:
      labels: {app.kubernetes.io/component: audit}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8003"}
    spec:
      containers:
        - name: partywall
          command: [partywall-audit]
          ports:
            - {name: http, containerPort: 8003}
          env:
            - {name: AUDIT_ADDR, value: ":8003"}
            - {name: AUDIT_DATABASE_URL_FILE, value: /run/partywall/audit-database-url}
            - {name: REDIS_URL_FILE, value: /run/partywall/redis-url}
            - {name: JWT_SECRET_FILE, value: /run/partywall/jwt-secret}
            - {name: AUDIT_KEY_FILE, value: /run/partywall/audit-key}
            - name: JWT_SECONDARY_SECRET
              valueFrom:
                secretKeyRef: {name: partywall, key: jwt-secondary-secret, optional: true}
            - {name: GOMEMLIMIT, value: 400MiB}
          resources:
            requests: {cpu: 250m, memory: 128Mi}
            limits: {cpu: "2", memory: 512Mi}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
          volumeMounts:
            - {name: secrets, mountPath: /run/partywall, readOnly: true}
      volumes:
        - name: secrets
          secret:
            secretName: partywall
            items:
              - {key: audit-database-url, path: audit-database-url}
              - {key: redis-url, path: redis-url}
              - {key: jwt-secret, path: jwt-secret}
              - {key: audit-key, path: audit-key}
---
apiVersion: v1
kind: Service
metadata:
  name: partywall-audit
spec:
  selector: {app.kubernetes.io/component: audit}
  ports:
    - {name: http, port: 8003, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: partywall-audit
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: partywall-audit}
  minReplicas: 2
  maxReplicas: 3
  metrics:
    - {type: Resource, resource: {name: cpu, target: {type: AverageValue, averageValue: 700m}}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: partywall-audit
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: audit}
