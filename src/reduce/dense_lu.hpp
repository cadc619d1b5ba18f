#pragma once

#include <petscpc.h>

namespace isored {

/// The most rows of a matrix that every rank may factor for itself.
constexpr PetscInt most_dense_lu_rows = 3000;

/// Makes the PC an LU with pivoting by LAPACK, for a PETSc that has no sparse one. Collective.
void set_dense_lu(PC pc);

}  // namespace isored
