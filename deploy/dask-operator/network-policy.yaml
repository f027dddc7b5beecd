# Whoever reaches a Dask scheduler or worker can run any code on it, with the storage credentials.
# So only this cluster's pods may connect, and the operator: set the namespace that it runs in.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: volinv-daskjob
spec:
  podSelector:
    matchLabels: {dask.org/cluster-name: volinv}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {dask.org/cluster-name: volinv}
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: dask-operator}
          podSelector:
            matchLabels: {app.kubernetes.io/name: dask-kubernetes-operator}
