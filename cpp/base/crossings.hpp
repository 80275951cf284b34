// What the walls and buildings that a link passes through do to it.
#pragma once

#include <cstddef>

namespace pyplace {

// What a link passed through on its way, summed over all that it crossed.
template <class T>
struct Crossings {
  T loss_db;   // one way
  T delay;     // the mean excess of a range. It is a bias, so it takes away no information.
  T variance;  // of that excess
};

// What one crossing of each material does.
struct Materials {
  const Crossings<double>* each = nullptr;
  std::size_t count = 0;

  // The sum over a link that crosses material i count_of(i) times.
  template <class T, class CountOf>
  Crossings<T> sum(const CountOf& count_of) const {
    Crossings<T> total{};
    for (std::size_t i = 0; i < count; ++i) {
      const T times = count_of(i);
      total.loss_db += times * each[i].loss_db;
      total.delay += times * each[i].delay;
      total.variance += times * each[i].variance;
    }
    return total;
  }
};

// A link's crossings of one material are counted in a byte, and a scene has no more materials.
constexpr std::size_t kMostCrossings = 255, kMostMaterials = 255;

}  // namespace pyplace
