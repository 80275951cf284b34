#include <cstdlib>
#include <string_view>

#include "kernels.hpp"

namespace pyplace {

extern const Kernels portable_kernels, avx2_kernels, avx512_kernels;

const Kernels& choose_kernels() {
#ifdef PYPLACE_X86_KERNELS
  const char* setting = std::getenv("PYPLACE_KERNELS");
  const std::string_view limit = setting ? setting : "";
  if (limit != "portable" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return limit != "avx2" && __builtin_cpu_supports("avx512f") ? avx512_kernels : avx2_kernels;
#endif
  return portable_kernels;
}

}  // namespace pyplace
