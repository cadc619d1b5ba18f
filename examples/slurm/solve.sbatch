#!/bin/bash
# One job:  sbatch solve.sbatch A.h5 [OPTION ...]
# Size it first with isored_mpi -dry_run. Options given to sbatch override the lines below.
#SBATCH --job-name=isored
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
# Two minutes before the time is up, an iterating run writes its vector. Submit again to go on from it.
#SBATCH --signal=USR1@120
set -euo pipefail

# Load your site's modules here. LAUNCHER=mpirun suits an MPI that was built without SLURM's PMIx.
read -ra launcher <<<"${LAUNCHER:-srun --mpi=pmix --kill-on-bad-exit}"
matrix=${1:?usage: sbatch solve.sbatch MATRIX [OPTION ...]}
shift
name=$(basename "${matrix%.*}")

restart=()
if [ -e "$name.unfinished.h5" ]; then restart=(-restart "$name.unfinished.h5"); fi

code=0
"${launcher[@]}" "${ISORED:-isored_mpi}" -mat "$matrix" -out "$name.unfinished.h5" -report "$name.json" \
  "${restart[@]}" "$@" || code=$?
if [ "$code" = 0 ]; then mv -v "$name.unfinished.h5" "$name.isored.h5"; fi
exit "$code"
