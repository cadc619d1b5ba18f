#pragma once

#include <string>
#include <string_view>

#include "io/capacity.hpp"
#include "io/source.hpp"

// The binary formats but HDF5. The tests take a file's first bytes; the readers are collective.
namespace isored::io {

bool is_petsc_binary(std::string_view start);
Source read_petsc_binary(MPI_Comm comm, const std::string& path, const Capacity& capacity);

/// scipy's sparse .npz, or a dense array in an .npy or .npz file.
bool is_numpy(std::string_view start);
Source read_numpy(MPI_Comm comm, const std::string& path, const Capacity& capacity);

}  // namespace isored::io
