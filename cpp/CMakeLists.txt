cmake_minimum_required(VERSION 3.16)
project(gateway-shim LANGUAGES CXX)

find_package(Threads REQUIRED)

file(GLOB sources engine/*.cpp cache/*.cpp kernels/graph/*.cpp kernels/hook/*.cpp kernels/math/kernels.cpp)

# Only these files may use more than the processor's basic instructions. One of them is chosen at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(vector_sources kernels/math/avx2.cpp kernels/math/avx512.cpp)
  set_property(SOURCE kernels/math/avx2.cpp PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
  set_property(SOURCE kernels/math/avx512.cpp PROPERTY COMPILE_OPTIONS -mavx512f -mavx512bw -mavx512dq -mavx512vl -mfma)
else()
  set(vector_sources kernels/math/neon.cpp)
endif()
# A sum must round in the same way wherever it is inlined.
set_property(SOURCE ${vector_sources} APPEND PROPERTY COMPILE_OPTIONS -ffp-contract=off)

add_library(gateway-shim SHARED ${sources} ${vector_sources})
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
  target_link_options(gateway-shim PRIVATE $<$<CONFIG:Release>:-s>)
endif()
