# Sets math_sources. Only these files may use more than the processor's basic instructions: one is chosen at run time.
set(math ${CMAKE_CURRENT_LIST_DIR})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(math_sources ${math}/avx2.cpp ${math}/avx512.cpp)
  set_property(SOURCE ${math}/avx2.cpp PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
  set_property(SOURCE ${math}/avx512.cpp PROPERTY COMPILE_OPTIONS -mavx512f -mavx512bw -mavx512dq -mavx512vl -mfma)
else()
  set(math_sources ${math}/neon.cpp)
endif()
# A sum must round in the same way wherever it is inlined.
set_property(SOURCE ${math_sources} APPEND PROPERTY COMPILE_OPTIONS -ffp-contract=off)
list(APPEND math_sources ${math}/kernels.cpp)
