#include "objectives/coverage.hpp"

#include <cmath>
#include <iterator>
#include <numeric>
#include <stdexcept>

namespace pyplace {
namespace {

// The settings of each stage. The early ones are smooth, and reward progress towards a fix. The
// last is exact except for the margin, which decides among plans that cover nearly everything.
constexpr CoverageCounter::Settings kStages[] = {
    {false, 0, 0.05, 1e-3}, {false, 0, 0.002, 1e-3}, {true, 0x5eed, 0, 1e-3}};
// With a spare, each stage replaces the worst loss by a power mean of this order, which is
// smoother.
constexpr double kPowers[] = {20, 100, 2000};
// With several areas, each stage rounds off an area's goal over this much of its log odds.
constexpr double kGoalWidths[] = {0.2, 0.1, 0.05};
// The part of the cost that follows the whole coverage. It guides the stations that no area needs.
constexpr double kWholeShare = 0.05;
constexpr double kLeastAllowedLoss =
    1e-3;  // A goal of 100% is never met, but must still be finite.
// The draws are cut into tiles if they span this many times the reach. A tile spans less than one.
constexpr double kReachesForTiles = 2, kReachesPerTile = 0.7;
// Moves are first screened on one target in 12. Two go on as finalists, and one more per 24 moves.
constexpr std::size_t kTargetsPerSample = 12, kLeastFinalists = 2, kMovesPerFinalist = 24;
// A small cost for each pair of stations on one spot, so that a station which adds nothing anywhere
// is not left there. It is worth half a point of coverage at most.
constexpr double kCrowdingCost = 0.02;

// That cost for a station among the first `count` of the others, except number m.
double crowding(const Scene& scene, const Station& station, const Placement& others,
                std::size_t count, std::size_t m) {
  const Sensor& sensor = scene.sensor_of(station);
  // The panels of one mast are meant to stand together.
  if (sensor.is_directional && sensor.has_limits) return 0;
  double cost = 0;
  for (std::size_t i = 0; i < count; ++i)
    if (i != m && others[i].kind == station.kind &&
        squared_distance(others[i], station) <= square(kOneSpotM))
      cost += kCrowdingCost;
  return cost;
}

// The same among all the stations except number m.
double crowding(const Scene& scene, const Placement& stations, std::size_t m) {
  double cost = 0;
  for (std::size_t i = 0; i < stations.size(); ++i)
    if (i != m) cost += crowding(scene, stations[i], stations, i, m);
  return cost;
}

constexpr double kRounding = 1e-13;

// The log odds of a loss stay steep when nearly all or nearly nothing is covered.
double log_odds(double loss) {
  return std::log(larger(loss, kRounding) / larger(1 - loss, kRounding));
}

double power_mean(const double* losses, std::size_t count, double power) {
  const double worst = larger(*std::max_element(losses, losses + count), kRounding);
  if (count == 1) return worst;
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i)
    sum += std::pow(larger(losses[i], kRounding) / worst, power);
  return worst * std::pow(sum / count, 1 / power);
}

// log(1 + e^x), and its inverse
double softplus(double x) { return larger(x, 0.0) + std::log1p(std::exp(-std::fabs(x))); }
double inverse_softplus(double y) { return y + std::log(-std::expm1(-larger(y, 1e-300))); }

const bool registered = register_objective<Coverage>("coverage");

}  // namespace

Coverage::Coverage(const std::vector<CoverageArea>& areas, ThreadPool& pool, WorkMeter& meter)
    : Objective(areas.at(0).scene, pool, meter) {
  for (const CoverageArea& area : areas)
    parts_.push_back(
        {area.scene, area.share, log_odds(larger(1 - area.wanted, kLeastAllowedLoss))});
  add_counters();
}

Coverage::Coverage(const Scene& scene, ThreadPool& pool, WorkMeter& meter)
    : Objective(scene, pool, meter) {
  parts_.push_back({scene, 1, 0});
  add_counters();
}

void Coverage::add_counters() {
  Box floor;
  double draws = 0;
  for (const Part& part : parts_) {
    if (part.scene.draws.size() != std::size(kStages))
      throw std::invalid_argument("coverage needs a set of draws for each of its stages");
    const Points& first = part.scene.draws[0];
    for (std::size_t k = 0; k < first.size(); ++k) floor.include({first[k].x, first[k].y});
    draws += first.size();
  }
  const double reach = scene_.longest_reach();
  const double tile =
      floor.width() > kReachesForTiles * reach ? kReachesPerTile * reach : kInfinity;
  for (Part& part : parts_) {
    for (std::size_t i = 0; i < std::size(kStages); ++i) {
      CoverageCounter::Settings settings = kStages[i];
      settings.memory_share = part.scene.draws[0].size() / draws;
      part.stages.emplace_back(part.scene, part.scene.draws[i], settings, tile, pool_, meter_);
    }
  }
}

int Coverage::last_stage() const { return std::size(kStages) - 1; }

