#pragma once

#include <string>

#include "cli/request.hpp"
#include "isored/handle.hpp"

// The files that a request names beside the matrix. All is collective.
namespace isored::cli {

/// Refuses an output that cannot be written, or that would replace an input or the other output.
void check_outputs(MPI_Comm comm, const Request& request);

/// Owns what -keep_file, -teleport, -initial and -restart hold.
struct SideInputs {
  SideInputs(const Request& request, const Layout& layout, const io::Labels& labels);
  void lend_to(Settings& settings) const;

  Owned<IS> keep_set;
  Owned<Vec> teleport, initial, restart;
};

/// A file appears whole or not at all; a pipe or device, such as /dev/stdout, is simply written to.
void write_report(MPI_Comm comm, const std::string& path, const std::string& json);

}  // namespace isored::cli
