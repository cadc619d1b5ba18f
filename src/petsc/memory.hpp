#pragma once

#include <petscsys.h>

namespace isored {

/// The bytes that each rank may hold in all: the least of `limit` (0: none) and the rank's share of what
/// its node, cgroup and SLURM job allow. Collective; the same on every rank.
double memory_budget(MPI_Comm comm, double limit = 0);

/// The bytes that this rank holds now, and the most that it has held.
double resident_memory();
double peak_memory();

}  // namespace isored
