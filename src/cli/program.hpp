#pragma once

#include <functional>
#include <string>

#include "cli/options.hpp"

// What the project's programs share: start-up, help, and turning errors into one message and an exit code.
namespace isored::cli {

/// Starts MPI and SLEPc, runs the body on PETSC_COMM_WORLD, and returns the exit code: the body's, or that of
/// what it threw on any rank. The body reads its options, then calls Options::refuse_unknown().
int run_program(int argc, char** argv, const char* help, const std::function<int(Options&)>& body);

/// Rank 0 prints the text to standard output.
void say(const std::string& text);
/// Rank 0 prints one line to standard error, after the program's name.
void complain(const std::string& message);

}  // namespace isored::cli
