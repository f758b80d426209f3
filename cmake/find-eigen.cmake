# Eigen is the parent project's target, or else an installed package, or else the PyPI package cmeel-eigen.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 3.4 CONFIG QUIET)
endif()
if(NOT TARGET Eigen3::Eigen)
  set(python "${Python_EXECUTABLE}")
  if(NOT python)
    unset(python)
    find_program(python NAMES python3 python NAMES_PER_DIR NO_CACHE NO_CMAKE_FIND_ROOT_PATH)
  endif()
  execute_process(COMMAND "${python}" -c "import sys; print(';'.join(sys.path).replace(chr(92), '/'), end='')"
                  OUTPUT_VARIABLE python_path ERROR_QUIET)
  list(TRANSFORM python_path APPEND "/cmeel.prefix/share/eigen3/cmake")
  find_package(Eigen3 3.4 CONFIG QUIET PATHS ${python_path} NO_CMAKE_FIND_ROOT_PATH)
endif()
if(NOT TARGET Eigen3::Eigen)
  message(FATAL_ERROR "jointkin needs Eigen 3.4. Install it (apt install libeigen3-dev, or pip install "
                      "\"cmeel-eigen<4\"), or set Eigen3_DIR to the folder of Eigen3Config.cmake.")
endif()
