apiVersion: apps/v1
kind: Deployment
metadata:
  name: volinv-worker
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: volinv, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: volinv, app.kubernetes.io/component: worker}
    spec:
      terminationGracePeriodSeconds: 10   # a chunk that is cut short is simply done again
      containers:
        - name: worker
          image: volinv
          command:
            - dask
            - worker
            - tcp://volinv-scheduler:8786
            - --host=$(POD_IP)
            - --nthreads=1
            - --no-nanny
            - --memory-limit=0
            - --death-timeout=120
            - --no-dashboard
            - --dashboard-address=$(POD_IP):8790
          env:
            - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
            - {name: OMP_NUM_THREADS, value: "1"}
            - {name: MALLOC_ARENA_MAX, value: "2"}
          envFrom:
            - secretRef: {name: volinv-storage}
          ports:
            - {name: http, containerPort: 8790}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          readinessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 10
          livenessProbe:   # patient, since compiling a kernel can keep a worker from answering
            httpGet: {path: /health, port: http}
            initialDelaySeconds: 30
            periodSeconds: 30
            timeoutSeconds: 20
            failureThreshold: 6
