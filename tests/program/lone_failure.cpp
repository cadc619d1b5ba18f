// A program whose odd ranks run out of memory while the even ones wait for them.
#include <new>

#include "cli/program.hpp"
#include "parallel/collectives.hpp"

int main(int argc, char** argv) {
  return isored::cli::run_program(argc, argv, "", [](isored::cli::Options&) {
    if (isored::rank_of(PETSC_COMM_WORLD) % 2 == 1) throw std::bad_alloc();
    return MPI_Barrier(PETSC_COMM_WORLD);
  });
}
