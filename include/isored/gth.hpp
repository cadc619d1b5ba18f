#pragma once

#include <petscpc.h>

#include <optional>

// Two PC types that solve with an M-matrix without subtraction. The matrix has no positive entry off its
// diagonal, and no negative column sum or no negative row sum. For a non-negative right-hand side, every
// entry of a solve or a transposed solve is accurate, so -ksp_type preonly is enough. A singular matrix sets
// a failed reason.
namespace isored {

/// -pc_type gth: exact elimination.
inline constexpr const char* pc_gth = "gth";

/// -pc_type multilevel: aggregation cycles, for matrices that fill in. Each application runs until every
/// entry is within -pc_multilevel_tol, and sets a failed reason if -pc_multilevel_max_cycles do not get
/// there.
inline constexpr const char* pc_multilevel = "multilevel";

/// Makes both types known to PETSc. Call it after PetscInitialize; calling it again is harmless.
void register_gth();

/// Gives such a PC the column sums of its matrix, which then need not be found by subtracting from the
/// diagonal. They are non-negative and distributed like the rows. They serve the next set-up
/// only. Does nothing to a PC of another type.
void set_column_sums(PC pc, Vec sums);

/// The estimated largest relative error of an entry in the last application of such a PC. Unknown for a
/// right-hand side with a negative entry, and for a PC of another type.
std::optional<double> error_estimate(PC pc);

}  // namespace isored
