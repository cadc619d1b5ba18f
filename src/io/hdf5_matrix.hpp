#pragma once

#include <span>
#include <string>

#include "io/source.hpp"

namespace isored::io {

/// Reads a matrix in any of the three HDF5 layouts, each rank its own slab. Collective.
Source read_hdf5_matrix(MPI_Comm comm, const std::string& path, const ReadSettings& settings);

/// This rank's part of a one-dimensional dataset with an entry for each state. Collective.
std::vector<double> read_hdf5_vector(const std::string& path, const std::string& name, const Layout& layout);

/// Writes the group /A, and /pi where a known answer is given (on all ranks or none). The file appears
/// whole or not at all. Collective.
void write_hdf5_matrix(const std::string& path, const Rows& matrix,
                       std::optional<std::span<const double>> pi = std::nullopt);

}  // namespace isored::io
