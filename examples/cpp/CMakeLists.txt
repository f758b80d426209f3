cmake_minimum_required(VERSION 3.21...4.0)
project(knee LANGUAGES CXX)

if(JOINTKIN_SOURCE_DIR) # a copy of the repository
  add_subdirectory(${JOINTKIN_SOURCE_DIR} jointkin)
else()
  find_package(jointkin 0.1 REQUIRED)
endif()

add_executable(knee knee.cpp)
target_link_libraries(knee PRIVATE jointkin::jointkin)
