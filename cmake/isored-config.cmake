# Defines isored::isored, which brings along the PETSc and SLEPc that it was built on, and the programs.
include(CMakeFindDependencyMacro)
if(NOT DEFINED MPI_CXX_SKIP_MPICXX)
  set(MPI_CXX_SKIP_MPICXX ON)
endif()
find_dependency(MPI COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/isored-targets.cmake)
