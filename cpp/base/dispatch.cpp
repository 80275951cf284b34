#include "base/dispatch.hpp"

#include <cstdlib>
#include <string_view>

namespace pyplace {

InstructionSet widest_instruction_set() {
#ifdef PYPLACE_X86_KERNELS
  const char* setting = std::getenv("PYPLACE_KERNELS");
  const std::string_view limit = setting ? setting : "";
  if (limit != "portable" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool widest = limit != "avx2" && __builtin_cpu_supports("avx512f");
    return widest ? InstructionSet::kAvx512 : InstructionSet::kAvx2;
  }
#endif
  return InstructionSet::kPortable;
}

const char* name_of(InstructionSet instructions) {
  if (instructions == InstructionSet::kPortable) return "portable";
  return instructions == InstructionSet::kAvx2 ? "avx2" : "avx512";
}

}  // namespace pyplace
