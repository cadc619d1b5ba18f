#pragma once

#include <petscmat.h>

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "chain/chain.hpp"
#include "isored/handle.hpp"
#include "parallel/wide_vector.hpp"
#include "petsc/journal.hpp"

// Dominant eigenvectors. Everything is collective, and takes its options prefix, tolerance, progress and
// interruption from the journal.
namespace isored {

/// A matrix, assembled or a shell, that is non-negative but for rounding.
struct Operator {
  Owned<Mat> matrix;
  std::optional<double> root;    ///< its dominant eigenvalue, where known
  std::function<bool()> doomed;  ///< may be empty; true once products have become meaningless
  bool solved = false;           ///< the start is the answer to about the tolerance, so a few steps must do
};

/// The chain's matrix; a generator Q comes as I + Q / (a large rate). `root` is for Kind::perron.
Operator to_operator(const Chain& chain, std::optional<double> root = {});

/// A little above the largest exit rate, so that I + Q / rate is stochastic and not periodic.
double uniformisation_rate(MPI_Comm comm, std::span<const double> exit_rate);

/// The same on every rank but for `x`.
struct Eigenvector {
  WideVector x;      ///< the best vector, never all zero; entries that came out negative are 0
  double value = 0;  ///< the operator's eigenvalue
  bool converged = false;
  bool interrupted = false;
  int iterations = 0;
  std::string method;
  std::string failure;  ///< a sentence, if not converged
};

/// By SLEPc, under the -eps_ and -st_ options. On A itself this is the plain SLEPc baseline.
Eigenvector slepc_eigenvector(const Operator& matrix, const WideVector* start, Journal& journal);

/// The Perron-Frobenius iteration (the paper's Algorithm 1), from `start` or a random point, until a
/// step is shorter than the tolerance or -power_max_it steps are taken.
Eigenvector power_eigenvector(const Operator& matrix, const WideVector* start, Journal& journal);

/// The default step: EPSPOWER with the spectral transformation (sigma - 1) (sigma I - R)^-1 in the limit
/// sigma -> 1, which maps x to sum(x) v. `substitute` is called once for v, which is returned in full.
Eigenvector accurate_eigenvector(const Layout& layout, const std::function<WideVector()>& substitute,
                                 Journal& journal);

/// A stock solver's vector as a distribution: of the sign of its sum, without negative or non-finite
/// entries, and uniform if nothing else is left.
WideVector to_distribution(MPI_Comm comm, std::span<const double> values);

}  // namespace isored
