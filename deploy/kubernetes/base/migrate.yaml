# The only pod that has the owner's login. It reads the services' URLs to create their logins.
apiVersion: batch/v1
kind: Job
metadata:
  name: partywall-migrate
spec:
  backoffLimit: 6
  ttlSecondsAfterFinished: 3600
  template:
    metadata:
      labels: {app.kubernetes.io/component: migrate}
    spec:
      restartPolicy: Never
      containers:
        - name: partywall
          command: [partywall, migrate, up]
          env:
            - {name: DATABASE_URL_FILE, value: /run/partywall/owner-database-url}
            - {name: AUTH_DATABASE_URL_FILE, value: /run/partywall/auth-database-url}
            - {name: TENANCY_DATABASE_URL_FILE, value: /run/partywall/tenancy-database-url}
            - {name: AUDIT_DATABASE_URL_FILE, value: /run/partywall/audit-database-url}
            - name: APP_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: partywall, key: app-database-url, optional: true}
            - name: STRICT_APP_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: partywall, key: strict-app-database-url, optional: true}
            - name: JOBS_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: partywall, key: jobs-database-url, optional: true}
          resources:
            requests: {cpu: 100m, memory: 64Mi}
            limits: {cpu: "1", memory: 128Mi}
          volumeMounts:
            - {name: secrets, mountPath: /run/partywall, readOnly: true}
      volumes:
        - name: secrets
          secret:
            secretName: partywall
            items:
              - {key: owner-database-url, path: owner-database-url}
              - {key: auth-database-url, path: auth-database-url}
              - {key: tenancy-database-url, path: tenancy-database-url}
              - {key: audit-database-url, path: audit-database-url}
