#pragma once

#include <petscsys.h>

#include <string>
#include <vector>

namespace isored::cli {

/// What PETSc's database does not tell: where its options came from.
struct OptionSources {
  std::vector<std::string> files;    ///< that were read, or would be if they existed; on rank 0 only
  std::vector<std::string> ambient;  ///< options of PETSC_OPTIONS or a petscrc alone, in lower case
};

/// Collective.
OptionSources find_option_sources(MPI_Comm comm, const std::vector<std::string>& arguments);

}  // namespace isored::cli
