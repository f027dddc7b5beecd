# Whoever reaches a Dask scheduler or worker can run any code on it, with the storage credentials.
# So only volinv's own pods may connect.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: volinv
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: volinv}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: volinv}
