#include "cli/program.hpp"

#include <dlfcn.h>
#include <slepcsys.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <exception>
#include <thread>

#include "isored/io.hpp"
#include "parallel/collectives.hpp"
#include "petsc/errors.hpp"

namespace isored::cli {
namespace {

const char* program_name = "isored";
bool options_at_fault = false, output_is_taken = false;

void print_error(const std::string& message) {
  (void)std::fprintf(stderr, "%s: %s\n", program_name, message.c_str());
}

/// Prints no traceback, but notes whether the error came from reading an option.
PetscErrorCode note_error(MPI_Comm, int, const char* function, const char*, PetscErrorCode code,
                          PetscErrorType type, const char*, void*) {
  if (type == PETSC_ERROR_INITIAL) options_at_fault = false;
  if (function != nullptr && std::strstr(function, "Options") != nullptr) options_at_fault = true;
  return code;
}

void report_crash(int) {
  constexpr std::string_view message = "isored: the program crashed; please report this, with the input\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message.data(), message.size());
  _exit(static_cast<int>(Failure::fault));
}

/// Debian's OpenBLAS would start a thread for each core in every rank.
void limit_blas_threads() {
  for (const char* variable :
       {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"})
    if (std::getenv(variable) != nullptr) return;
  for (const char* setter : {"openblas_set_num_threads", "MKL_Set_Num_Threads"})
    if (void* symbol = dlsym(RTLD_DEFAULT, setter)) reinterpret_cast<void (*)(int)>(symbol)(1);
}

void start_slepc(int argc, char** argv, const char* help) {
  check_command_line(MPI_COMM_WORLD, {argv + 1, argv + argc});
  check(PetscPushErrorHandler(note_error, nullptr));
  check(SlepcInitialize(&argc, &argv, nullptr, help));
  // PETSc's handlers answer every signal with a traceback and an exit code of their own.
  (void)PetscPopSignalHandler();  // there is none under -no_signal_handler
  for (const int crash : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) (void)std::signal(crash, report_crash);
  // A limit on file sizes then shows as a failed write.
  (void)std::signal(SIGXFSZ, SIG_IGN);
}

bool end_slepc() {
  // From 3.20 PETSc lists the unused options unasked, which we have done in our own words.
  PetscBool asked = PETSC_FALSE;
  (void)PetscOptionsHasName(nullptr, nullptr, "-options_left", &asked);
  if (!asked) (void)PetscOptionsSetValue(nullptr, "-options_left", "0");
  return SlepcFinalize() == 0;
}

bool completes_within(MPI_Request& request, double seconds) {
  int done = 0;
  for (const double end = MPI_Wtime() + seconds; done == 0 && MPI_Wtime() < end;) {
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return done != 0;
}

/// The other ranks wait in some collective that will never end. The lowest failed rank speaks and aborts.
[[noreturn]] void abort_alone(MPI_Comm failures, const Error& error) {
  const int rank = rank_of(failures);
  std::vector<MPI_Request> notes(size_of(failures));
  for (int higher = rank + 1; higher < size_of(failures); ++higher)
    MPI_Isend(nullptr, 0, MPI_BYTE, higher, 0, failures, &notes[higher]);
  MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, 0, failures, &notes[rank]);
  if (completes_within(notes[rank], 1)) std::this_thread::sleep_for(std::chrono::seconds(30));
  print_error(cat("error on rank ", rank, ": ", error.what()));
  MPI_Abort(MPI_COMM_WORLD, static_cast<int>(error.failure()));
  std::abort();
}

Error current_error() {
  try {
    throw;
  } catch (const PetscFailure& error) {
    if (!options_at_fault || error.failure() != Failure::fault) return error;
    return {Failure::bad_input, cat("bad option: ", error.what())};
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {Failure::resources, "out of memory: use more ranks or nodes"};
  } catch (const std::exception& error) {
    return {Failure::fault, error.what()};
  } catch (...) {
    return {Failure::fault, "an exception of unknown type"};
  }
}

/// Called while an exception is handled; `failures` is a communicator that only failed ranks use.
int fail(MPI_Comm failures) {
  const Error error = current_error();
  constexpr double patience = 5;
  MPI_Request everyone = MPI_REQUEST_NULL;
  MPI_Ibarrier(failures, &everyone);
  if (!completes_within(everyone, patience)) abort_alone(failures, error);
  complain(cat(error.failure() == Failure::fault ? "internal error: " : "error: ", error.what()));
  int code = static_cast<int>(error.failure());
  broadcast(failures, 0, code);
  return code;
}

/// With other arguments, -help is left to PETSc, which adds the options of the solvers that run.
bool answers_at_once(int argc, char** argv, const char* help) {
  const auto given = [&](std::initializer_list<std::string_view> names) {
    return std::find_first_of(argv + 1, argv + argc, names.begin(), names.end()) != argv + argc;
  };
  if (given({"--help", "-h"}) || (argc == 2 && given({"-help"}))) {
    say(help);
  } else if (given({"-version", "--version"})) {
    say(cat(program_name, ' ', version(), " (PETSc ", PETSC_VERSION_MAJOR, '.', PETSC_VERSION_MINOR, ", ",
            8 * sizeof(PetscInt), "-bit indices)\n"));
  } else {
    return false;
  }
  return true;
}

}  // namespace

void keep_output_clean() { output_is_taken = true; }
std::FILE* talking_stream() { return output_is_taken ? stderr : stdout; }

void say(const std::string& text) {
  if (rank_of(MPI_COMM_WORLD) != 0) return;
  (void)std::fputs(text.c_str(), talking_stream());
  (void)std::fflush(talking_stream());
}

void complain(const std::string& message) {
  if (rank_of(MPI_COMM_WORLD) == 0) print_error(message);
}

int run_program(int argc, char** argv, const char* help, const std::function<int(Options&)>& body) {
  const char* slash = std::strrchr(argv[0], '/');
  program_name = slash != nullptr ? slash + 1 : argv[0];
  limit_blas_threads();
  int threading = 0, code = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &failures);
  bool started = false;
  try {
    if (!answers_at_once(argc, argv, help)) {
      start_slepc(argc, argv, help);
      started = true;
      Options options(find_option_sources(MPI_COMM_WORLD, {argv + 1, argv + argc}));
      code = body(options);
    }
  } catch (...) {
    code = fail(failures);
  }
  if (started && !end_slepc() && code == 0)
    complain("warning: PETSc failed while closing, as in writing a log");
  MPI_Comm_free(&failures);
  MPI_Finalize();
  return code;
}

}  // namespace isored::cli
