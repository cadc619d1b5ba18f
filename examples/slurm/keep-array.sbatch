#!/bin/bash
# One job for each size of the kept set:  sbatch keep-array.sbatch A.h5 [OPTION ...]
#SBATCH --job-name=isored-keep
#SBATCH --array=0-3
#SBATCH --ntasks=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
set -euo pipefail

# As many as --array counts.
sizes=(0.5 0.1 0.01 auto)

# Load your site's modules here. LAUNCHER=mpirun suits an MPI that was built without SLURM's PMIx.
read -ra launcher <<<"${LAUNCHER:-srun --mpi=pmix --kill-on-bad-exit}"
matrix=${1:?usage: sbatch keep-array.sbatch MATRIX [OPTION ...]}
shift
keep=${sizes[SLURM_ARRAY_TASK_ID]}
name=$(basename "${matrix%.*}").keep-$keep

# By exec, the launcher gets the signal of the time limit.
exec "${launcher[@]}" "${ISORED:-isored_mpi}" -mat "$matrix" -keep "$keep" -out "$name.h5" -report "$name.json" "$@"
