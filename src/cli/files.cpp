#include "cli/files.hpp"

#include <sys/stat.h>

#include <cstring>
#include <fstream>

#include "io/pending_file.hpp"
#include "parallel/collectives.hpp"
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
    keep_apart(output, path, "-state_names", request.state_names);
    if (request.labels)
      keep_apart(output, path, "-labels", request.labels->substr(0, request.labels->rfind(':')));
    for (const auto& [option, list] : {std::pair{"-labels", request.labels},
                                       {"-target", request.target},
                                       {"-avoid", request.avoid},
                                       {"-source", request.source},
                                       {"-reward", request.reward}}) {
      keep_apart(output, path, option, list);
      for (const std::string& part : list ? split_list(*list) : std::vector<std::string>())
        keep_apart(output, path, option, part);
    }
  };
  // A result may replace the one that it was restarted from.
  spare_inputs("-out", request.out);
  if (!request.report) return;
  spare_inputs("-report", *request.report);
  keep_apart("-report", *request.report, "-restart", request.restart);
  keep_apart("-report", *request.report, "-out", request.out);
}

}  // namespace

void check_outputs(MPI_Comm comm, const Request& request) {
  agree(comm, [&] {
    if (rank_of(comm) == 0) refuse_overwriting(request);
  });
  if (!request.dry_run) io::PendingFile(comm, request.out).reserve(1);
  if (request.report && !is_stream(comm, *request.report)) io::PendingFile(comm, *request.report).reserve(1);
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
