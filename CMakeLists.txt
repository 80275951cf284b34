cmake_minimum_required(VERSION 3.18...4.0)
project(pyplace LANGUAGES CXX)

option(PYPLACE_WERROR "Treat compiler warnings as errors" OFF)
set(PYPLACE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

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

find_package(Threads REQUIRED)
add_library(numerics STATIC
  cpp/area.cpp
  cpp/bfgs.cpp
  cpp/candidate_list.cpp
  cpp/certificate.cpp
  cpp/comb.cpp
  cpp/confusion.cpp
  cpp/dispatch.cpp
  cpp/echo.cpp
  cpp/estimator.cpp
  cpp/map_estimator.cpp
  cpp/mean_estimator.cpp
  cpp/neighbourhood.cpp
  cpp/objective.cpp
  cpp/open_ground.cpp
  cpp/peak.cpp
  cpp/prior.cpp
  cpp/random.cpp
  cpp/scene.cpp
  cpp/search.cpp
  cpp/simulation.cpp
  cpp/site.cpp
  cpp/surrogate.cpp
  cpp/team.cpp)
target_link_libraries(numerics PUBLIC Threads::Threads)

# One source, compiled once for each instruction set. dispatch.cpp picks among them at run time.
function(add_kernels name lanes)
  add_library(kernels_${name} OBJECT cpp/kernels.cpp)
  target_compile_definitions(kernels_${name} PRIVATE PYPLACE_KERNELS=${name}_kernels PYPLACE_LANES=${lanes})
  target_compile_options(kernels_${name} PRIVATE ${ARGN})
  target_sources(numerics PRIVATE $<TARGET_OBJECTS:kernels_${name}>)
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
  target_compile_definitions(numerics PRIVATE PYPLACE_X86_KERNELS)
endif()

set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)
# No link-time optimisation: it could mix the instruction sets.
pybind11_add_module(_core NO_EXTRAS cpp/bindings.cpp)
target_link_libraries(_core PRIVATE numerics)
install(TARGETS _core DESTINATION pyplace)
