#include "search/packing.hpp"

#include <cmath>
#include <utility>

#include "base/quasi_newton.hpp"
#include "search/moves/prices.hpp"
#include "search/tuning.hpp"

namespace pyplace {
namespace {

// Takes each listed spot that is still free. Going across the site in one direction packs the
// stations tightly, and a random order finds the choices that no such sweep makes.
Placement take_free_spots(const Site& site, const SpotList& spots, int attempt, Random& random,
                          WorkMeter& meter) {
  const Point2 across = attempt == 0 ? Point2{1, 0} : random.direction();
  std::vector<std::pair<double, std::size_t>> order;
  for (std::size_t i = 0; i < spots.size(); ++i) {
    const double along = across.x * spots[i].x + across.y * spots[i].y;
    order.push_back({attempt % 2 == 0 ? along : random.uniform(), i});
  }
  std::sort(order.begin(), order.end());

  const Placement& blank = site.rules().stations;
  const Prices prices(site, spots);
  Placement stations(blank.begin(), blank.begin() + site.first_free() + 1);
  const auto last_one_takes = [&](std::size_t i) {
    const std::size_t m = stations.size() - 1;
    meter.add_work(kPacking.work_per_spot + m);
    if (!site.has_room(stations, m, spots[i], blank[m].kind) || !spots.stand(stations[m], m, i) ||
        !site.has_room(stations, m, stations[m]))
      return false;
    if (site.is_priced()) meter.add_work(kPacking.work_per_spot * blank.size());
    return prices.can_afford(stations, blank.size());
  };
  // Each kind may need to pass over the same sites again.
  for (std::size_t pass = 0; pass < larger<std::size_t>(site.rules().kinds.size(), 1); ++pass) {
    for (const auto& [key, i] : order) {
      while (last_one_takes(i)) {
        if (stations.size() == blank.size()) return stations;
        stations.push_back(blank[stations.size()]);
        if (!site.shares_sites()) break;
      }
    }
  }
  return {};
}

// Scatters the stations over open ground, and lets the rules' penalty push them apart.
Placement push_apart(const Site& site, Random& random, WorkMeter& meter) {
  const Rules& rules = site.rules();
  const Box box = rules.area.bounded() ? rules.area.extent() : site.extent();
  const double count = site.station_count();
  const double margin =
      rules.area.bounded() ? 0 : site.length_scale() + rules.min_separation * std::sqrt(count);
  QuasiNewton::Vector x;
  for (std::size_t m = site.first_free(); m < site.station_count(); ++m) {
    const Point2 spot =
        rules.area.nearest({random.uniform(box.low.x - margin, box.high.x + margin),
                            random.uniform(box.low.y - margin, box.high.y + margin)});
    x.insert(x.end(), {spot.x, spot.y});
  }

  Placement stations = rules.stations;
  std::vector<Slope> slopes;
  const auto penalty = [&](const QuasiNewton::Vector& at, QuasiNewton::Vector& gradient) {
    const double* in = at.data();
    for (const std::size_t m : site.free_stations()) stations[m].x = *in++, stations[m].y = *in++;
    slopes.assign(stations.size(), {});
    const double sum = site.penalty(stations, 1, slopes.data());
    double* out = gradient.data();
    for (const std::size_t m : site.free_stations()) *out++ = slopes[m].x, *out++ = slopes[m].y;
    meter.add_work(count * (kPacking.work_per_spot + kPacking.work_per_pair * count));
    return sum;
  };
  const double length = rules.min_separation > 0
                            ? smaller(rules.min_separation, site.length_scale())
                            : site.length_scale();
  const QuasiNewton::Vector first_diagonal(x.size(), 0.2 * square(length));
  DenseInverseHessian inverse_hessian(first_diagonal);
  QuasiNewton method(inverse_hessian);
  method.reset();
  method.minimise(penalty, x, kPacking.tolerance, [](const QuasiNewton::Progress& now) {
    return now.iteration >= kPacking.most_steps;
  });
  if (!site.repair(stations)) {
    meter.add_work(site.work_of_failed_repair());
    return {};
  }
  for (const std::size_t m : site.free_stations())
    if (!site.stand(stations[m], m, {stations[m].x, stations[m].y})) return {};
  return stations;
}

// Where sites can be shared, it first tries to put each station with an earlier one. That saves
// both room and money.
Placement gather_on_sites(const Site& site, Random& random, WorkMeter& meter) {
  const Rules& rules = site.rules();
  const Box box = rules.area.bounded() ? rules.area.extent() : site.extent();
  Placement stations(rules.stations.begin(), rules.stations.begin() + site.first_free());
  for (const std::size_t m : site.free_stations()) {
    Station station = rules.stations[m];
    const auto takes = [&](const Point2& spot) {
      meter.add_work(kPacking.work_per_spot + m);
      return site.stand(station, m, spot) && site.has_room(stations, m, station);
    };
    bool stands = std::any_of(stations.begin(), stations.end(),
                              [&](const Station& other) { return takes({other.x, other.y}); });
    for (int attempt = 0; attempt < kMoves.attempts_anywhere && !stands; ++attempt)
      stands = takes(rules.area.nearest(
          {random.uniform(box.low.x, box.high.x), random.uniform(box.low.y, box.high.y)}));
    if (!stands) return {};
    stations.push_back(station);
  }
  return stations;
}

}  // namespace

Placement pack_stations(const Site& site, std::uint64_t seed, WorkMeter& meter) {
  if (site.free_stations().empty()) return site.rules().stations;
  const SpotList spots(site);
  Random random(seed);
  const double last_work = meter.work() + kPacking.work_budget;
  for (int attempt = 0; attempt < kPacking.most_attempts && meter.work() < last_work; ++attempt) {
    Placement stations = take_free_spots(site, spots, attempt, random, meter);
    if (stations.empty() && !site.is_discrete() && site.shares_sites())
      stations = gather_on_sites(site, random, meter);
    if (stations.empty() && !site.is_discrete()) stations = push_apart(site, random, meter);
    if (Prices(site, spots).unspent(stations) < 0) stations.clear();
    if (!stations.empty() || meter.expired()) return stations;
  }
  return {};
}

}  // namespace pyplace
