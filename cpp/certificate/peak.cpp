// The most that one station can score, bounded from above.
#include <cmath>
#include <queue>

#include "certificate/relaxation.hpp"

namespace pyplace {
namespace {

struct Square {
  Point2 centre;
  double half_width, upper_bound;
  bool operator<(const Square& other) const { return upper_bound < other.upper_bound; }
};

// The squares extend past the scene by this many times its size, and one coarse bound covers all
// the ground beyond. Where only noise limits a range, its information dies away sooner.
constexpr double kMarginOfNoise = 30, kMargin = 300;
constexpr double kLeastBoxes = 200, kMostBoxes = 1e5;
// How many of the remaining squares are searched for other peaks, and how many spots are returned.
constexpr int kRivalSquares = 200;
constexpr std::size_t kMostSpots = 6;

}  // namespace

BoxValue bound_box(const Scene& scene, const Site& site, const Score& f, const Station& centre,
                   double half_width) {
  const double floor = square(site.least_location_distance()) + 1e-30;
  return kernels_for<ScoreKernels>(scene.instructions).box(f, centre, half_width, floor);
}

Peak Relaxation::bound_peak(const Score& f, Station station, double tolerance, double work) const {
  const Area& area = site.rules().area;
  Box root = area.extent();
  if (!area.bounded()) root.include(site.extent().low), root.include(site.extent().high);
  station.x = 0.5 * (root.low.x + root.high.x), station.y = 0.5 * (root.low.y + root.high.y);
  double margin = 0, beyond = 0;
  if (!area.bounded()) {
    margin = (scene.sensors[0].range_law == RangeLaw::kNoise ? kMarginOfNoise : kMargin) *
             (root.width() + site.length_scale() + std::fabs(station.z - scene.locations[0].z));
    beyond = kernels.far_bound(f, station, margin);
  }
  std::priority_queue<Square> open;
  open.push({{station.x, station.y}, 0.5 * root.width() + margin + 1e-6, kInfinity});

  Peak peak{beyond, {}};
  double best = 0;
  const double pairs = (f.is_capped ? 5 : 2.5) * f.locations.end, box_work = pairs + 60;
  const double most_boxes = std::clamp(work / pairs, kLeastBoxes, kMostBoxes);
  for (double boxes = 0; !open.empty(); boxes += 4) {
    const Square parent = open.top();
    const bool out_of_effort = boxes > 0 && (boxes >= most_boxes || meter.expired());
    if (parent.upper_bound <= best * (1 + tolerance) || out_of_effort) break;
    open.pop();
    const double half = parent.half_width / 2;
    // Widened by more than the rounding of its centre, so that the quarters cover their parent.
    const double covering =
        half + 1e-14 * (std::fabs(parent.centre.x) + std::fabs(parent.centre.y) + half);
    Station centres[4];
    BoxValue values[4];
    pool.run(4, 4 * box_work, [&](std::size_t i) {
      Station& s = centres[i] = station;
      s.x = parent.centre.x + (i % 2 ? half : -half),
      s.y = parent.centre.y + (i / 2 ? half : -half);
      const double reach = 1.4143 * covering + 1e-7;
      const double outside = squared_ground_distance(s, area.nearest({s.x, s.y}));
      const bool forbidden = outside > reach * reach || site.is_near_target(position(s), reach);
      values[i] = forbidden ? BoxValue{0, 0} : bound_box(scene, site, f, s, covering);
      if (outside > 0 || site.is_near_target(position(s))) values[i].centre = 0;
    });
    for (std::size_t i = 0; i < 4; ++i) {
      if (values[i].centre > best) {
        best = values[i].centre;
        peak.spots = {position(centres[i])};
      }
      // A NaN, from overflow, falls back on the parent's bound.
      const double bound = smaller(values[i].upper_bound, parent.upper_bound);
      if (bound > best) open.push({{centres[i].x, centres[i].y}, half, bound});
    }
    meter.add_work(4 * box_work);
  }
  // The squares that are still open mark other peaks.
  peak.upper_bound = larger(larger(best, beyond), open.empty() ? 0 : open.top().upper_bound);
  for (int looked = 0; looked < kRivalSquares && peak.spots.size() < kMostSpots && !open.empty();
       ++looked, open.pop()) {
    const Point2 foot = area.nearest(open.top().centre);
    const Point3 spot{foot.x, foot.y, station.z};
    const auto is_beside = [&](const Point3& other) {
      return squared_ground_distance(spot, other) < square(0.1 * site.length_scale());
    };
    if (!site.is_near_target(spot) && std::none_of(peak.spots.begin(), peak.spots.end(), is_beside))
      peak.spots.push_back(spot);
  }
  return peak;
}

}  // namespace pyplace
