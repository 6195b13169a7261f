apiVersion: apps/v1
kind: Deployment
metadata:
  name: partywall-gateway
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/component: gateway}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9000"}
    spec:
      containers:
        - name: partywall
          command: [partywall-gateway]
          ports:
            - {name: http, containerPort: 8000}
            - {name: metrics, containerPort: 9000}
          env:
            - {name: GATEWAY_ADDR, value: ":8000"}
            - {name: GATEWAY_METRICS_ADDR, value: ":9000"}
            - {name: GOMEMLIMIT, value: 200MiB}
          resources:
            requests: {cpu: 250m, memory: 128Mi}
            limits: {cpu: "2", memory: 256Mi}
          # Not /readyz, which fails with any one service: an outage of audit would take sign-in down too.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
---
apiVersion: v1
kind: Service
metadata:
  name: partywall-gateway
spec:
  selector: {app.kubernetes.io/component: gateway}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: partywall-gateway
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: partywall-gateway}
  minReplicas: 2
  maxReplicas: 6
  metrics:
    - {type: Resource, resource: {name: cpu, target: {type: AverageValue, averageValue: 700m}}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: partywall-gateway
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: gateway}
