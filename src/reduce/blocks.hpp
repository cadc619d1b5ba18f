#pragma once

#include <petscmat.h>

#include "isored/handle.hpp"
#include "petsc/journal.hpp"
#include "reduce/block_solver.hpp"
#include "reduce/split_matrix.hpp"

namespace isored {

/// A matrix cut into its kept states S and removed states T, with the solver of lambda I - A_TT. Where T is
/// empty, only `among_kept` exists. Collective.
struct Blocks {
  Blocks(const SplitMatrix& matrix, const Mask& kept, const Settings& settings);

  [[nodiscard]] bool removes_none() const { return removed_layout.global() == 0; }

  Layout kept_layout, removed_layout;
  Owned<Mat> among_kept;    ///< A_SS
  Owned<Mat> into_kept;     ///< A_ST
  Owned<Mat> into_removed;  ///< A_TS
  double entries = 0;       ///< of A
  BlockSolver solver;
};

/// See StockReduction.
bool assembly_pays(const Blocks& blocks, const Settings& settings);
Rows assemble_reduced(Blocks& blocks, Journal& journal);

}  // namespace isored
