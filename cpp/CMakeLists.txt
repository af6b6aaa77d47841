cmake_minimum_required(VERSION 3.16)
project(gateway-shim LANGUAGES CXX)

find_package(Threads REQUIRED)

file(GLOB sources engine/*.cpp cache/*.cpp kernels/graph/*.cpp kernels/hook/*.cpp)
include(kernels/math/sources.cmake)

add_library(gateway-shim SHARED ${sources} ${math_sources})
set_target_properties(gateway-shim PROPERTIES
  CXX_STANDARD 20
  CXX_STANDARD_REQUIRED ON
  CXX_VISIBILITY_PRESET hidden
  VISIBILITY_INLINES_HIDDEN ON
  # Several files at a time, which halves the wait at a first start.
  UNITY_BUILD ON
  UNITY_BUILD_BATCH_SIZE 10)
target_compile_options(gateway-shim PRIVATE -Wall -Wextra -Wpedantic -Wshadow)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 gives these for its own headers.
  target_compile_options(gateway-shim PRIVATE -Wno-restrict -Wno-uninitialized -Wno-maybe-uninitialized)
endif()
target_link_libraries(gateway-shim PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

if(NOT APPLE)
  # The binary must run where no compiler is installed, and its C++ runtime must not meet the engine's.
  target_link_options(gateway-shim PRIVATE -static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL)
  # That runtime's unused parts would ask for a newer glibc.
  target_link_options(gateway-shim PRIVATE -Wl,--gc-sections)
  target_link_options(gateway-shim PRIVATE $<$<CONFIG:Release>:-s>)
endif()
