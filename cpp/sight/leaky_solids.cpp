#include "sight/leaky_solids.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <tuple>

namespace pyplace {
namespace {

// A link that passes this near a solid touches it.
constexpr double kTouchM = 10 * kSurfaceM;
// This much is cut off each end of a link, so that a station on a wall can see away from it.
constexpr double kEndM = 100 * kTouchM;

// A part of a link, between two distances over the ground from its start.
struct Stretch {
  double from, to;
  std::uint8_t material = 0;
};

// Finds the stretches of one link that lie in or on solids.
class Tracer {
 public:
  Tracer(const Point3& from, const Point3& to)
      : from_(from),
        rise_(to.z - from.z),
        length_(std::sqrt(squared_ground_distance(from, to))),
        cut_(kEndM / std::sqrt(squared_distance(from, to))),
        way_(length_ > 0 ? Point2{(to.x - from.x) / length_, (to.y - from.y) / length_}
                         : Point2{1, 0}) {}

  void add_stretches(const Solids::Solid& solid, const Solids::Edge* edges, std::uint8_t material,
                     std::vector<Stretch>& found) {
    const auto add = [&](double from, double to, double top) {
      const Stretch level = between(solid.base, top);
      from = larger(from, level.from), to = smaller(to, level.to);
      if (from <= to) found.push_back({from, to, material});
    };
    rims_.clear();
    for (std::uint32_t i = solid.begin; i < (solid.has_roof ? solid.end : solid.begin + 1); ++i) {
      const Point2 p = seen(edges[i].from), q = seen(edges[i].to);
      if (smaller(p.y, q.y) > kTouchM || larger(p.y, q.y) < -kTouchM) continue;
      const auto place = [&](double share) { return p.x + share * (q.x - p.x); };
      const auto share_at = [&](double left) {
        return std::clamp((left - p.y) / (q.y - p.y), 0.0, 1.0);
      };
      const auto top_at = [&](double share) {
        return solid.top == solid.end_top ? solid.top
                                          : solid.top + share * (solid.end_top - solid.top);
      };
      const double a = p.y == q.y ? 0 : share_at(-kTouchM), b = p.y == q.y ? 1 : share_at(kTouchM);
      add(smaller(place(a), place(b)) - kTouchM, larger(place(a), place(b)) + kTouchM,
          larger(top_at(a), top_at(b)));
      // Each corner is put on one side of the line, so the rims come in pairs.
      if (solid.has_roof && (p.y > 0) != (q.y > 0)) rims_.push_back(place(share_at(0)));
    }
    std::sort(rims_.begin(), rims_.end());
    for (std::size_t i = 0; i + 1 < rims_.size(); i += 2) add(rims_[i], rims_[i + 1], solid.top);
  }

 private:
  // How far along the link a spot is, and how far to its left.
  Point2 seen(const Point2& spot) const {
    return rotated({spot.x - from_.x, spot.y - from_.y}, {way_.x, -way_.y});
  }

  // The stretch between two heights. If there is none, it ends before it starts.
  Stretch between(double base, double top) const {
    const double low = base - kTouchM - from_.z, high = top + kTouchM - from_.z;
    double enter = cut_, leave = 1 - cut_;
    if (rise_ != 0) {
      enter = larger(enter, smaller(low / rise_, high / rise_));
      leave = smaller(leave, larger(low / rise_, high / rise_));
    }
    if (enter > leave || (rise_ == 0 && (low > 0 || high < 0))) return {kInfinity, -kInfinity};
    return {enter * length_, leave * length_};
  }

  const Point3 from_;
  const double rise_, length_, cut_;
  const Point2 way_;
  std::vector<double> rims_;  // where the link's line enters and leaves an outline
};

// Marks each face that two outlines of wall share, if they have the same material and heights.
std::vector<std::uint8_t> find_seams(const Solids& solids) {
  std::vector<std::uint8_t> is_seam(solids.empty() ? 0 : solids.each().back().end);
  std::map<std::array<double, 7>, std::uint32_t> unpaired;
  for (const Solids::Solid& solid : solids.each()) {
    const double material = solid.material;
    for (std::uint32_t i = solid.begin; solid.is_wall && solid.has_roof && i < solid.end; ++i) {
      const auto& [p, q] = solids.edges()[i];
      const auto twin = unpaired.find({q.x, q.y, p.x, p.y, solid.base, solid.top, material});
      if (twin == unpaired.end()) {
        unpaired[{p.x, p.y, q.x, q.y, solid.base, solid.top, material}] = i;
      } else {
        is_seam[i] = is_seam[twin->second] = true;
        unpaired.erase(twin);
      }
    }
  }
  return is_seam;
}

}  // namespace

LeakySolids::LeakySolids(const std::vector<Building>& buildings, const std::vector<Wall>& walls,
                         const Terrain& terrain, std::vector<Crossings<double>> materials)
    : solids_(buildings, walls, terrain),
      is_seam_(find_seams(solids_)),
      figures_(std::move(materials)),
      materials_{figures_.data(), figures_.size()},
      kernels_(&kernels_for<CrossingKernels>(widest_instruction_set())) {
  for (const Solids::Solid& solid : solids_.each())
    leaks_.push_back({static_cast<std::uint8_t>(solid.material), solid.is_wall});
}

void LeakySolids::count(Point3 from, Point3 to, std::uint8_t* counts, std::size_t stride) const {
  for (std::size_t i = 0; i < figures_.size(); ++i) counts[i * stride] = 0;
  const auto add = [&](std::uint8_t material) {
    counts[material * stride] += counts[material * stride] < kMostCrossings;
  };
  if (squared_distance(from, to) <= square(2 * kEndM)) return;
  // Order the ends, so that rounding is the same whichever one is the station.
  if (std::tie(to.x, to.y, to.z) < std::tie(from.x, from.y, from.z)) std::swap(from, to);
  Tracer tracer(from, to);
  std::vector<Stretch> walls;
  solids_.any_along(from, to, [&](const Solids::Solid& solid) {
    const std::size_t before = walls.size();
    tracer.add_stretches(solid, solids_.edges(), static_cast<std::uint8_t>(solid.material), walls);
    if (!solid.is_wall && walls.size() > before) add(walls.back().material), walls.resize(before);
    return false;
  });

  std::sort(walls.begin(), walls.end(),
            [](const Stretch& a, const Stretch& b) { return a.from < b.from; });
  const auto harm = [&](std::uint8_t material) {
    const Crossings<double>& figures = figures_[material];
    return std::tuple(figures.loss_db, figures.delay, figures.variance, material);
  };
  for (auto next = walls.begin(); next != walls.end();) {
    Stretch wall = *next;
    for (; next != walls.end() && next->from <= wall.to + kSameWallM; ++next) {
      wall.to = larger(wall.to, next->to);
      if (harm(next->material) > harm(wall.material)) wall.material = next->material;
    }
    add(wall.material);
  }
}

void LeakySolids::count_all(const Point3& station, const double* x, const double* y,
                            const double* z, std::size_t size, std::uint8_t* counts,
                            std::uint8_t* in_doubt) const {
  if (empty()) {
    std::fill_n(counts, size * figures_.size(), 0);
    return;
  }
  kernels_->count(solids_.rounded(), {leaks_.data(), is_seam_.data(), figures_.size()}, station, x,
                  y, z, size, counts, in_doubt);
  for (std::size_t k = 0; k < size; ++k)
    if (in_doubt[k]) count(station, {x[k], y[k], z[k]}, counts + k, size);
}

}  // namespace pyplace