std::size_t Coverage::links_per_move() const {
  double links = 0;
  for (const Part& part : parts_) {
    const double share = part.stages[stage_].share_in_reach();
    const double cases = has_spare() ? larger(share * scene_.v.size(), 1.0) : 1;
    links += share * part.scene.draws[stage_].size() * cases;
  }
  return links;
}

Evaluation Coverage::evaluate(const Placement& stations, Slope* slopes) {
  if (slopes) std::fill_n(slopes, stations.size(), Slope{});
  const std::size_t cases = case_count(scene_.goal, stations);
  double value = 0;
  for (Part& part : parts_) {
    part.losses.resize(cases);
    part.stages[stage_].losses(stations, part.losses.data());
    part.worst_loss = *std::max_element(part.losses.begin(), part.losses.end());
    value += part.share * part.worst_loss;
  }
  const double cost = cost_of(0, cases) + crowding(scene_, stations, stations.size());
  return {value, cost, cost, 0};
}

std::vector<double> Coverage::coverages() const {
  std::vector<double> covered;
  for (const Part& part : parts_) covered.push_back(std::clamp(1 - part.worst_loss, 0.0, 1.0));
  return covered;
}

// Most moves are poor, and a sample of the targets is enough to show it. Only the first move and
// the finalists are scored on all targets. The others keep their sampled gap to the finalists.
void Coverage::rank_moves(const Placement& stations, std::size_t m, const Placement& moves,
                          std::vector<double>& costs) {
  const std::size_t finalists = 1 + kLeastFinalists + moves.size() / kMovesPerFinalist;
  if (moves.size() <= finalists + 1) return score(stations, m, moves, 1, costs);
  score(stations, m, moves, kTargetsPerSample, costs);
  std::vector<std::size_t> order(moves.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin() + 1, order.end(),
                   [&](std::size_t a, std::size_t b) { return costs[a] < costs[b]; });
  Placement best;
  for (std::size_t i = 0; i < finalists; ++i) best.push_back(moves[order[i]]);
  std::vector<double> exact;
  score(stations, m, best, 1, exact);
  const double lag =
      *std::max_element(exact.begin() + 1, exact.end()) - costs[order[finalists - 1]];
  for (std::size_t i = 0; i < order.size(); ++i)
    costs[order[i]] = i < finalists ? exact[i] : costs[order[i]] + lag;
}

void Coverage::score(const Placement& stations, std::size_t m, const Placement& moves,
                     std::size_t thinning, std::vector<double>& costs) {
  const std::size_t cases = case_count(scene_.goal, stations);
  for (Part& part : parts_) {
    part.losses.resize(moves.size() * cases);
    part.stages[stage_].losses_with(stations, m, moves, thinning, part.losses.data());
  }
  const double among_others = crowding(scene_, stations, m);
  costs.resize(moves.size());
  // The first move is the station as it stands. It goes last, and so leaves each area's urgency.
  for (std::size_t k = moves.size(); k-- > 0;)
    costs[k] =
        cost_of(k, cases) + among_others + crowding(scene_, moves[k], stations, stations.size(), m);
}

void Coverage::rank_removals(const Placement& stations, std::vector<double>& costs) {
  for (Part& part : parts_) {
    part.losses.resize(stations.size() + 1);
    part.stages[stage_].losses_without_each(stations, part.losses.data());
  }
  const double among_all = crowding(scene_, stations, stations.size());
  costs.resize(stations.size());
  for (std::size_t m = 0; m < stations.size(); ++m)
    costs[m] =
        cost_of(m, 1) + among_all - crowding(scene_, stations[m], stations, stations.size(), m);
  costs.push_back(cost_of(stations.size(), 1) + among_all);
}

// With several areas, let x be how far an area's log odds lie above those that its goal allows.
// The cost is about the sum of the x that are positive or, once none is, the largest x. So an area
// that lags counts in full whatever its share, and one that cannot be helped holds no other back.
double Coverage::cost_of(std::size_t row, std::size_t cases) {
  const double width = kGoalWidths[stage_];
  double whole = 0, shortfall = 0;
  for (Part& part : parts_) {
    const double loss = power_mean(&part.losses[row * cases], cases, kPowers[stage_]);
    if (parts_.size() == 1) return log_odds(loss);
    const double own = softplus((log_odds(loss) - part.allowed_log_odds) / width);
    part.urgency = smaller(own, 1.0);
    shortfall += own, whole += part.share * loss;
  }
  return (1 - kWholeShare) * width * inverse_softplus(shortfall) + kWholeShare * log_odds(whole);
}

std::optional<Point3> Coverage::draw_miss(Random& random) {
  std::vector<double> sums;
  double sum = 0;
  for (const Part& part : parts_) sums.push_back(sum += part.urgency + 1e-300);
  return parts_[random.pick(sums)].stages[stage_].draw_miss(random);
}

}  // namespace pyplace
