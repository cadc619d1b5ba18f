#pragma once

#include <string>

#include "io/hdf5/handle.hpp"
#include "io/matrix_choice.hpp"

namespace isored::io::hdf5 {

/// A matrix in a file, as its attributes describe it.
struct Stored : Listed {
  enum class Form { sparse, dense, frame };  ///< the last is a DataFrame of pandas
  Form form = Form::sparse;
  bool by_columns = false;
  bool matlab = false;          ///< or Octave: its arrays may be padded
  std::string starts, indices;  ///< the names of a sparse group's index arrays
};

/// The square matrix of that name, or the only one if the name is empty. Refuses anything else with a list
/// of what the file holds; the messages leave the file's name to the caller. Serial.
Stored find_matrix(hid_t file, const std::string& name);

}  // namespace isored::io::hdf5
