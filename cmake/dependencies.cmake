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
pkg_check_modules(ISORED_SLEPC REQUIRED slepc>=3.18 petsc>=3.18)

# By full paths, which are installed too: a user of the library must get the very PETSc that it was built on.
add_library(isored_petsc INTERFACE)
set_target_properties(isored_petsc PROPERTIES EXPORT_NAME petsc)
target_include_directories(isored_petsc SYSTEM INTERFACE ${ISORED_SLEPC_INCLUDE_DIRS})
target_compile_options(isored_petsc INTERFACE "$<BUILD_INTERFACE:${ISORED_SLEPC_CFLAGS_OTHER}>")
target_link_libraries(isored_petsc INTERFACE ${ISORED_SLEPC_LINK_LIBRARIES} MPI::MPI_CXX)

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

set(ISORED_PUBLIC_LIBRARIES isored_petsc)
set(ISORED_PRIVATE_LIBRARIES isored_metis isored_amd isored_camd HDF5::HDF5 BLAS::BLAS ZLIB::ZLIB
    PkgConfig::ISORED_ZIP nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
