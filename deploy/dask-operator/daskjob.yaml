# For the Dask operator, which starts this cluster, runs the job on it and then deletes it.
# Set the image, the two URLs and the number of workers. The operator sets DASK_SCHEDULER_ADDRESS.
apiVersion: kubernetes.dask.org/v1
kind: DaskJob
metadata:
  name: volinv
spec:
  job:
    spec:
      <<: &pod
        automountServiceAccountToken: false
        enableServiceLinks: false
        securityContext: {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
        volumes: [{name: tmp, emptyDir: {sizeLimit: 1Gi}}]
      restartPolicy: OnFailure   # each restart resumes
      containers:
        - <<: &container
            image: volinv:0.1.0
            securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
            volumeMounts: [{name: tmp, mountPath: /tmp}]
          name: run
          command: [volinv, run, $(JOB_URL), --output, $(RESULT_URL)]
          env:
            - {name: JOB_URL, value: "s3://my-bucket/field/job.yaml"}
            - {name: RESULT_URL, value: "s3://my-bucket/field/result.zarr"}
          envFrom:
            - secretRef: {name: volinv-storage}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 4Gi}
  cluster:
    spec:
      worker:
        replicas: 16
        spec:
          <<: *pod
          containers:
            - <<: *container
              name: worker
              command:
                - dask
                - worker
                - --name=$(DASK_WORKER_NAME)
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
              resources:
                requests: {cpu: "1", memory: 1Gi}
                limits: {memory: 2Gi}
      scheduler:
        spec:
          <<: *pod
          containers:
            - <<: *container
              name: scheduler
              command: [dask, scheduler, --host, $(POD_IP), --port, "8786", --no-dashboard, --dashboard-address, "$(POD_IP):8787"]
              env:
                - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
              ports:
                - {name: tcp-comm, containerPort: 8786, protocol: TCP}
                - {name: http-dashboard, containerPort: 8787, protocol: TCP}
              resources:
                requests: {cpu: "1", memory: 2Gi}
                limits: {memory: 4Gi}
              readinessProbe:
                httpGet: {path: /health, port: http-dashboard}
                periodSeconds: 5
              livenessProbe:
                httpGet: {path: /health, port: http-dashboard}
                initialDelaySeconds: 30
                timeoutSeconds: 10
                failureThreshold: 6
        service:
          type: ClusterIP
          selector: {dask.org/cluster-name: volinv, dask.org/component: scheduler}
          ports:
            - {name: tcp-comm, protocol: TCP, port: 8786, targetPort: tcp-comm}
            - {name: http-dashboard, protocol: TCP, port: 8787, targetPort: http-dashboard}
