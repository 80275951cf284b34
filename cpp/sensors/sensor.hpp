// A sensor as the rest of the core sees it: some numbers, and the loops of its kind.
#pragma once

#include "base/dispatch.hpp"
#include "sensors/station.hpp"

namespace pyplace {

struct Sensor;

// What one station can measure. An angle is measured as the cosine between an axis and the
// direction to the target. The axis of kAngleAcross is level, and that of kAngleUp points upwards.
enum Quantity { kRange, kAngleAcross, kAngleUp, kQuantityCount };

// How the information on a range falls with distance; see range_laws.hpp. Lower bounds need this,
// so a sensor with kNone has no certificate.
enum class RangeLaw { kNone, kNoise, kFloor, kConstant };

// The information at a point fills kMatrixColumns. Each kind with an unknown clock adds this many
// more: the mean direction of its links, and their total weight.
constexpr std::size_t kClockColumns = 4;

// Where walls add errors, the locator's sums take this many more, and again for each clock; see
// wall_error.hpp.
constexpr std::size_t kWallColumns = 10, kWallClockColumns = 5;

// A look keeps this many columns of Bends, and twice as many with a clock; see bends.hpp.
constexpr std::size_t kBendColumns = 4;

// A position behind the sector that heard it is taken as 1,000 times less likely. It is not ruled
// out, since noise can carry a fix from overhead or from the edge of a sector to there.
constexpr double kWrongPanelMisfit = 13.8;

// Loops over links at their mean SNR, where J_k is the information at point k. Each loop skips the
// stations of other kinds.
struct InformationLoops {
  // Writes J_k to `out`, or adds it to the matrices that are there.
  void (*information)(const Sensor&, PointSpan, StationSpan, bool adds, ColumnSpan out);
  // The sum of weight_k J_k. Unless `others` is null, J_k includes the information stored there.
  Matrix3 (*weighted_information)(const Sensor&, PointSpan, StationSpan, ColumnSpan others);
  // Writes the matrices of `others` with one station added. `out` starts at the first point,
  // and any WallSums follow its matrices.
  void (*add_station)(const Sensor&, PointSpan, const Station&, LinkStates, ColumnSpan others,
                      ColumnSpan out);
  // out_m = the slope of the sum of weight_k <G_k, J_k> for station m. `g` is the output of
  // `information`, with G_k written over each matrix.
  void (*slopes)(const Sensor&, PointSpan, StationSpan, ColumnSpan g, Slope* out);
};

// One look by one station at some packs of points.
struct PackLooks {
  const std::size_t* packs;  // the index of each pack's first point
  std::size_t count;
  bool drawn;               // whether to draw each link's fading, or to average over it
  std::uint64_t seed;       // of those draws
  ColumnSpan others;        // the information from the other stations
  bool joins_others;        // whether the new information replaces `others`, or goes to `out`
  ColumnSpan out;           // pack after pack: the new matrix, and then the columns below
  std::size_t bend_column;  // the first of the Bends in `others`, or 0 to keep none
  bool only_hears;          // whether to write the chance alone, and leave `others` unread
};
constexpr std::size_t kChanceColumn = kMatrixColumns;  // the chance that the station hears
constexpr std::size_t kLookBendColumn = kChanceColumn + 1;
constexpr std::size_t kLookWallColumn = kLookBendColumn + 2 * kBendColumns;
constexpr std::size_t kLookColumns = kLookWallColumn + kWallColumns;

// The seed of the fading of the station with this number in the placement.
static inline std::uint64_t fading_seed(std::uint64_t seed, std::size_t number) {
  return seed + (std::uint64_t{number} << 32);
}

// Whether a station would hear a target at one point.
struct LinkOutlook {
  double snr;     // the mean, after the walls' loss
  double chance;  // before any fading; 0 for a dead link
};

// What a station would measure of a target at one point.
struct ExpectedReading {
  Point3 forward;                  // the direction of the serving panel, if there is one
  double weights[kQuantityCount];  // one over each variance in the clear; 0 if not measured
  Point3 axes[kQuantityCount];     // of the angles
};

// All that the core can ask of a kind of sensor. kind_loops.hpp builds it from the kind's law.
struct KindKernels {
  bool fades, has_clock, measures_direction;
  RangeLaw (*range_law)(const Sensor&);
  InformationLoops information;
  // The same over the locator's sums, with no `weighted_information`. They need a `wall_column`.
  InformationLoops locator;
  // Writes each link's mean SNR, and 1 if it is live. Both are 0 for a dead link.
  void (*describe)(const Sensor&, PointSpan, const Station&, LinkStates, double* snr, double* live);
  // A bit for each live link to the eight points from `first` on.
  unsigned (*live_bits)(const Sensor&, PointSpan, const Station&, LinkStates, std::size_t first);
  void (*look)(const Sensor&, PointSpan, const Station&, LinkStates, const PackLooks&);
  // These three take a single link. `power` is that of the signal as it arrives, relative to noise.
  double (*mean_snr)(const Sensor&, const Station&, const Point3&);
  LinkOutlook (*outlook)(const Sensor&, const Station&, const Point3&, Crossings<double>);
  ExpectedReading (*expect)(const Sensor&, const Station&, const Point3&, double power);
};

// Called by PYPLACE_SENSOR_KIND as the core is loaded.
using KernelsOfKind = const KindKernels& (*)(InstructionSet);
bool add_sensor_kind(const char* name, KernelsOfKind);

struct Sensor {
  // From its settings. Each kind reads those that apply to it.
  double echo_gain = 0;  // the SNR at 1 m, on boresight
  double threshold = 0;  // the power, relative to the noise, above which a fading signal is heard
  double detection_probability = 1;  // of a live link, besides any fading
  // The parts that no power removes: of a range, an angle across, and an angle upwards.
  double range_variance = 0, angle_variance = 0, angle_variance_up = 0;
  double max_squared_range = kInfinity;
  // The other limits of a live link: a least range, and a field of view about each panel. That is
  // the cosine of half its width, and the sines of its lowest and highest elevations.
  bool has_limits = false;
  double min_squared_range = 0, view_cosine = -1, view_low = -1, view_high = 1;
  int sectors = 1;
  Point2 sector_step{1, 0}, tilt{1, 0};  // the cosine and sine of each angle
  // How fast the two-way gain falls off boresight, in nepers of power per squared radian.
  double beam_across = 0, beam_up = 0;
  // The information on a direction cosine, per unit of SNR. Zero along an axis with one element.
  double array_across = 0, array_up = 0;
  // Two azimuths look the same way if they differ by less than `same_way`, in radians, after any
  // whole number of `azimuth_period`.
  double same_way = kInfinity, azimuth_period = 2 * kPi;
  bool is_directional = false;  // whether a station's azimuth matters
  bool distrusts_walls = true;  // whether its locator gives less weight to a range through walls
  // Whether it also hears the echoes of other such stations, and what their clocks add to the
  // variance of those ranges; see pair_law.hpp.
  bool is_multistatic = false;
  double sync_variance = 0;

