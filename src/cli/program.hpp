#pragma once

#include <cstdio>
#include <functional>
#include <string>

#include "cli/options.hpp"

// What the project's programs share: start-up, help, and turning errors into one message and an exit code.
namespace isored::cli {

/// Starts MPI and SLEPc, runs the body on PETSC_COMM_WORLD, and returns the exit code: the body's, or that of
/// what it threw on any rank. The body reads its options, then calls Options::refuse_unknown().
int run_program(int argc, char** argv, const char* help, const std::function<int(Options&)>& body);

/// Leaves the standard output to a result or a report: say() and the progress then use standard error.
void keep_output_clean();
std::FILE* talking_stream();
/// Rank 0 prints the text there.
void say(const std::string& text);
/// Rank 0 prints one line to standard error, after the program's name.
void complain(const std::string& message);

}  // namespace isored::cli
