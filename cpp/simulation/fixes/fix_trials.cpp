#include "simulation/fixes/fix_trials.hpp"

#include <memory>

#include "simulation/fixes/least_squares.hpp"

namespace pyplace {
namespace {

// With the noise scaled down by this factor, the error is proportional to it.
constexpr double kFaintNoise = 1e-3;
// Where a descent on faint noise starts, in multiples of the goal's horizontal limit. It is far
// enough off that any unobserved direction misses the goal, and lies along no axis or diagonal.
constexpr Point3 kOffStart{31, 47, 23};

// The prior's extent, widened on every side by the size of the site. Fixes are kept within it, so
// that errors stay finite.
Extent widened(Extent extent, const Scene& scene, const Placement& stations) {
  Box site = extent.map;
  double margin = extent.high - extent.low;
  for (const Station& s : stations) {
    site.include({s.x, s.y});
    margin = larger(margin, std::fabs(s.z - scene.obstacles->ground(s.x, s.y) - extent.low));
  }
  margin = larger(margin, site.width());
  extent.map = {{site.low.x - margin, site.low.y - margin},
                {site.high.x + margin, site.high.y + margin}};
  extent.low -= margin, extent.high += margin;
  return extent;
}

FixVerdict kind_of_wrong_solution(const Look& look, const Point3& target, const Point3& fix) {
  bool is_behind = false, is_across = true, has_clock = false;
  for (const Reading& reading : look) {
    const Point3 to_target = target - position(*reading.station);
    const Point3 to_fix = fix - position(*reading.station);
    is_behind |= reading.sensor->measures[kAngleAcross] && !reading.sensor->measures_direction &&
                 dot(reading.forward, to_target) * dot(reading.forward, to_fix) < 0;
    is_across &= dot(fix - target, to_target) < 0 && dot(fix - target, to_fix) > 0;
    has_clock |= reading.sensor->has_clock;
  }
  if (is_behind) return FixVerdict::kBehindArray;
  // Two points with the same ranges are always each other's mirror image.
  return is_across || !has_clock ? FixVerdict::kMirrorPosition : FixVerdict::kSecondSolution;
}

class FixTrials {
 public:
  FixTrials(const Scene& scene, const Placement& stations, const TargetDraws& targets,
            const Goal& goal, bool has_goal, const TrialSettings& settings)
      : scene_(scene),
        stations_(stations),
        targets_(targets),
        has_goal_(has_goal),
        // With no goal, a fix must observe every coordinate, as under one with both limits.
        goal_(has_goal ? goal : Goal{1, 1, goal.min_stations, false}),
        settings_(settings),
        likely_(targets.extent()),
        possible_(widened(likely_, scene, stations)) {}

  void run(std::size_t begin, std::size_t end, FixOutcomes outcomes) {
    for (std::size_t trial = begin; trial < end; ++trial) {
      Random random(settings_.seed, settings_.first_trial + trial);
      const Target target = targets_.draw(random);
      std::optional<double> tolerance;
      if (has_goal_) tolerance = view_tolerance(settings_.first_trial + trial);
      draw_look(scene_, stations_, target.point, settings_.steady, tolerance, random, look_);
      outcomes.locations[trial] = static_cast<std::int32_t>(target.location);
      outcomes.errors[trial] = std::numeric_limits<float>::infinity();
      outcomes.verdicts[trial] = FixVerdict::kNoFix;
      if (!gives_fix(scene_, look_, goal_)) continue;
      if (goal_.detects_only()) {
        outcomes.verdicts[trial] = FixVerdict::kMet;
        continue;
      }
      if (scene_.known_height)
        likely_.low = likely_.high = possible_.low = possible_.high = target.height;
      const Point3 fix = locate(scene_, look_, likely_, possible_, random);
      const Point3 error = error_of(fix, target.point);
      outcomes.errors[trial] = static_cast<float>(std::sqrt(dot(error, error)));
      outcomes.verdicts[trial] = judge(fix, target.point);
    }
  }

 private:
  Point3 error_of(const Point3& fix, const Point3& target) const {
    return {fix.x - target.x, fix.y - target.y, scene_.vertical() * (fix.z - target.z)};
  }

  bool meets_goal(const Point3& error) const {
    return square(error.x) + square(error.y) <= square(goal_.horizontal) &&
           std::fabs(error.z) <= goal_.vertical;
  }

  // The fix alone decides whether the goal is met. The descents that start from the true position
  // serve only to tell why.
  FixVerdict judge(const Point3& fix, const Point3& target) {
    if (!has_goal_) return FixVerdict::kMet;
    faint_ = look_;
    shrink_noise(target, kFaintNoise, faint_);
    const Point3 start = target + kOffStart * (kFaintNoise * goal_.horizontal);
    const Point3 faint_error = error_of(descend(scene_, faint_, possible_, start).point, target);
    const bool would_meet = meets_goal(faint_error * (1 / kFaintNoise));
    if (meets_goal(error_of(fix, target)))
      return would_meet ? FixVerdict::kMet : FixVerdict::kMetByCurvature;
    if (!would_meet) return FixVerdict::kMissed;
    const Point3 nearest = descend(scene_, look_, possible_, target).point;
    if (meets_goal(error_of(fix, nearest))) return FixVerdict::kMissedByCurvature;
    return kind_of_wrong_solution(look_, target, fix);
  }

  const Scene& scene_;
  const Placement& stations_;
  const TargetDraws& targets_;
  const bool has_goal_;
  const Goal goal_;
  const TrialSettings& settings_;
  Extent likely_, possible_;
  Look look_, faint_;
};

}  // namespace

void simulate_fixes(const Scene& scene, const Placement& stations, const TargetArea& area,
                    const Goal& goal, bool has_goal, const TrialSettings& settings, int threads,
                    WorkMeter& meter, FixOutcomes outcomes) {
  const TargetDraws targets(scene, area);
  const auto make_trials = [&] {
    return std::make_unique<FixTrials>(scene, stations, targets, goal, has_goal, settings);
  };
  run_in_batches(settings.trials, make_trials, outcomes, threads, meter);
}

}  // namespace pyplace
