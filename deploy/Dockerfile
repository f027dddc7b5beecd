# From the repository's root: docker build --file deploy/Dockerfile --tag volinv:0.1.0 .
FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/volinv \
    && /opt/volinv/bin/pip install --no-cache-dir --constraint requirements.lock ".[s3,gcs,azure]"

FROM python:3.12-slim
COPY --from=build /opt/volinv /opt/volinv
# Only /tmp is written to, so the root file system may be read-only. Kernels are compiled on the node that runs them,
# for its CPU, and kept under HOME.
ENV PATH=/opt/volinv/bin:$PATH \
    HOME=/tmp \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
CMD ["volinv", "--help"]
