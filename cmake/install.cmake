include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

get_property(programs GLOBAL PROPERTY ISORED_PROGRAMS)
install(TARGETS isored_shared isored_petsc ${programs} EXPORT isored
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/isored TYPE INCLUDE)
install(DIRECTORY petsc-options examples DESTINATION ${CMAKE_INSTALL_DATADIR}/isored USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
install(FILES LICENSE TYPE DOC RENAME copyright)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/isored)
write_basic_package_version_file(isored-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT isored NAMESPACE isored:: FILE isored-targets.cmake DESTINATION ${package_folder})
install(FILES cmake/isored-config.cmake ${PROJECT_BINARY_DIR}/isored-config-version.cmake
        DESTINATION ${package_folder})

# The pkg-config file finds its prefix from its own place, so an installed tree can be moved.
file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(pc_cflags ${ISORED_SLEPC_INCLUDE_DIRS} ${MPI_CXX_INCLUDE_DIRS})
list(TRANSFORM pc_cflags PREPEND -I)
list(TRANSFORM MPI_CXX_COMPILE_DEFINITIONS PREPEND -D OUTPUT_VARIABLE pc_definitions)
string(JOIN " " pc_cflags ${pc_cflags} ${pc_definitions})
string(JOIN " " pc_libs ${ISORED_PETSC_FLAGS} ${MPI_CXX_LIBRARIES})
configure_file(cmake/isored.pc.in isored.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/isored.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The isored project" CACHE STRING "Maintainer of the Debian package")
  set(CPACK_PACKAGE_DESCRIPTION "MPI programs and a C++ library on PETSc and SLEPc, accurate in every entry.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS mpi-default-bin)
  # The headers include PETSc's; the programs run without them.
  string(REGEX MATCH "petsc64" wide "${ISORED_SLEPC_LIBRARIES}")
  string(REPLACE "petsc" "" wide "${wide}")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libpetsc${wide}-real-dev, libslepc${wide}-real-dev")
  include(CPack)
endif()
