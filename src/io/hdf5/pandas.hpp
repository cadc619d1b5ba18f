#pragma once

#include "io/hdf5/catalog.hpp"
#include "io/labelled_table.hpp"

namespace isored::io::hdf5 {

/// A DataFrame as to_hdf writes it by default, with the cells of the rows that `rows` gives this rank.
/// Serial.
LabelledTable read_frame(hid_t file, const Stored& frame, const Layout& rows);

}  // namespace isored::io::hdf5
