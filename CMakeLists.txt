cmake_minimum_required(VERSION 3.18)
project(polyroots LANGUAGES CXX)

if(MSVC)
  message(FATAL_ERROR "The kernel uses vector extensions: build it with GCC or Clang")
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

function(add_kernel name source)
  nanobind_add_module(${name} NOMINSIZE polyroots/_kernel/src/${source})
  # The proofs count roundings, so the compiler may neither fuse nor reorder them.
  target_compile_options(${name} PRIVATE -O3 -ffp-contract=off -fno-fast-math -fno-math-errno -Wall ${ARGN})
  target_compile_definitions(${name} PRIVATE MODULE_NAME=${name})
  install(TARGETS ${name} LIBRARY DESTINATION polyroots/_kernel)
endfunction()

add_kernel(scalar scalar_module.cpp)
add_kernel(portable paths_module.cpp)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_kernel(avx2 paths_module.cpp -mavx2 -mfma)
endif()
