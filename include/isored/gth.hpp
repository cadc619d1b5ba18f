#pragma once

#include <petscpc.h>

namespace isored {

/// The PC type that factors an M-matrix without subtraction: -pc_type gth. The matrix has no positive entry
/// off its diagonal, and no negative column sum or no negative row sum. A singular one sets a failed reason.
inline constexpr const char* pc_gth = "gth";

/// Makes the type known to PETSc. Call it after PetscInitialize; calling it again is harmless.
void register_gth();

/// Gives a gth PC the column sums of its matrix, which then need not be found by subtracting from the
/// diagonal. They are non-negative and distributed like the rows. They serve the next factorisation
/// only. Does nothing to a PC of another type.
void set_column_sums(PC pc, Vec sums);

}  // namespace isored
