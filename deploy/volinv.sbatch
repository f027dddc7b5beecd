#!/usr/bin/env bash
# Usage: sbatch [--ntasks N] deploy/volinv.sbatch JOB [options of `volinv run`]
# Submit from a folder that all nodes share, with volinv's environment active. A requeued or resubmitted job resumes.
# Set INTERFACE (such as ib0) to choose the network.
#SBATCH --job-name=volinv
#SBATCH --ntasks=64
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

private=$(mktemp -d "$PWD/.volinv-XXXXXX")
# Killed outright: they hold nothing, and a Dask worker that is asked to stop along with its scheduler can hang.
trap 'kill -KILL $(jobs -p) 2>/dev/null || true; wait 2>/dev/null; rm -rf "$private"' EXIT

# A Dask scheduler runs anybody's code, and other users share this network: admit only holders of this job's key.
openssl req -x509 -newkey rsa:2048 -nodes -days 90 -subj /CN=volinv \
    -keyout "$private/key.pem" -out "$private/cert.pem" 2>/dev/null
export DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=True DASK_DISTRIBUTED__COMM__TLS__CA_FILE="$private/cert.pem"
for role in SCHEDULER WORKER CLIENT; do
    export "DASK_DISTRIBUTED__COMM__TLS__${role}__CERT=$private/cert.pem"
    export "DASK_DISTRIBUTED__COMM__TLS__${role}__KEY=$private/key.pem"
done
# Dask's web pages have no such lock, so they stay on loopback with nothing but a health check.
export DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES='["distributed.http.health"]'
export DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='["distributed.http.health"]'
export OMP_NUM_THREADS=1 MALLOC_ARENA_MAX=2
options=(--protocol tls --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file "$private/scheduler.json")
[[ -z "${INTERFACE:-}" ]] || options+=(--interface "$INTERFACE")

dask scheduler --port 0 "${options[@]}" &
scheduler=$!
until address=$(grep -so 'tls://[^"]*' "$private/scheduler.json"); do
    kill -0 "$scheduler"
    sleep 0.5
done
srun --kill-on-bad-exit=0 --wait=0 \
    dask worker --nthreads 1 --no-nanny --memory-limit 0 --death-timeout 120 "${options[@]}" &

volinv run "$@" --scheduler "$address"
