#include "links/pair_sums.hpp"

#include <algorithm>
#include <cstring>

#include "links/scene.hpp"

namespace pyplace {
namespace {

// Taking pairs off leaves rounding errors behind. So the sums are counted afresh once each station
// has left this many times, which adds only a few percent to the work.
constexpr std::size_t kDeparturesPerStation = 8;
// The table for this many points stays in the cache while a dozen stations join it.
constexpr std::size_t kBlock = 32;

template <class Visit>
void for_blocks(PointSpan points, const Visit& visit) {
  for (PointSpan block = points; block.begin < points.end; block.begin = block.end) {
    block.end = smaller(block.begin + kBlock, points.end);
    visit(block);
  }
}

// Calls visit(sums, block) for each block of the points, at the links' mean SNR.
template <class Visit>
void for_filled_blocks(const Scene& scene, PointSpan points, StationSpan stations, bool locates,
                       const Visit& visit) {
  PairSums sums(scene, Fading::kIgnored, 0, locates);
  for_blocks(points, [&](PointSpan block) { sums.fill(block, stations), visit(sums, block); });
}

}  // namespace

PairSums::PairSums(const Scene& scene, Fading fading, std::uint64_t seed, bool locates)
    : scene_(scene), kernels_(kernels_for<PairKernels>(scene.instructions)), table_{} {
  table_.fading = fading, table_.seed = seed;
  table_.has_walls = scene.obstacles->leaks() && !scene.sensors[0].ignores_wall_error;
  table_.locates = locates && scene.wall_column();
}

Joiner PairSums::joiner(StationSpan stations, std::size_t i, std::size_t number) const {
  const Station& station = stations.data[i];
  return {pair_end(scene_.sensor_of(station), station, number), station, links_of(stations, i)};
}

void PairSums::make_room(PointSpan points, std::size_t slots) {
  if (slots > kMostPaired) throw std::invalid_argument("too many stations to pair");
  const std::size_t size = points.end - points.begin;
  table_.slots = slots, table_.first_point = points.begin;
  table_.columns = (table_.has_walls ? 2 : 1) * (kPairSumColumns + slots * kLegColumns);
  entries_.fit(size * table_.columns);
  is_live_.resize(size / static_cast<std::size_t>(scene_.instructions) * slots);
  table_.entries = entries_.data(), table_.is_live = is_live_.data();
}

void PairSums::publish_ends() { table_.ends = ends_.data(), table_.count = ends_.size(); }

void PairSums::apply(PointSpan points, StationSpan stations, const std::vector<PairEnd>& before,
                     std::size_t staying) const {
  for_blocks(points, [&](PointSpan block) {
    PairTable table = table_;
    table.ends = before.data();
    for (table.count = before.size(); table.count-- > staying;)
      kernels_.leave(table, block, before[table.count]);
    table.ends = ends_.data();
    for (table.count = staying; table.count < ends_.size(); ++table.count) {
      const PairEnd& end = ends_[table.count];
      kernels_.join(table, block, {end, stations.data[end.number], links_of(stations, end.number)});
    }
    kernels_.settle(table, block);
  });
}

void PairSums::fill(PointSpan points, StationSpan stations) {
  make_room(points, stations.count);
  ends_.clear();
  for (std::size_t m = 0; m < stations.count; ++m)
    if (scene_.sensor_of(stations.data[m]).is_multistatic)
      ends_.push_back(joiner(stations, m, m).end);
  publish_ends();
  apply(points, stations, {}, 0);
}

void PairSums::update(const Points& points, StationSpan stations, std::size_t absent,
                      ThreadPool& pool, WorkMeter& meter) {
  if (!table_.entries || stations.count != table_.slots) {
    make_room(points.all(), stations.count);
    ends_.clear(), tenants_.assign(stations.count, std::nullopt);
  }
  std::vector<bool> stays(stations.count);
  for (std::size_t m = 0; m < stations.count; ++m) {
    const Station& station = stations.data[m];
    const std::uint8_t* mask = links_of(stations, m).unblocked;
    const std::uint8_t* mask_end = mask ? mask + points.padded_size() / 8 : mask;
    std::optional<Tenant>& tenant = tenants_[m];
    const bool pairs = m != absent && scene_.sensor_of(station).is_multistatic;
    stays[m] = pairs && tenant && std::memcmp(&tenant->station, &station, sizeof station) == 0 &&
               std::equal(mask, mask_end, tenant->unblocked.begin(), tenant->unblocked.end());
    if (!pairs) tenant.reset();
    if (pairs && !stays[m]) tenant = Tenant{station, {mask, mask_end}};
  }
  std::vector<PairEnd> before = ends_;
  std::size_t staying =
      std::stable_partition(before.begin(), before.end(),
                            [&](const PairEnd& end) { return stays[end.number]; }) -
      before.begin();
  const std::size_t leaving = before.size() - staying;
  departures_ += leaving;
  if (2 * leaving >= staying || departures_ > kDeparturesPerStation * stations.count)
    before.clear(), staying = departures_ = 0;
  ends_.assign(before.begin(), before.begin() + staying);
  for (std::size_t m = 0; m < stations.count; ++m)
    if (tenants_[m] && !(staying && stays[m])) ends_.push_back(joiner(stations, m, m).end);
  publish_ends();

  const double changes = before.size() + ends_.size() - 2 * staying;
  const double each = scene_.link_cost() + scene_.pair_cost((staying + ends_.size()) / 2);
  const double work = points.padded_size() * changes * each;
  pool.run(points.chunk_count(), work,
           [&](std::size_t c) { apply(points.chunk(c), stations, before, staying); });
  meter.add_work(work);
}

void add_pairs(const Scene& scene, PointSpan points, StationSpan stations, bool locates,
               ColumnSpan out) {
  for_filled_blocks(scene, points, stations, locates, [&](const PairSums& sums, PointSpan block) {
    sums.kernels().add(sums.table(), block, nullptr, out, scene.wall_column());
  });
}

void add_pair_slopes(const Scene& scene, PointSpan points, StationSpan stations, bool locates,
                     ColumnSpan g, Slope* out) {
  for_filled_blocks(scene, points, stations, locates, [&](const PairSums& sums, PointSpan block) {
    for (std::size_t m = 0; m < stations.count; ++m) {
      if (!scene.sensor_of(stations.data[m]).is_multistatic) continue;
      const Slope part = sums.kernels().slope(sums.table(), block, sums.joiner(stations, m, m), g,
                                              scene.wall_column());
      out[m].x += part.x, out[m].y += part.y, out[m].azimuth += part.azimuth;
    }
  });
}

Matrix3 weighted_pair_information(const Scene& scene, PointSpan points, StationSpan stations) {
  Matrix3 sum{};
  for_filled_blocks(scene, points, stations, false, [&](const PairSums& sums, PointSpan block) {
    sum = sum + sums.kernels().weighted_information(sums.table(), block);
  });
  return sum;
}

}  // namespace pyplace
