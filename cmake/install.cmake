# The headers and the CMake package. In a wheel they lie inside the Python package.
include(CMakePackageConfigHelpers)

if(SKBUILD)
  set(include_dir jointkin/include)
  set(package_dir jointkin/share/cmake/jointkin)
else()
  set(include_dir ${CMAKE_INSTALL_INCLUDEDIR})
  set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/jointkin)
  set(eigen_hint "${Eigen3_DIR}")
endif()

install(DIRECTORY cpp/include/jointkin DESTINATION ${include_dir})
install(TARGETS jointkin EXPORT jointkin INCLUDES DESTINATION ${include_dir})
if(JOINTKIN_C)
  install(TARGETS jointkin_c_static EXPORT jointkin INCLUDES DESTINATION ${include_dir})
  if(TARGET jointkin_c)
    install(TARGETS jointkin_c EXPORT jointkin INCLUDES DESTINATION ${include_dir})
  endif()
else() # the project that wants them builds them
  install(DIRECTORY cpp/c DESTINATION ${package_dir})
  install(FILES cmake/c-libraries.cmake DESTINATION ${package_dir})
endif()
install(EXPORT jointkin NAMESPACE jointkin:: FILE jointkin-targets.cmake DESTINATION ${package_dir})

if(SKBUILD) # the modules of Eigen that the core includes, for machines that have none
  get_target_property(eigen Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  foreach(module Core Cholesky Jacobi)
    install(FILES ${eigen}/Eigen/${module} DESTINATION ${package_dir}/eigen/Eigen)
    install(DIRECTORY ${eigen}/Eigen/src/${module} DESTINATION ${package_dir}/eigen/Eigen/src)
  endforeach()
  install(DIRECTORY ${eigen}/Eigen/src/plugins DESTINATION ${package_dir}/eigen/Eigen/src)
endif()

configure_package_config_file(cmake/jointkin-config.cmake.in jointkin-config.cmake INSTALL_DESTINATION ${package_dir}
                              PATH_VARS include_dir NO_SET_AND_CHECK_MACRO NO_CHECK_REQUIRED_COMPONENTS_MACRO)
if(NOT JOINTKIN_C)
  set(any_processor ARCH_INDEPENDENT)
endif()
write_basic_package_version_file(jointkin-config-version.cmake COMPATIBILITY AnyNewerVersion ${any_processor})
install(FILES ${PROJECT_BINARY_DIR}/jointkin-config.cmake ${PROJECT_BINARY_DIR}/jointkin-config-version.cmake
        DESTINATION ${package_dir})
