#include "base/random.hpp"

#include <algorithm>
#include <numeric>

namespace pyplace {
namespace {

// Where the normal distribution's tail begins, in a ziggurat of 256 layers of equal area.
constexpr double kTail = 3.6541528853610088;

double bell(double x) { return std::exp(-0.5 * x * x); }

}  // namespace

const std::array<double, Random::kLayers + 1> Random::kEdges = [] {
  const double area = kTail * bell(kTail) + std::sqrt(kPi / 2) * std::erfc(kTail / std::sqrt(2.0));
  std::array<double, kLayers + 1> x{area / bell(kTail), kTail};  // The last stays 0.
  for (std::size_t i = 2; i < kLayers; ++i)
    x[i] = std::sqrt(-2 * std::log(area / x[i - 1] + bell(x[i - 1])));
  return x;
}();

double Random::normal_beyond(double x, std::size_t layer) {
  if (layer > 0)
    return uniform(bell(kEdges[layer]), bell(kEdges[layer + 1])) < bell(x) ? x : normal();
  for (;;) {
    const double excess = -std::log(1 - uniform()) / kTail;
    if (-2 * std::log(1 - uniform()) > excess * excess) return std::copysign(kTail + excess, x);
  }
}

std::size_t Random::pick(const std::vector<double>& running_sums) {
  const double draw = uniform() * running_sums.back();
  // For a short list, counting beats a binary search: it has no branch to mispredict.
  if (running_sums.size() <= 16)
    return std::accumulate(running_sums.begin(), running_sums.end() - 1, std::size_t{0},
                           [draw](std::size_t count, double sum) { return count + (sum <= draw); });
  return std::upper_bound(running_sums.begin(), running_sums.end() - 1, draw) -
         running_sums.begin();
}

Point2 Random::direction() {
  const double x = normal(), y = normal(), length = std::sqrt(x * x + y * y);
  return length > 0 ? Point2{x / length, y / length} : Point2{1, 0};
}

}  // namespace pyplace
