// The relaxed problem behind every bound: a free station may be split over many spots.
#pragma once

#include <numeric>
#include <vector>

#include "certificate/score_kernels.hpp"
#include "objectives/objective.hpp"
#include "objectives/trace_kernels.hpp"
#include "site/site.hpp"

namespace pyplace {

// A bound is lowered by this share of its terms, which is far more than their rounding.
constexpr double kRounding = 1e-9;

inline Station standing_at(Station station, const Point3& spot) {
  move_to(station, spot);
  return station;
}

// Free stations of one height and nearly one radio, which share a search for their peak.
struct StationGroup {
  Station weakest, strongest;
  std::vector<double> strengths;  // each member's v over the weakest's, strongest first
  std::vector<Point3> spots;
  std::vector<double> shares, scores;  // by spot; the shares sum to 1

  std::size_t size() const { return strengths.size(); }
  double total_strength() const { return std::accumulate(strengths.begin(), strengths.end(), 0.0); }
  void add_spots(const std::vector<Point3>& more, double total_share);
  void keep_spots(const std::vector<bool>& is_kept);
};

// Fractions of stations: `amounts` says how much of each stands at its spot.
struct Pool {
  Placement stations;
  std::vector<double> amounts;
};

struct Peak {
  double upper_bound;         // of the score, wherever the rules let a station stand
  std::vector<Point3> spots;  // allowed spots where the score is high
};

// What the two bounds have in common. It starts with every station whole, where it was placed.
struct Relaxation {
  Relaxation(const Scene&, const Site&, TraceForm, const Placement&, double budget, ThreadPool&,
             WorkMeter&);

  // The fixed stations, and each group spread over its spots. Information never grows faster than
  // power, so the linear bound counts a group as several of its weakest radio. The capped bound
  // takes every member to be the strongest.
  Pool split_stations(bool is_capped) const;
  // J_k at every location.
  void fill_information(const Pool&, ColumnSpan out) const;
  Score score_with(ColumnSpan matrices, bool is_capped) const;
  // The scores of this station at each of the spots.
  std::vector<double> scores(const Score&, const Station&, const std::vector<Point3>& spots) const;
  // The most that it can score, by branch and bound on squares at its height (peak.cpp). It stops
  // within `tolerance` of the maximum, or else after about `work` with a looser bound.
  Peak bound_peak(const Score&, Station, double tolerance, double work) const;
  // The total score of the fixed stations.
  double fixed_score(const Score&) const;
  // Whether the work or the time has run out. It reports the progress too.
  bool is_spent() const;

  const Scene& scene;
  const Site& site;
  const TraceForm form;
  const double budget;  // of the whole certificate
  ThreadPool& pool;
  WorkMeter& meter;
  const ScoreKernels& kernels = kernels_for<ScoreKernels>(scene.instructions);
  const TraceKernels& trace_kernels = kernels_for<TraceKernels>(scene.instructions);
  const Points& locations = scene.locations;
  Placement fixed;
  std::vector<StationGroup> groups;
  Column weights;  // of the locations. Under `worst` any that sum to 1 give a bound.
};

// The bound for one square, leaving out any part of it that is too near a location.
BoxValue bound_box(const Scene&, const Site&, const Score&, const Station& centre,
                   double half_width);

// The indices of the scores, highest first.
std::vector<std::size_t> ranking(const std::vector<double>& scores);

struct Bracket {
  double bound;
  double placed;  // the value of the stations as placed, by the laws that the bound assumes
};

// Each gives a value that no placement can beat, within about that much work.
Bracket linear_bound(Relaxation, double work);
double capped_bound(Relaxation, double guess, double work);
// Whether the cap applies to the objective, and that work is enough for it.
bool can_cap(const Relaxation&, double work);

}  // namespace pyplace
