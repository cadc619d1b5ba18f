#pragma once

#include <string>

#include "io/source.hpp"
#include "isored/solve.hpp"

namespace isored::io {

/// One with an entry for each state, or null.
Vec any_vector(const Result& result);

bool is_csv(const std::string& path);

/// Writes HDF5, or CSV where the path says so, whole or not at all. `labels` are distributed like the
/// result's vectors; `options` is recorded beside them. Collective.
void write_result(MPI_Comm comm, const std::string& path, const Result& result, const Labels& labels,
                  const std::string& options);

}  // namespace isored::io
