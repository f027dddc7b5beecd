apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

# Set the image, the two URLs and the number of workers.
images:
  - {name: volinv, newName: volinv, newTag: 0.1.0}
configMapGenerator:
  - name: volinv-run
    literals:
      - JOB_URL=s3://my-bucket/field/job.yaml
      - RESULT_URL=s3://my-bucket/field/result.zarr
replicas:
  - {name: volinv-worker, count: 16}

resources:
  - scheduler.yaml
  - workers.yaml
  - job.yaml
  - network-policy.yaml
patches:
  - path: hardening.yaml
    target: {kind: Deployment|Job}