  // From its kind.
  bool measures[kQuantityCount] = {};
  bool fades = false, has_clock = false;
  bool is_certain = false;  // whether every live link is heard
  // Whether its angles are taken about the direction to the target, and not along an array's axes.
  // It then tells that direction from the opposite one.
  bool measures_direction = false;
  bool is_plain_echo = false;  // the paper's: limited by noise alone, alike all round, never dead
  RangeLaw range_law = RangeLaw::kNone;
  double link_cost = 1;  // the work of one link, in links of a plain echo
  const KindKernels* kernels = nullptr;
  const InformationLoops* loops = nullptr;  // those of `kernels`, or a plain echo's faster ones
  const KindKernels* portable = nullptr;    // the narrowest build, and so the quickest for one link

  // From its place in the scene.
  std::size_t kind = 0;          // as in Station
  std::size_t clock_column = 0;  // the first of its kClockColumns, if it has a clock
  bool settles_side = false;     // whether one of its directions rules out every mirror position
  // The first of the kWallColumns, or 0 where no wall adds an error, and of its kWallClockColumns.
  std::size_t wall_column = 0, wall_clock_column = 0;
  bool ignores_wall_error = false;  // to measure how much coverage that error costs
  bool slopes_in_height = false;    // in place of those in the azimuth; see height_slopes.cpp
  bool turns_to_target = false;     // for a ceiling: its field of view has no limit across
};

}  // namespace pyplace
