#pragma once

#include <string>
#include <utility>
#include <vector>

#include "io/hdf5/contents.hpp"
#include "isored/io.hpp"

namespace isored::io {

const char* name_of(Kind kind);
const char* name_of(Orientation orientation);

/// The keys of to_json() that an HDF5 attribute can hold: truth is 1 or 0, and an unknown number is NaN.
std::vector<std::pair<std::string, hdf5::Contents::Value>> report_attributes(const Report& report);

}  // namespace isored::io
