# What every batch script shares: `solve` runs phme, and requeues the job if it ran out of time.

warned=no cancelled=no launcher_pid=""
# SLURM warns this shell alone (--signal=B:USR1), as a launcher may not be told otherwise.
trap 'warned=yes; [ -z "$launcher_pid" ] || kill -USR1 "$launcher_pid" 2>/dev/null' USR1
# scancel sends TERM to the ranks as well. Let them write a checkpoint, but do not come back.
trap 'cancelled=yes' TERM

# Where the site submits with --export=NIL or NONE, srun would pass on nothing that is set here.
export SLURM_EXPORT_ENV=ALL SRUN_EXPORT_ENV=ALL
# A rank that dies inside MPI's start-up cannot abort the others, who would wait out the time limit.
export SLURM_WAIT=${SLURM_WAIT:-60}

source "$scripts/site.sh"
load_modules
unset "${!SQUEUE_@}"   # these would hide the job from squeue
if [ -z "$launcher" ]; then
    case $("$python" -P -c 'import mpi4py; mpi4py.rc.initialize = False
from mpi4py import MPI; print(MPI.Get_library_version()[:40])' 2>/dev/null | tr -d '\0') in
        "Open MPI"*) launcher="srun --mpi=pmix" ;;
        MPICH*) launcher="srun --mpi=pmi2" ;;
        *) launcher=srun ;;
    esac
fi

# Intel MPI's mpirun is a script around mpiexec.hydra, and dies of a signal meant for that.
read -r program launcher_options <<< "$launcher"
program=$(realpath -e "$(command -v "$program")" 2>/dev/null)
if [[ $program == */mpirun && -x ${program%/*}/mpiexec.hydra && $(head -c 2 "$program") == '#!' ]]; then
    launcher="${program%/*}/mpiexec.hydra $launcher_options"
    [ -n "$I_MPI_HYDRA_BOOTSTRAP$I_MPI_HYDRA_BOOTSTRAP_EXEC" ] || export I_MPI_HYDRA_BOOTSTRAP=slurm
fi

# A busy SLURM fails a command now and then.
patiently() {
    local pause
    for pause in ${retry_pauses-2 10 30}; do
        "$@" && return
        [ "$cancelled" = no ] || return 1
        sleep "$pause"
    done
    "$@"
}

# ask FORMAT: sets `answer` to that field of this job.
ask() {
    answer=$(squeue -h -j "$job" --states=all -o "$1") && [ -n "$answer" ]
}

requeue() {
    if [ "$cancelled" = no ] && ! patiently ask %T; then
        echo "squeue does not say whether the job was cancelled. Submit it again to resume."
    elif [ "$cancelled" = yes ] || [[ $answer =~ CANCEL|COMPLETING ]]; then
        echo "The job was cancelled. Submit it again to resume."
    elif [ "${SLURM_RESTART_COUNT:-0}" -ge "$most_requeues" ]; then
        echo "The job has been requeued $most_requeues times. Submit it again to go on."
    else
        echo "Requeueing job $job to resume."
        # A requeue ends this script with TERM, which can reach scontrol too.
        patiently scontrol requeue "$job" || [ "$cancelled" = yes ] ||
            echo "The job could not be requeued. Submit it again to resume."
    fi
}

# solve RANKS CASE.yaml OUT [PHME OPTIONS]
solve() {
    local ranks=$1 case_file=$2 out=$3 status=75 limit=() before after
    shift 3
    job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
    job=${job:-$SLURM_JOB_ID}
    if ! patiently ask %L; then
        echo "squeue does not say how much time is left, so only SLURM's warning will stop the run."
    elif [[ $answer =~ ^[0-9:-]*[1-9][0-9:-]*$ ]]; then
        limit=(--max-walltime "$answer")
    fi

    if [ "$warned" = no ] && [ "$cancelled" = no ]; then
        before=$(cat "$out/summary.json" 2>/dev/null)
        # -P keeps the Python files of the current folder from being imported.
        $launcher -n "$ranks" "$python" -P -m phme "$case_file" --out "$out" --resume "${limit[@]}" "$@" &
        launcher_pid=$!
        # A signal interrupts `wait`, so wait until the launcher is really gone.
        while kill -0 "$launcher_pid" 2>/dev/null; do wait "$launcher_pid"; done
        wait "$launcher_pid"
        status=$?
        launcher_pid=""
        # A launcher that kills the slower ranks once one has exited may report that kill. A new
        # summary knows better.
        after=$(cat "$out/summary.json" 2>/dev/null)
        if [ "$status" -gt 2 ] && [ "$after" != "$before" ]; then
            [[ $after == *'"status": "stopped"'* ]] && status=75
            [[ $after == *'"status": "diverged"'* ]] && status=3
        fi
    fi
    # 138 is a death by the warning itself, which arrived before Python could catch it.
    [ "$warned" = yes ] && [ "$status" = 138 ] && status=75
    [ "$status" = 75 ] && requeue
    [ "$status" = 0 ] || exit "$status"
}
