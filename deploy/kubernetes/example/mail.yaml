apiVersion: apps/v1
kind: Deployment
metadata:
  name: partywall-auth
spec:
  template:
    spec:
      containers:
        - name: partywall
          env:
            - {name: SMTP_URL_FILE, value: /run/partywall-mail/smtp-url}
          volumeMounts:
            - {name: mail, mountPath: /run/partywall-mail, readOnly: true}
      volumes:
        - name: mail
          secret:
            secretName: partywall
            items:
              - {key: smtp-url, path: smtp-url}
