// isored_mpi: read, solve, write, and say what happened.
#include "cli/files.hpp"
#include "cli/program.hpp"
#include "cli/progress.hpp"
#include "cli/side_inputs.hpp"
#include "cli/signals.hpp"
#include "cli/summary.hpp"
#include "cli/symbolic.hpp"
#include "io/pending_file.hpp"
#include "io/result.hpp"
#include "io/states.hpp"
#include "isored/io.hpp"
#include "parallel/collectives.hpp"
#include "petsc/errors.hpp"
#include "petsc/journal.hpp"
#include "petsc/memory.hpp"
#include "problems/run.hpp"

namespace isored::cli {
namespace {

io::Source read(MPI_Comm comm, const Request& request, Journal& journal) {
  auto stage = journal.stage("read");
  io::Source source = io::read_matrix(comm, request.matrix, request.reading);
  stage.set_method(source.format);
  return source;
}

/// The file's word counts where the user gave none. PageRank takes any file as weights.
void take_hints(const io::Source& source, Settings& settings) {
  if (!settings.kind && !settings.damping) settings.kind = source.kind;
  if (!settings.orientation) settings.orientation = source.orientation;
  settings.may_lack_rows = source.may_lack_rows;
}

/// The solver does not know the file, which a refusal must name.
template <class Call>
auto naming_file(const Request& request, Call call) {
  try {
    return call();
  } catch (const PetscFailure&) {
    throw;  // PETSc refuses options, not files
  } catch (const Error& error) {
    if (error.failure() != Failure::bad_input) throw;
    throw Error(error.failure(), cat(request.matrix, ": ", error.what()));
  }
}

void warn_of_idle_options(MPI_Comm comm, const Options& options, Report& report) {
  std::string names;
  // Rank 0 judges: a rank without rows may never have set up an inner solver.
  agree(comm, [&] {
    if (rank_of(comm) != 0) return;
    for (const std::string& name : options.without_effect()) names += ' ' + name;
  });
  broadcast(comm, 0, names);
  if (!names.empty()) report.warnings.push_back("no solver of this run read" + names);
}

void warn_of_losses(const Request& request, const io::Labels& names, Result& result) {
  const io::ResultFormat format = io::result_format(request.out);
  std::vector<std::string>& warnings = result.report.warnings;
  if (result.flux != nullptr && format != io::ResultFormat::hdf5)
    warnings.push_back(
        request.out +
        " holds the committors, but not the flux of each edge: for that, give -out a name ending in .h5");
  if (request.writes_result() && format == io::ResultFormat::npy && names.type != io::Labels::Type::none)
    warnings.push_back(request.out +
                       " does not name the states; a .csv or .h5 result has them in the same order");
}

void write(MPI_Comm comm, const Request& request, const Settings& settings, const io::Labels& labels,
           Result& result) {
  Report& report = result.report;
  report.peak_memory = global_max(comm, peak_memory());
  if (request.writes_result()) {
    Journal journal(comm, settings, report);
    const auto stage = journal.stage("write", io::name_of(io::result_format(request.out)));
    io::write_result(comm, request.out, result, labels, Options::all());
  }
  report.peak_memory = global_max(comm, peak_memory());
  if (request.report) write_report(comm, *request.report, to_json(report));
}

int verdict(MPI_Comm comm, const Request& request, const Result& result) {
  const Report& report = result.report;
  for (const std::string& warning : report.warnings) complain("warning: " + warning);
  if (report.converged) return 0;
  if (request.check) {
    complain(cat(*request.check, " is not proved to be within -tol ", request.settings.tolerance));
    return static_cast<int>(Failure::not_converged);
  }
  const bool stopped = any_rank(comm, stop_requested());
  const char* cause = stopped ? "stopped by a signal before reaching"
                      : report.error_bound > request.settings.tolerance ? "could not prove"
                                                                        : "did not reach";
  const bool may_go_on = result.pi != nullptr && (stopped || report.resumable);
  complain(cat(cause, " -tol ",
               request.find == Find{.modes = true} ? request.tolerance.value_or(Question().mode_tolerance)
                                                   : request.settings.tolerance,
               "; ", request.out, " holds the best vector, marked as not converged",
               io::result_format(request.out) != io::ResultFormat::hdf5 ? " here only"
               : may_go_on ? cat(". To go on from it, add -restart ", request.out)
                           : ""));
  return static_cast<int>(Failure::not_converged);
}

int run(Options& options) {
  MPI_Comm comm = PETSC_COMM_WORLD;
  const Request request = read_request(options);
  check_outputs(comm, request, options);
  for (const std::string& path : {request.out, request.report.value_or(""), request.symbolic.value_or("")})
    if (path == "/dev/stdout" || path == "/dev/fd/1" || path == "/proc/self/fd/1") keep_output_clean();
  if (request.symbolic) return run_symbolic(comm, request), 0;

  ProgressLog progress(request.progress_interval);
  Settings settings = request.settings;
  settings.progress = [&](const Progress& now) { progress.note(now); };
  settings.interrupted = stop_requested;
  catch_stop_signals();

  Report reading;
  Journal journal(comm, settings, reading);
  io::Source source = read(comm, request, journal);
  const Layout layout = source.matrix.layout;
  const SideInputs side_inputs(request, source, journal);
  reading.warnings.insert(reading.warnings.begin(), source.warnings.begin(), source.warnings.end());
  const io::Labels& names = side_inputs.names();
  side_inputs.lend_to(settings);
  take_hints(source, settings);
  settings.state_name = [&](Index state) {
    return state < layout.global() ? io::state_name(layout, names, state) : "(teleport)";
  };

  if (request.dry_run) {
    Forecast expected = naming_file(request, [&] {
      return forecast(std::move(source.matrix), source.transposed, side_inputs.question(), settings);
    });
    expected.warnings.insert(expected.warnings.begin(), reading.warnings.begin(), reading.warnings.end());
    if (request.report) write_report(comm, *request.report, to_json(expected));
    say(summary(request, io::reading_of(source), expected, layout));
    for (const std::string& warning : expected.warnings) complain("warning: " + warning);
    return 0;
  }

  // A disk without room for the vector shows now, not after the solve.
  if (request.writes_result() && !settings.reduce_only && !io::is_stream(comm, request.out))
    io::PendingFile(comm, request.out).reserve(Offset{layout.global()} * sizeof(double));
  Result result = naming_file(request, [&] {
    if (request.check)
      return Result{.report = check_vector(std::move(source.matrix), source.transposed, side_inputs.checked(),
                                           side_inputs.question(), settings)};
    return ask(std::move(source.matrix), source.transposed, side_inputs.question(), settings);
  });
  Report& report = result.report;
  report.stages.insert(report.stages.begin(), reading.stages.begin(), reading.stages.end());
  report.warnings.insert(report.warnings.begin(), reading.warnings.begin(), reading.warnings.end());
  warn_of_idle_options(comm, options, report);
  if (request.initial) report.answers.start = *request.initial;
  warn_of_losses(request, names, result);

  write(comm, request, settings, names, result);
  say(summary(request, io::reading_of(source), result, layout, names, progress.seconds()));
  return verdict(comm, request, result);
}

}  // namespace
}  // namespace isored::cli

int main(int argc, char** argv) {
  return isored::cli::run_program(argc, argv, isored::cli::help, isored::cli::run);
}
