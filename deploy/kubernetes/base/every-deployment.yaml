apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    spec:
      # SHUTDOWN_DELAY_SECONDS, then up to 20 seconds for open requests, then a margin.
      terminationGracePeriodSeconds: 40
      containers:
        - name: partywall
          envFrom:
            - configMapRef: {name: partywall}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 3
          readinessProbe: {periodSeconds: 3, timeoutSeconds: 3, failureThreshold: 2}
