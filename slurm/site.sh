# Your cluster's settings, all in this one file. `submit` and every job read it.

account=""
partition=""
sbatch_options=()   # any others, as in (--qos=long --mem-per-cpu=1G)

load_modules() {
    :   # module load python openmpi hdf5
}

# The Python that has phme installed.
default_python=python
python=${PHME_PYTHON:-$default_python}

# What starts the ranks; "-n RANKS" is added. It must belong to the MPI that mpi4py loads:
# "srun --mpi=pmix" for Open MPI, "srun --mpi=pmi2" for MPICH, or that MPI's own "mpirun".
# Left empty, it is srun with the option that suits the library.
launcher=${PHME_LAUNCHER:-}

most_requeues=100   # a job that still has not finished then stops for good
retry_pauses="2 10 30"   # seconds between tries, when squeue or scontrol fails
