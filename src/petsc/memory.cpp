#include "petsc/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "parallel/collectives.hpp"

namespace isored {

double memory_budget(MPI_Comm comm, double limit) {
  const double node =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double share = node / size_of(comm);
  return global_min(comm, limit > 0 ? std::min(limit, share) : share);
}

double resident_memory() {
  PetscLogDouble bytes = 0;
  (void)PetscMemoryGetCurrentUsage(&bytes);
  return bytes;
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

}  // namespace isored
