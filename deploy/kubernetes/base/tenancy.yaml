apiVersion: apps/v1
kind: Deployment
metadata:
  name: partywall-tenancy
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: tenancy}
  template:
    metadata:
      labels: {app.kubernetes.io/component: tenancy}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8002"}
    spec:
      containers:
        - name: partywall
          command: [partywall-tenancy]
          ports:
            - {name: http, containerPort: 8002}
          env:
            - {name: TENANCY_ADDR, value: ":8002"}
            - {name: TENANCY_DATABASE_URL_FILE, value: /run/partywall/tenancy-database-url}
            - {name: REDIS_URL_FILE, value: /run/partywall/redis-url}
            - {name: JWT_SECRET_FILE, value: /run/partywall/jwt-secret}
            - name: JWT_SECONDARY_SECRET
              valueFrom:
                secretKeyRef: {name: partywall, key: jwt-secondary-secret, optional: true}
            - {name: GOMEMLIMIT, value: 200MiB}
          resources:
            requests: {cpu: 250m, memory: 128Mi}
            limits: {cpu: "2", memory: 256Mi}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
          volumeMounts:
            - {name: secrets, mountPath: /run/partywall, readOnly: true}
      volumes:
        - name: secrets
          secret:
            secretName: partywall
            items:
              - {key: tenancy-database-url, path: tenancy-database-url}
              - {key: redis-url, path: redis-url}
              - {key: jwt-secret, path: jwt-secret}
---
apiVersion: v1
kind: Service
metadata:
  name: partywall-tenancy
spec:
  selector: {app.kubernetes.io/component: tenancy}
  ports:
    - {name: http, port: 8002, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: partywall-tenancy
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: partywall-tenancy}
  minReplicas: 2
  maxReplicas: 4
  metrics:
    - {type: Resource, resource: {name: cpu, target: {type: AverageValue, averageValue: 700m}}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: partywall-tenancy
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: tenancy}
