#pragma once

#include <optional>
#include <string>

#include "cli/options.hpp"
#include "io/source.hpp"

namespace isored::cli {

extern const char* const help;

/// What the user asks of isored_mpi. The settings lack what must be read from files.
struct Request {
  std::string matrix, out;
  std::optional<std::string> report, keep_file, teleport, initial, restart;
  io::ReadSettings reading;
  Settings settings;
  bool dry_run = false;
  double progress_interval = 5;
};

/// Refuses senseless, unknown and contradictory options.
Request read_request(Options& options);

}  // namespace isored::cli
