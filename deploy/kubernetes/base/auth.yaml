apiVersion: apps/v1
kind: Deployment
metadata:
  name: partywall-auth
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: auth}
  template:
    metadata:
      labels: {app.kubernetes.io/component: auth}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8001"}
    spec:
      containers:
        - name: partywall
          command: [partywall-auth]
          ports:
            - {name: http, containerPort: 8001}
          env:
            - {name: AUTH_ADDR, value: ":8001"}
            - {name: AUTH_DATABASE_URL_FILE, value: /run/partywall/auth-database-url}
            - {name: REDIS_URL_FILE, value: /run/partywall/redis-url}
            - {name: JWT_SECRET_FILE, value: /run/partywall/jwt-secret}
            - {name: BOOTSTRAP_TOKEN_FILE, value: /run/partywall/bootstrap-token}
            - name: JWT_SECONDARY_SECRET
              valueFrom:
                secretKeyRef: {name: partywall, key: jwt-secondary-secret, optional: true}
            - {name: GOMEMLIMIT, value: 640MiB}
          resources:
            requests: {cpu: 250m, memory: 128Mi}
            limits: {cpu: "2", memory: 768Mi}  # two imported hashes of the largest kind
          readinessProbe:
            httpGet: {path: /readyz, port: http}
          volumeMounts:
            - {name: secrets, mountPath: /run/partywall, readOnly: true}
      volumes:
        - name: secrets
          secret:
            secretName: partywall
            items:
              - {key: auth-database-url, path: auth-database-url}
              - {key: redis-url, path: redis-url}
              - {key: jwt-secret, path: jwt-secret}
              - {key: bootstrap-token, path: bootstrap-token}
---
apiVersion: v1
kind: Service
metadata:
  name: partywall-auth
spec:
  selector: {app.kubernetes.io/component: auth}
  ports:
    - {name: http, port: 8001, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: partywall-auth
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: partywall-auth}
  minReplicas: 2
  maxReplicas: 3
  metrics:
    - {type: Resource, resource: {name: cpu, target: {type: AverageValue, averageValue: 700m}}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: partywall-auth
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: auth}
