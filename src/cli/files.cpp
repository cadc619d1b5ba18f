#include "cli/files.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>

#include "io/hdf5_matrix.hpp"
#include "io/pending_file.hpp"
#include "io/states.hpp"
#include "parallel/collectives.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"

namespace isored::cli {
namespace {

bool is_stream(MPI_Comm comm, const std::string& path) {
  struct stat status {};
  const bool device =
      stat(path.c_str(), &status) == 0 && (S_ISCHR(status.st_mode) || S_ISFIFO(status.st_mode));
  return any_rank(comm, rank_of(comm) == 0 && (device || path == "/dev/stdout" || path == "/dev/stderr"));
}

void refuse_overwriting(const Request& request) {
  const auto keep_apart = [](const char* output, const std::string& path, const char* other,
                             const std::optional<std::string>& other_path) {
    if (other_path && io::same_file(path, *other_path))
      refuse(output, ' ', path, " would replace the file of ", other, ": choose another name");
  };
  const auto spare_inputs = [&](const char* output, const std::string& path) {
    keep_apart(output, path, "-mat", request.matrix);
    keep_apart(output, path, "-keep_file", request.keep_file);
    keep_apart(output, path, "-teleport", request.teleport);
    keep_apart(output, path, "-initial", request.initial);
  };
  // A result may replace the one that it was restarted from.
  spare_inputs("-out", request.out);
  if (!request.report) return;
  spare_inputs("-report", *request.report);
  keep_apart("-report", *request.report, "-restart", request.restart);
  keep_apart("-report", *request.report, "-out", request.out);
}

std::vector<double> read_initial(const std::string& initial, const Layout& layout, const io::Labels& labels) {
  if (const std::optional<Index> state = io::find_state(layout, labels, initial)) {
    std::vector<double> weights(layout.local(), 0.0);
    if (layout.owns(*state)) weights[*state - layout.begin()] = 1;
    return weights;
  }
  if (any_rank(layout.comm(), access(initial.c_str(), F_OK) == 0))
    return io::read_state_weights(initial, layout, labels);
  const std::string first = io::state_name(layout, labels, 0);
  const std::string last = io::state_name(layout, labels, layout.global() - 1);
  refuse("-initial ", initial, " is neither a file nor a state; the states run from ", first, " to ", last);
}

std::vector<double> read_restart(const std::string& path, const Layout& layout) {
  std::vector<double> pi = io::read_hdf5_vector(path, "/pi", layout);
  const bool sound = std::ranges::all_of(pi, [](double entry) { return entry >= 0 && std::isfinite(entry); });
  const bool positive = std::ranges::any_of(pi, [](double entry) { return entry > 0; });
  if (!all_ranks(layout.comm(), sound) || !any_rank(layout.comm(), positive))
    refuse("-restart ", path, ": /pi must be finite, non-negative and not all zero");
  return pi;
}

}  // namespace

void check_outputs(MPI_Comm comm, const Request& request) {
  agree(comm, [&] {
    if (rank_of(comm) == 0) refuse_overwriting(request);
  });
  if (!request.dry_run) io::PendingFile(comm, request.out).reserve(1);
  if (request.report && !is_stream(comm, *request.report)) io::PendingFile(comm, *request.report).reserve(1);
}

SideInputs::SideInputs(const Request& request, const Layout& layout, const io::Labels& labels) {
  if (request.keep_file) keep_set = to_is(layout, io::read_state_list(*request.keep_file, layout, labels));
  if (request.teleport) teleport = to_vec(layout, io::read_state_weights(*request.teleport, layout, labels));
  if (request.initial) initial = to_vec(layout, read_initial(*request.initial, layout, labels));
  if (request.restart) restart = to_vec(layout, read_restart(*request.restart, layout));
}

void SideInputs::lend_to(Settings& settings) const {
  settings.keep_set = keep_set;
  settings.teleport = teleport;
  settings.initial = initial;
  settings.restart = restart;
}

void write_report(MPI_Comm comm, const std::string& path, const std::string& json) {
  const bool first = rank_of(comm) == 0;
  if (is_stream(comm, path)) {
    agree(comm, [&] {
      if (first && !(std::ofstream(path, std::ios::app) << json << std::flush))
        throw Error(Failure::resources, cat("cannot write ", path, ": ", std::strerror(errno)));
    });
    return;
  }
  io::PendingFile file(comm, path);
  file.write(first ? json : "");
  file.commit();
}

}  // namespace isored::cli
