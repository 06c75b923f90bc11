#!/bin/bash
# A sweep as a job array: one task per member, each requeued and resumed until it is finished.
# Submit with: slurm/submit slurm/sweep.sbatch CASE.yaml
#SBATCH --job-name=phme-sweep
#SBATCH --array=0-3
#SBATCH --ntasks=4
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

scripts=${PHME_SLURM:-slurm}
source "$scripts/job.sh" || exit 1

# --- members
knudsen_numbers=(1e-4 0.05 0.5 5)   # one for each index of --array
kn=${knudsen_numbers[SLURM_ARRAY_TASK_ID]:?--array has more tasks than there are Knudsen numbers}
case_file=${1:?give a case file}
name=$(basename "$case_file")
out=${name%.*}_kn$kn.out
settings=(--set "gas.kn=$kn")
# ---

solve "$SLURM_NTASKS" "$case_file" "$out" "${settings[@]}"
