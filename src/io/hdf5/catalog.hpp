#pragma once

#include <string>

#include "io/hdf5/handle.hpp"

namespace isored::io::hdf5 {

/// A matrix in a file, as its attributes describe it.
struct Stored {
  std::string name;  ///< its path, without the leading slash
  std::int64_t rows = 0, columns = 0;
  bool dense = false;
  bool by_columns = false;
  bool matlab = false;
  std::string starts, indices;  ///< the names of a sparse group's index arrays
};

/// The square matrix of that name, or the only one if the name is empty. Refuses anything else with a list
/// of what the file holds; the messages leave the file's name to the caller. Serial.
Stored find_matrix(hid_t file, const std::string& name);

}  // namespace isored::io::hdf5
