cmake_minimum_required(VERSION 3.21...4.0)
project(knee LANGUAGES C)
set(CMAKE_C_STANDARD 99)

find_package(jointkin 0.1 REQUIRED)

add_executable(knee knee.c)
target_link_libraries(knee PRIVATE jointkin::c)

add_executable(knee_static knee.c)
target_link_libraries(knee_static PRIVATE jointkin::c_static)
