#pragma once

#include <slepceps.h>

#include "isored/handle.hpp"
#include "petsc/errors.hpp"

namespace isored {

/// Also in a program that initialised only PETSc: SLEPc then joins it, and leaves closing to the program.
inline Owned<EPS> create_eps(MPI_Comm comm) {
  if (!SlepcInitializeCalled) check(SlepcInitialize(nullptr, nullptr, nullptr, nullptr));
  Owned<EPS> eps;
  check(EPSCreate(comm, eps.out()));
  return eps;
}

}  // namespace isored
