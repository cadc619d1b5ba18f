// The main job through the library: mpirun -n 4 solve_file INPUT RESULT.h5
#include <isored/isored.hpp>

namespace {

int solve_file(const char* input, const char* output) {
  const isored::Loaded file = isored::load(PETSC_COMM_WORLD, input);
  isored::Settings settings;
  settings.kind = file.kind;
  settings.orientation = file.orientation;
  settings.keep = {isored::Fraction{0.1}};
  const isored::Result result = isored::solve(file.matrix, settings);
  isored::save(output, result, file.labels);
  (void)PetscPrintf(PETSC_COMM_WORLD, "%s", isored::to_json(result.report).c_str());
  return result.report.converged ? 0 : 3;
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  int code = 0;
  try {
    if (argc < 3) throw isored::Error(isored::Failure::bad_input, "usage: solve_file INPUT RESULT.h5");
    code = solve_file(argv[1], argv[2]);
  } catch (const isored::Error& error) {
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "%s\n", error.what()));
    code = static_cast<int>(error.failure());
  }
  PetscCall(PetscFinalize());
  return code;
}
