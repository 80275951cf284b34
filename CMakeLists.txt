cmake_minimum_required(VERSION 3.18...4.0)
project(pyplace LANGUAGES CXX)

option(PYPLACE_WERROR "Treat compiler warnings as errors" OFF)
set(PYPLACE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)  # for editors, and for tests/core_build.py

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
  set(gnu_like ON)
  # Square roots vectorise only without errno. It changes no result.
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
  if(PYPLACE_WERROR)
    add_compile_options(-Werror)
  endif()
endif()
if(PYPLACE_SANITIZE)
  add_compile_options(-fsanitize=${PYPLACE_SANITIZE} -fno-sanitize-recover=all -g1 -O1)
  add_link_options(-fsanitize=${PYPLACE_SANITIZE})
endif()

include_directories(cpp)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS cpp/*_kernels.cpp)
list(REMOVE_ITEM sources ${bindings} ${kernels})

# The bindings take longest to compile, so they come first and the rest is built beside them.
set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)
# No link-time optimisation: it could mix the instruction sets.
pybind11_add_module(_core NO_EXTRAS ${bindings})
# As one unit, since most of the time to compile a binding goes on pybind11 itself.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(PYPLACE_SANITIZE)
  target_compile_options(_core PRIVATE -O0)  # Optimising instrumented pybind11 is very slow.
endif()
target_link_libraries(_core PRIVATE Threads::Threads)
install(TARGETS _core DESTINATION pyplace)

# Not an archive, from which the linker would drop the files that register themselves.
add_library(numerics OBJECT ${sources})
# Otherwise a third of the time for each file goes on parsing the standard library.
target_precompile_headers(numerics PRIVATE
  <algorithm> <array> <atomic> <chrono> <cmath> <complex> <functional> <memory> <numeric>
  <optional> <stdexcept> <string> <thread> <vector>)
target_sources(_core PRIVATE $<TARGET_OBJECTS:numerics>)

# Kernel files are compiled once for each instruction set. base/dispatch.hpp picks at run time.
function(add_kernels name lanes)
  add_library(kernels_${name} OBJECT ${kernels})
  target_compile_definitions(kernels_${name} PRIVATE PYPLACE_LANES=${lanes})
  target_compile_options(kernels_${name} PRIVATE ${ARGN})
  target_sources(_core PRIVATE $<TARGET_OBJECTS:kernels_${name}>)
endfunction()

add_kernels(portable 2)
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #ifndef __x86_64__
  #error
  #endif
  int main() { return __builtin_cpu_supports(\"avx512f\"); }" PYPLACE_HAS_X86_DISPATCH)
if(gnu_like AND PYPLACE_HAS_X86_DISPATCH)
  add_kernels(avx2 4 -mavx2 -mfma -ffp-contract=fast)
  add_kernels(avx512 8 -mavx512f -mfma -ffp-contract=fast)
  add_compile_definitions(PYPLACE_X86_KERNELS)
endif()
