# The extension modules of the Python package.
find_package(pybind11 3.0 CONFIG REQUIRED)
find_package(Threads REQUIRED)

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Eigen's own SIMD splits a three-vector in two and stalls on reloading it. The compiler's does better here.
add_compile_definitions(EIGEN_DONT_VECTORIZE)
set(joint_engine ${PROJECT_SOURCE_DIR}/cpp/src/engines/joint_angle.cpp)
if(NOT MSVC) # it may contract, since update and run share its filter, and what each has of its own spells out mul_add
  set_source_files_properties(
    ${joint_engine} PROPERTIES COMPILE_OPTIONS
    "-ffp-contract=fast;$<$<CXX_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>")
endif()

set(builds baseline)
Python_add_library(cpu MODULE WITH_SOABI bindings/cpu.cpp)
set_target_properties(cpu PROPERTIES OUTPUT_NAME _cpu)
install(TARGETS cpu LIBRARY DESTINATION jointkin/_native)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$" AND NOT MSVC AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  list(APPEND builds avx2 avx512)
  set(avx2_options -mavx2 -mfma)
  set(avx512_options ${avx2_options} -mavx512f -mavx512dq -mavx512vl)
  target_compile_definitions(cpu PRIVATE JOINTKIN_X86_BUILDS)
endif()

add_library(bindings OBJECT bindings/estimator.cpp bindings/fast_update.cpp bindings/module.cpp
                            bindings/synchronizer.cpp cpp/src/registry.cpp cpp/src/streams.cpp)
target_include_directories(bindings PUBLIC cpp/src)
target_link_libraries(bindings PRIVATE jointkin pybind11::headers Python::Module)

file(GLOB engines CONFIGURE_DEPENDS cpp/src/engines/*.cpp)
list(REMOVE_ITEM engines ${joint_engine})
file(GLOB lane_engines CONFIGURE_DEPENDS cpp/src/lane_engines/*.cpp)

# One extension module per instruction set, of which a process loads one. So no inline function compiled for a
# wide set can be shared with a narrower one.
foreach(build IN LISTS builds)
  if(build STREQUAL "avx512") # these gain nothing from it
    set(one_stream engines_avx2)
  else()
    set(one_stream engines_${build})
    add_library(${one_stream} OBJECT ${engines})
    target_include_directories(${one_stream} PRIVATE cpp/src)
    target_link_libraries(${one_stream} PRIVATE jointkin)
    target_compile_options(${one_stream} PRIVATE ${${build}_options})
  endif()
  add_library(joint_${build} OBJECT ${joint_engine})
  target_include_directories(joint_${build} PRIVATE cpp/src)
  target_link_libraries(joint_${build} PRIVATE jointkin)
  target_compile_options(joint_${build} PRIVATE ${${build}_options})
  Python_add_library(core_${build} MODULE WITH_SOABI ${lane_engines})
  target_link_libraries(core_${build} PRIVATE bindings joint_${build} ${one_stream} jointkin Threads::Threads)
  # On x86 GCC emits one chain of dependent steps after another, unless it is told to interleave them.
  target_compile_options(core_${build} PRIVATE ${${build}_options}
                                               "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")
  if(NOT build STREQUAL "baseline") # its `rep movs` and `rep stos` are slow to start, for arrays of a few packs
    foreach(target core_${build} joint_${build})
      target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-mstringop-strategy=libcall>)
    endforeach()
  endif()
  set_target_properties(core_${build} PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${build})
  install(TARGETS core_${build} LIBRARY DESTINATION jointkin/_native/${build})
endforeach()
