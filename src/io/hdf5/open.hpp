#pragma once

#include <petscsys.h>

#include <functional>

#include "io/hdf5/handle.hpp"

namespace isored::io::hdf5 {

/// Runs work on the file on every rank; any failure is thrown on all, with the file's name. Collective.
void with_file(MPI_Comm comm, const std::string& path, const std::function<void(hid_t)>& work);

}  // namespace isored::io::hdf5
