// Picks among the builds of a kernel file at run time.
//
// A file named *_kernels.cpp is compiled once for each instruction set, and exports a table of
// functions. It must use no inline library code: the linker keeps only one copy of such code, and
// that copy might use instructions that the processor lacks.
#pragma once

namespace pyplace {

// Each value is the number of doubles in a vector.
enum class InstructionSet { kPortable = 2, kAvx2 = 4, kAvx512 = 8 };

// The widest set that this processor runs, unless the environment variable PYPLACE_KERNELS names a
// narrower one: "portable" or "avx2".
InstructionSet widest_instruction_set();
const char* name_of(InstructionSet);

template <class Table, InstructionSet>
const Table& compiled_kernels();

template <class Table>
const Table& kernels_for([[maybe_unused]] InstructionSet instructions) {
#ifdef PYPLACE_X86_KERNELS
  if (instructions == InstructionSet::kAvx512)
    return compiled_kernels<Table, InstructionSet::kAvx512>();
  if (instructions == InstructionSet::kAvx2)
    return compiled_kernels<Table, InstructionSet::kAvx2>();
#endif
  return compiled_kernels<Table, InstructionSet::kPortable>();
}

#define PYPLACE_EXPORT_KERNELS(Table, ...)                                             \
  template <>                                                                          \
  const Table& compiled_kernels<Table, static_cast<InstructionSet>(PYPLACE_LANES)>() { \
    static const Table table = __VA_ARGS__;                                            \
    return table;                                                                      \
  }

}  // namespace pyplace
