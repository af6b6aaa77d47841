cmake_minimum_required(VERSION 3.15)
project(gateway-shim LANGUAGES CXX)

find_package(Threads REQUIRED)

add_library(gateway-shim SHARED engine.cpp conversation.cpp library.cpp process.cpp)
set_target_properties(gateway-shim PROPERTIES
  CXX_STANDARD 17
  CXX_STANDARD_REQUIRED ON
  CXX_VISIBILITY_PRESET hidden
  VISIBILITY_INLINES_HIDDEN ON)
target_compile_options(gateway-shim PRIVATE -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
target_link_libraries(gateway-shim PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

if(NOT APPLE)
  # The binary must run where no compiler is installed, and its C++ runtime must not meet the engine's.
  target_link_options(gateway-shim PRIVATE -static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL -s)
endif()
