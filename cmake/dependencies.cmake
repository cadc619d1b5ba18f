# PETSC_DIR, PETSC_ARCH and SLEPC_DIR select a site's own builds; otherwise the system's are used.
foreach(root "$ENV{SLEPC_DIR}" "$ENV{PETSC_DIR}")
  if(root)
    set(ENV{PKG_CONFIG_PATH} "${root}/$ENV{PETSC_ARCH}/lib/pkgconfig:${root}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
    list(PREPEND CMAKE_PREFIX_PATH "${root}/$ENV{PETSC_ARCH}" "${root}")
  endif()
endforeach()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)
pkg_check_modules(ISORED_SLEPC REQUIRED IMPORTED_TARGET slepc>=3.18 petsc>=3.18)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "isored needs a parallel HDF5; set HDF5_ROOT to one")
endif()

find_package(BLAS REQUIRED)
find_package(ZLIB REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
pkg_check_modules(ISORED_ZIP REQUIRED IMPORTED_TARGET libzip)

# METIS and SuiteSparse ship no package files on the systems we support.
foreach(name metis amd camd)
  find_path(ISORED_${name}_INCLUDE ${name}.h PATH_SUFFIXES suitesparse REQUIRED)
  find_library(ISORED_${name}_LIBRARY ${name} REQUIRED)
  add_library(isored_${name} UNKNOWN IMPORTED)
  set_target_properties(isored_${name} PROPERTIES IMPORTED_LOCATION ${ISORED_${name}_LIBRARY}
                        INTERFACE_INCLUDE_DIRECTORIES ${ISORED_${name}_INCLUDE})
endforeach()

set(ISORED_PUBLIC_LIBRARIES PkgConfig::ISORED_SLEPC MPI::MPI_CXX)
set(ISORED_PRIVATE_LIBRARIES isored_metis isored_amd isored_camd HDF5::HDF5 BLAS::BLAS ZLIB::ZLIB
    PkgConfig::ISORED_ZIP nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
