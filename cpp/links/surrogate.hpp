// Lemma 1 of the paper: a linear matrix function that touches the information and lies below it.
#pragma once

#include <vector>

#include "links/scene.hpp"

namespace pyplace {

// When station m moves by (x_m, y_m), with b_mk >= (d / d_now)^3 and s_mk >= (d / d_now)^4,
//   F >= current + sum of (x_m along_x_m + y_m along_y_m)
//                - sum of ((b_mk - 1) delay_mk + (s_mk - 1) amplitude_mk).
struct Surrogate {
  Matrix3 current;                        // F, the prior included
  std::vector<Matrix3> along_x, along_y;  // by station
  std::vector<Matrix3> delay, amplitude;  // by station, then location; their sum is p_k J_mk
};

Surrogate build_surrogate(const Scene&, const Placement&);

}  // namespace pyplace
