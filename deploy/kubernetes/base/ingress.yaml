apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: partywall
spec:
  tls:
    - {hosts: [partywall.example], secretName: partywall-tls}
  rules:
    - host: partywall.example
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: partywall-gateway, port: {name: http}}
