if(NOT MSVC)
  set(bare -fno-exceptions -fno-rtti)
endif()

# add_program(NAME [LIBRARIES...]) builds NAME.cpp without exceptions or RTTI.
function(add_program name)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE jointkin ${ARGN})
  target_compile_options(${name} PRIVATE ${bare})
endfunction()

file(GLOB trials CONFIGURE_DEPENDS trials/*.cpp)
add_library(trials OBJECT ${trials})
target_link_libraries(trials PRIVATE jointkin)
target_compile_options(trials PRIVATE ${bare})

add_program(estimators trials)
add_program(soak trials)
add_program(synchronizer)
add_test(NAME estimators COMMAND estimators)
add_test(NAME soak COMMAND soak 5e4)
add_test(NAME synchronizer COMMAND synchronizer)

enable_language(C)
add_executable(c_interface c_interface.c)
set_target_properties(c_interface PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(c_interface PRIVATE $<$<NOT:$<C_COMPILER_ID:MSVC>>:-pedantic>)
target_link_libraries(c_interface PRIVATE jointkin::c_static)
add_test(NAME c_interface COMMAND c_interface)
