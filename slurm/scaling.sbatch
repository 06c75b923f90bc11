#!/bin/bash
# A strong-scaling study: the same case on 1, 2, 4, ... ranks, up to --ntasks.
# Submit with: slurm/submit slurm/scaling.sbatch CASE.yaml [--set KEY=VALUE]...
#SBATCH --job-name=phme-scaling
#SBATCH --ntasks=64
#SBATCH --exclusive
#SBATCH --time=2:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

scripts=${PHME_SLURM:-slurm}
source "$scripts/job.sh" || exit 1

case_file=${1:?give a case file}
name=$(basename "$case_file")
runs=()
for ((ranks = 1; ranks < 2 * SLURM_NTASKS; ranks *= 2)); do
    count=$((ranks < SLURM_NTASKS ? ranks : SLURM_NTASKS))
    runs+=("${name%.*}_ranks$count.out")
    solve "$count" "$case_file" "${runs[-1]}" "${@:2}"   # after a requeue, finished runs are skipped
done

"$python" -P - "${runs[@]}" <<'TABLE'
import json, pathlib, sys
runs = [json.loads(pathlib.Path(run, "summary.json").read_text()) for run in sys.argv[1:]]
print("ranks  solve_seconds  efficiency  imbalance")
for run in runs:
    efficiency = runs[0]["solve_seconds"] / (run["solve_seconds"] * run["ranks"])
    print(f"{run['ranks']:5} {run['solve_seconds']:14.3f} {efficiency:11.0%} {run['imbalance']:10.3f}")
TABLE
