# What every batch script shares: `solve` runs phme, and requeues the job if it ran out of time.

warned=no cancelled=no launcher_pid=""
# SLURM warns this shell alone (--signal=B:USR1), as a launcher may not be told otherwise.
trap 'warned=yes; [ -z "$launcher_pid" ] || kill -USR1 "$launcher_pid" 2>/dev/null' USR1
# scancel sends TERM to the ranks as well. Let them write a checkpoint, but do not come back.
trap 'cancelled=yes' TERM

source "$scripts/site.sh"
load_modules
if [ -z "$launcher" ]; then
    case $("$python" -c 'import mpi4py; mpi4py.rc.initialize = False
from mpi4py import MPI; print(MPI.Get_library_version()[:40])' 2>/dev/null | tr -d '\0') in
        "Open MPI"*) launcher="srun --mpi=pmix" ;;
        MPICH*) launcher="srun --mpi=pmi2" ;;
        *) launcher=srun ;;
    esac
fi

requeue() {
    if [ "$cancelled" = yes ] || [ "$(squeue -h -j "$job" -o %T 2>/dev/null | grep -cE 'CANCEL|COMPLETING')" != 0 ]; then
        echo "The job was cancelled. Submit it again to resume."
    elif [ "${SLURM_RESTART_COUNT:-0}" -ge "$most_requeues" ]; then
        echo "The job has been requeued $most_requeues times. Submit it again to go on."
    else
        echo "Requeueing job $job to resume."
        scontrol requeue "$job"
    fi
}

# solve RANKS CASE.yaml OUT [PHME OPTIONS]
solve() {
    local ranks=$1 case_file=$2 out=$3 status=75 left limit=()
    shift 3
    job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
    job=${job:-$SLURM_JOB_ID}
    left=$(squeue -h -j "$job" -o %L 2>/dev/null)
    [[ $left =~ ^[0-9:-]*[1-9][0-9:-]*$ ]] && limit=(--max-walltime "$left")

    if [ "$warned" = no ]; then
        $launcher -n "$ranks" "$python" -m phme "$case_file" --out "$out" --resume "${limit[@]}" "$@" &
        launcher_pid=$!
        # A signal interrupts `wait`, so wait until the launcher is really gone.
        while kill -0 "$launcher_pid" 2>/dev/null; do wait "$launcher_pid"; done
        wait "$launcher_pid"
        status=$?
        launcher_pid=""
    fi
    # 138 is a death by the warning itself, which arrived before Python could catch it.
    [ "$warned" = yes ] && [ "$status" = 138 ] && status=75
    [ "$status" = 75 ] && requeue
    [ "$status" = 0 ] || exit "$status"
}
