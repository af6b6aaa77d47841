cmake_minimum_required(VERSION 3.16)
project(against-doubles LANGUAGES CXX)

find_package(Threads REQUIRED)
include(../../cpp/kernels/math/sources.cmake)

add_executable(against-doubles against-doubles.cpp ${math_sources})
target_compile_features(against-doubles PRIVATE cxx_std_20)
target_link_libraries(against-doubles PRIVATE Threads::Threads)
