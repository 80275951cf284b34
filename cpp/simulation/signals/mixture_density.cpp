#include "simulation/signals/mixture_density.hpp"

#include <algorithm>

namespace pyplace {
namespace {

constexpr double kMostDeviations = 3;

}  // namespace

MixtureDensity::MixtureDensity(const Components& components)
    : components_(components), logs_(components.spreads.size()) {
  for (std::size_t k = 0; k < components.spreads.size(); ++k) {
    Bell bell{{}, {}, std::log(components.means.weight(k))};
    for (std::size_t i = 0; i < 3; ++i) {
      const Point3& axis = components.spreads[k].axes[i];
      bell.rulers[i] = axis * (1 / dot(axis, axis));
      bell.precision = bell.precision + outer(bell.rulers[i]);
      bell.log_peak -= 0.5 * std::log(dot(axis, axis));
    }
    bells_.push_back(bell);
  }
}

// Each axis is taken at its own nearest point of the box, which can only raise the sum.
double MixtureDensity::log_density(std::size_t k, const Point3& point,
                                   const Point3& half_widths) const {
  const Point3 offset = point - components_.means[k];
  double log = bells_[k].log_peak;
  for (const Point3& r : bells_[k].rulers) {
    const double slack = dot({std::fabs(r.x), std::fabs(r.y), std::fabs(r.z)}, half_widths);
    log -= 0.5 * square(larger(std::fabs(dot(r, offset)) - slack, 0.0));
  }
  return log;
}

Point3 MixtureDensity::drawn_in(std::size_t k, const Point3& point, double vertical) const {
  Point3 moved = point;
  for (std::size_t i = 0; i < 2 + vertical; ++i) {
    const double along = dot(bells_[k].rulers[i], point - components_.means[k]);
    const double excess = along - std::clamp(along, -kMostDeviations, kMostDeviations);
    moved = moved - components_.spreads[k].axes[i] * excess;
  }
  return moved;
}

void MixtureDensity::add_to(Quadratic& density, const Point3& point) {
  for (std::size_t k = 0; k < logs_.size(); ++k) logs_[k] = log_density(k, point);
  const double most = *std::max_element(logs_.begin(), logs_.end());
  double total = 0;
  Point3 pull{};
  Matrix3 curvature{};
  for (std::size_t k = 0; k < logs_.size(); ++k) {
    if (logs_[k] < most - kNegligibleNats) continue;
    const double weight = std::exp(logs_[k] - most);
    pull = pull + times(bells_[k].precision, components_.means[k] - point) * weight;
    curvature = curvature + scaled(bells_[k].precision, weight);
    total += weight;
  }
  density.value += most + std::log(total);
  density.slope = density.slope + pull * (1 / total);
  density.curvature = density.curvature + scaled(curvature, 1 / total);
}

}  // namespace pyplace
