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
Source read_numpy(MPI_Comm comm, const std::string& path, const std::string& name, const Capacity& capacity);

/// What MATLAB's save writes by default, as do Octave's -v7 and scipy's savemat. `name` may lead into a
/// structure, as in Problem/A.
bool is_matlab_5(std::string_view start);
Source read_matlab_5(MPI_Comm comm, const std::string& path, const std::string& name,
                     const Capacity& capacity);

}  // namespace isored::io
