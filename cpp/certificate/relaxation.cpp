#include "certificate/relaxation.hpp"

namespace pyplace {
namespace {

// Stations whose radios are within this ratio share one search for their peak. That loosens the
// bound by no more than the same ratio.
constexpr double kRadioRatio = 1.05;

}  // namespace

void StationGroup::add_spots(const std::vector<Point3>& more, double total_share) {
  if (more.empty()) return;
  for (double& share : shares) share *= 1 - total_share;
  spots.insert(spots.end(), more.begin(), more.end());
  shares.resize(spots.size(), total_share / more.size());
}

void StationGroup::keep_spots(const std::vector<bool>& is_kept) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < spots.size(); ++i)
    if (is_kept[i]) spots[kept] = spots[i], shares[kept++] = shares[i];
  spots.resize(kept), shares.resize(kept);
}

Relaxation::Relaxation(const Scene& in, const Site& on, TraceForm of, const Placement& stations,
                       double allowed, ThreadPool& threads, WorkMeter& work)
    : scene(in),
      site(on),
      form(of),
      budget(allowed),
      pool(threads),
      meter(work),
      fixed(stations.begin(), stations.begin() + site.first_free()),
      weights(locations.all().weight, locations.all().weight + locations.padded_size()) {
  if (form == TraceForm::kMaximum)
    std::fill_n(weights.begin(), locations.size(), 1.0 / locations.size());
  Placement free(stations.begin() + site.first_free(), stations.end());
  // Such a range does not depend on the station's radio, so all radios can share one group.
  if (scene.sensors[0].range_law == RangeLaw::kConstant)
    for (Station& station : free) station.v = 0;
  std::stable_sort(free.begin(), free.end(),
                   [](const Station& a, const Station& b) { return a.v < b.v; });
  for (const Station& s : free) {
    auto group = std::find_if(groups.begin(), groups.end(), [&](const StationGroup& other) {
      return (site.is_discrete() || other.weakest.z == s.z) && s.v <= kRadioRatio * other.weakest.v;
    });
    if (group == groups.end()) group = groups.insert(group, StationGroup{s, s, {}, {}, {}, {}});
    group->strongest = s;
    group->strengths.insert(group->strengths.begin(), s.v > 0 ? s.v / group->weakest.v : 1);
    group->add_spots({position(s)}, 1.0 / group->size());
  }
}

Pool Relaxation::split_stations(bool is_capped) const {
  Pool split{fixed, std::vector<double>(fixed.size(), 1.0)};
  for (const StationGroup& group : groups) {
    const Station& station = is_capped ? group.strongest : group.weakest;
    const double amount = is_capped ? group.size() : group.total_strength();
    for (const Point3& spot : group.spots) split.stations.push_back(standing_at(station, spot));
    for (const double share : group.shares) split.amounts.push_back(amount * share);
  }
  return split;
}

void Relaxation::fill_information(const Pool& split, ColumnSpan out) const {
  const double pairs = 1.0 * split.stations.size() * locations.padded_size();
  pool.run(locations.chunk_count(), pairs, [&](std::size_t chunk) {
    kernels.information(scene.sensors[0], locations.chunk(chunk), span(split.stations),
                        split.amounts.data(), out);
  });
  meter.add_work(0.5 * pairs + 10.0 * locations.size());
}

Score Relaxation::score_with(ColumnSpan matrices, bool is_capped) const {
  PointSpan weighted = locations.all();
  weighted.weight = weights.data();
  weighted.end = locations.size();  // A narrow vector need not visit all the padding.
  return {&scene.sensors[0], weighted, matrices, is_capped, scene.vertical()};
}

std::vector<double> Relaxation::scores(const Score& f, const Station& station,
                                       const std::vector<Point3>& spots) const {
  std::vector<double> values(spots.size());
  const double work = spots.size() * ((f.is_capped ? 1.5 : 0.6) * f.locations.end + 10);
  const std::size_t tasks = std::min<std::size_t>(spots.size(), 16);
  pool.run(tasks, work, [&](std::size_t task) {
    for (std::size_t i = task; i < spots.size(); i += tasks)
      values[i] = kernels.at(f, standing_at(station, spots[i]));
  });
  meter.add_work(work);
  return values;
}

double Relaxation::fixed_score(const Score& f) const {
  double sum = 0;
  for (const Station& station : fixed) sum += kernels.at(f, station);
  return sum;
}

bool Relaxation::is_spent() const {
  meter.set_fraction(meter.work() / larger(budget, 1.0));
  return meter.work() > budget || meter.expired();
}

std::vector<std::size_t> ranking(const std::vector<double>& scores) {
  std::vector<std::size_t> order(scores.size());
  std::iota(order.begin(), order.end(), 0);
  // A NaN, from overflow, comes first, so that it spoils the bound and is never passed over.
  const auto key = [&](std::size_t i) { return smaller(scores[i], kInfinity); };
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return key(a) > key(b); });
  return order;
}

}  // namespace pyplace
