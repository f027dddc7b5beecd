apiVersion: apps/v1
kind: Deployment
metadata:
  name: volinv-scheduler
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/name: volinv, app.kubernetes.io/component: scheduler}
  template:
    metadata:
      labels: {app.kubernetes.io/name: volinv, app.kubernetes.io/component: scheduler}
    spec:
      containers:
        - name: scheduler   # it touches no storage, so it gets no credentials
          image: volinv
          command: [dask, scheduler, --host, $(POD_IP), --port, "8786", --no-dashboard, --dashboard-address, "$(POD_IP):8787"]
          env:
            - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
          ports:
            - {name: dask, containerPort: 8786}
            - {name: http, containerPort: 8787}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 4Gi}
          readinessProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /health, port: http}
            initialDelaySeconds: 30
            timeoutSeconds: 10
            failureThreshold: 6
---
apiVersion: v1
kind: Service
metadata:
  name: volinv-scheduler
spec:
  selector: {app.kubernetes.io/name: volinv, app.kubernetes.io/component: scheduler}
  ports:
    - {name: dask, port: 8786, targetPort: dask}
