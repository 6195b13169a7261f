# The authority of PostgreSQL's and Redis's certificates. With a public one, drop this and REDIS_CA_FILE.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      containers:
        - name: partywall
          env:
            - {name: PGSSLMODE, value: verify-full}
            - {name: PGSSLROOTCERT, value: /etc/partywall/ca.pem}
          volumeMounts:
            - {name: ca, mountPath: /etc/partywall, readOnly: true}
      volumes:
        - name: ca
          secret:
            secretName: partywall
            items:
              - {key: ca.pem, path: ca.pem}
