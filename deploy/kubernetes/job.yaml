apiVersion: batch/v1
kind: Job
metadata:
  name: volinv-run
spec:
  backoffLimit: 10   # each retry resumes; never add --overwrite, or each would start afresh
  podFailurePolicy:
    rules:
      - action: Ignore   # being pre-empted uses up no retry
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: FailJob   # bad input does not get better
        onExitCodes: {containerName: run, operator: In, values: [2]}
  template:
    metadata:
      labels: {app.kubernetes.io/name: volinv, app.kubernetes.io/component: run}
    spec:
      restartPolicy: Never
      containers:
        - name: run
          image: volinv
          command: [volinv, run, $(JOB_URL), --output, $(RESULT_URL), --scheduler, "tcp://volinv-scheduler:8786"]
          envFrom:
            - configMapRef: {name: volinv-run}
            - secretRef: {name: volinv-storage}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 4Gi}
