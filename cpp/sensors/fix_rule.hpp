// The rule for a fix: which stations count, and whether their measurements leave a single position.
#pragma once

#include <optional>
#include <vector>

#include "sensors/sensor.hpp"

namespace pyplace {

// What a fix must achieve. A limit may be infinite.
struct Goal {
  double horizontal, vertical;
  std::size_t min_stations;
  bool spare;  // whether it must do so after the loss of any one station

  // With no limit at all, a look succeeds when `min_stations` hear the target.
  bool detects_only() const { return horizontal == kInfinity && vertical == kInfinity; }
  bool limits_height() const { return vertical < kInfinity; }
};

enum class Fix {
  kNone,      // Some coordinate is not observed at all.
  kMirrored,  // The error is finite, but a second position fits as well.
  kSingle,
};

// The measurements of the stations that hear a target. It assumes that they stand in general
// position, and that an array is not asked to tell its front from its back.
class MeasurementSet {
 public:
  // Unless it `needs_height`, two azimuths are a fix, though they say nothing of the height.
  explicit MeasurementSet(bool known_height, bool needs_height = true)
      : known_height_(known_height), needs_height_(needs_height) {}

  void add(const Sensor&, std::size_t stations);
  // Ranges with no angle and no clock, such as pairs of stations add; see pair_law.hpp.
  void add_ranges(std::size_t count) { equations_ += count, distances_ += count; }
  Fix fix() const;
  // Whether they are a fix, given that enough of these sensors' stations made them.
  bool is_enough(const std::vector<Sensor>&) const;
  // Sets with the same code give the same fix, whatever is added to both.
  std::size_t code() const;

 private:
  bool known_height_, needs_height_;
  std::size_t clocks_ = 0;      // a bit for each kind whose clock has been met
  std::size_t directions_ = 0;  // bearings that do not depend on the height
  std::size_t equations_ = 0;   // one for each measurement, less one for each unknown clock
  std::size_t distances_ = 0, differences_ = 0, bearings_ = 0;  // The differences are of ranges.
  bool measures_height_ = false, has_distance_with_bearing_ = false;
};

// Whether a look succeeds so far as hearing goes, given how many stations of each kind heard it,
// and how many more were heard only through their pairs.
bool is_fix(const std::vector<Sensor>&, const std::vector<std::size_t>& heard,
            std::size_t ranges_from_pairs, bool known_height, const Goal&);

// Stations of one kind that stand together and look the same way are one view of a target: their
// signals take one path, so they share its fading and its errors. They stand together if they are
// no further apart than kOneSpotM plus kViewShare of their distance to the target.
constexpr double kOneSpotM = 0.3, kViewShare = 0.05;

// Links that crossed different walls took different paths, however near their stations stand.
static inline bool is_same_path(const Crossings<double>& a, const Crossings<double>& b) {
  // The sums may have been added up in different orders.
  const auto is_near = [](double x, double y) { return square(x - y) <= 1e-10 * x * y; };
  return is_near(a.loss_db, b.loss_db) && is_near(a.delay, b.delay) &&
         is_near(a.variance, b.variance);
}

// Each look scales kViewShare and the sensor's `same_way` by its tolerance, which is spread evenly
// from a half to 1. So a second view fades in, and there is no threshold for a search to step over.
double view_tolerance(std::uint64_t look);

// No station is one view with another that is further from it than this, of a target in that range.
double widest_view(double range);

// How far two stations are from being one view. `sensor` is that of either.
struct ViewGap {
  double squared_range;  // At a tolerance of 1, they stand together for targets beyond this,
  double turn;           // and they look the same way at any tolerance above this.

  ViewGap(const Sensor&, const Station&, const Station&);
  bool is_one_view(double squared_target_range, double tolerance) const {
    return (tolerance > turn) & (tolerance * tolerance * squared_target_range >= squared_range);
  }
};

// The fewest stations with this sensor that give at least that fix, if any number does.
std::optional<std::size_t> least_stations(const Sensor&, bool known_height, Fix,
                                          bool needs_height = true);

}  // namespace pyplace
