#!/bin/bash
# One long run, requeued and resumed until it is finished.
# Submit with: slurm/submit slurm/run.sbatch CASE.yaml [--set KEY=VALUE]...
#SBATCH --job-name=phme
#SBATCH --ntasks=64
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

scripts=${PHME_SLURM:-slurm}
source "$scripts/job.sh" || exit 1

case_file=${1:?give a case file}
name=$(basename "$case_file")
solve "$SLURM_NTASKS" "$case_file" "${name%.*}.out" "${@:2}"
