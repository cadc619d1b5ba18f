#pragma once

#include <slepcsys.h>

#include <exception>
#include <iostream>

/// Runs a benchmark under SLEPc. An error on one rank ends them all.
inline int benchmark_main(int argc, char** argv, const char* name, void (*benchmark)()) {
  if (SlepcInitialize(&argc, &argv, nullptr, nullptr) != 0) return 1;
  try {
    benchmark();
  } catch (const std::exception& error) {
    std::cerr << name << ": " << error.what() << '\n';
    MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  return SlepcFinalize();
}
