#include "objectives/coverage_counter.hpp"

#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>

#include "base/random.hpp"

namespace pyplace {
namespace {

constexpr double kLossWork = 3;  // the work of one target's loss, in links
// When moves are scored, a block whose loss is under this share of the mean is skipped.
constexpr double kNegligibleLoss = 0.005;
constexpr std::size_t kTaskBlocks = 16;  // Their evidence fits the first-level cache.
// Interleaved sectors on one mast are two views, but they overlap so much that most of their gain
// is from errors taken as independent. A search is not to build on that.
constexpr double kSearchTurnShare = 0.55;
constexpr double kGoldenSection = 0.6180339887498949;

std::size_t bit_width(std::size_t n) { return n == 0 ? 0 : 1 + bit_width(n / 2); }

bool is_same(const Station& a, const Station& b) { return std::memcmp(&a, &b, sizeof a) == 0; }

Newcomer newcomer(const Scene& scene, const StationSpan& stations, std::size_t i,
                  std::size_t number) {
  return {scene.sensor_of(stations.data[i]), stations.data[i], links_of(stations, i), number};
}

// Steps of the plastic number's powers spread neighbouring looks evenly over the sphere or circle.
void fill_directions(const Points& targets, bool flat, Random random, Columns& out) {
  out.fit(targets, 3);
  double turn = random.uniform(), height = random.uniform();
  for (std::size_t k = 0; k < targets.padded_size(); ++k) {
    turn += 0.7548776662466927, height += 0.5698402909980532;
    turn -= turn >= 1, height -= height >= 1;
    const double z = flat ? 0 : height, radius = std::sqrt(1 - z * z);
    out.column(0)[k] = radius * std::cos(2 * kPi * turn);
    out.column(1)[k] = radius * std::sin(2 * kPi * turn);
    out.column(2)[k] = z;
  }
}

// Whether stations of this kind, with a fix among them, can leave a mirror position.
bool leaves_mirrors(const Sensor& sensor, bool known_height, bool is_report) {
  // Ranges with azimuths alone still fit a height above the stations and one below.
  if (sensor.measures_direction) return sensor.measures[kRange] && !sensor.settles_side;
  // The only mirror of an array's whole bearing is behind the panel. Sectors rule that out, as does
  // a field of view that ends before it, and so, but for targets far off its axis, does a beam.
  const bool has_bearing =
      sensor.measures[kAngleAcross] && (sensor.measures[kAngleUp] || known_height);
  const bool looks_ahead = sensor.view_cosine > -1e-9 || (sensor.beam_across > 0 && !is_report);
  return !(has_bearing && (sensor.sectors > 1 || looks_ahead));
}

// Whether a look may be lost to a mirror position.
bool counts_mirrors(const Scene& scene, bool is_report) {
  // The bends cannot follow one kind's clock among the ranges of another.
  const bool mixes_clocks =
      scene.sensors.size() > 1 && scene.information_columns() > kMatrixColumns;
  if (mixes_clocks || scene.goal.detects_only()) return false;
  return std::any_of(scene.sensors.begin(), scene.sensors.end(), [&](const Sensor& sensor) {
    return leaves_mirrors(sensor, scene.known_height, is_report);
  });
}

}  // namespace

double ground_at(const Obstacles& obstacles, double x, double y) { return obstacles.ground(x, y); }

CoverageCounter::CoverageCounter(const Scene& scene, const Points& targets,
                                 const Settings& settings, ThreadPool& pool, WorkMeter& meter)
    : scene_(scene),
      targets_(targets),
      kernels_(kernels_for<CoverageKernels>(scene.instructions)),
      pool_(pool),
      meter_(meter),
      sight_(scene, targets, pool, meter, settings.memory_share),
      views_(scene, targets, static_cast<std::uint32_t>(settings.seed),
             settings.is_report ? 1 : kSearchTurnShare),
      losses_(targets.padded_size()),
      mirrored_(targets.padded_size()),
      is_settled_(targets.padded_size() / kPadding) {
  Random random(settings.seed);
  const std::uint64_t seed = random.next();
  // An array's own echo brings angles, and so it is worth more than a range from its pairs.
  const Sensor& first = scene.sensors[0];
  const bool pairs_arrays = scene.has_pairs && first.array_across + first.array_up > 0;
  const bool has_states = (scene.sensors.size() > 1 || pairs_arrays) && !scene.goal.detects_only();
  if (has_states) fix_states_ = FixStates(scene.sensors, scene.known_height, scene.goal);
  if (settings.drawn && !scene.goal.detects_only())
    fill_directions(targets, scene.known_height, random, directions_);
  const bool has_clock = first.has_clock;
  const std::size_t bend_column = counts_mirrors(scene, settings.is_report) ? counts_column_ : 0;
  if (bend_column) counts_column_ += (has_clock ? 2 : 1) * kBendColumns;
  for (const Sensor& sensor : scene.sensors)
    if (settings.is_report && (sensor.beam_across > 0 ||
                               (sensor.sectors > 1 && sensor.array_across + sensor.array_up > 0)))
      listening_ = scene.sensors.data();
  const auto& [map, low, high] = scene.extent;
  looks_ = {scene.goal,
            scene.vertical(),
            settings.drawn,
            seed,
            directions_.span(),
            settings.credit,
            settings.margin,
            bend_column,
            has_clock,
            {map.low.x, map.low.y, low},
            {map.high.x, map.high.y, high},
            scene.obstacles->has_terrain() ? scene.obstacles.get() : nullptr,
            scene.wall_column(),
            has_states ? fix_states_.progress.size() - 1 : scene.goal.min_stations,
            has_states ? fix_states_.next.data() : nullptr,
            fix_states_.progress.data(),
            scene.sensors.size()};
  if (!scene.has_pairs) return;
  if (looks_.fix_column >= kMostCountsWithPairs)
    throw std::invalid_argument("with pairs, a fix cannot need so many stations of so many kinds");
  pairs_.emplace(scene, settings.drawn ? Fading::kDrawn : Fading::kAveraged, seed, true);
  with_pairs_.fit(targets, column_count());
}

Evidence CoverageCounter::evidence(Columns& columns) {
  const ColumnSpan all = columns.span();
  return {all, {columns.column(counts_column_), all.stride}, pairs_ ? &pairs_->table() : nullptr};
}

void CoverageCounter::copy_chunk(Columns& from, Columns& to, PointSpan chunk) const {
  for (std::size_t i = 0; i < column_count(); ++i)
    std::copy(from.column(i) + chunk.begin, from.column(i) + chunk.end, to.column(i) + chunk.begin);
}

void CoverageCounter::find_losses(PointSpan chunk, std::size_t left_out) {
  if (pairs_) {
    copy_chunk(levels_[0], with_pairs_, chunk);
    kernels_.add_pairs(looks_, chunk, evidence(with_pairs_));
  }
  kernels_.losses(looks_, chunk, evidence(counted()), {listening_, views_.stations(), left_out},
                  {losses_.data(), mirrored_.data(), is_settled_.data()});
}

void CoverageCounter::count_without(const Placement& placement, std::size_t m, std::size_t also) {
  const std::size_t count = placement.size(), top = bit_width(count);
  std::size_t valid = bit_width(m ^ left_out_);  // the lowest level that is still up to date
  const bool is_counted = counted_.size() == count && count > 0;
  if (!is_counted) {
    levels_.resize(top + 1);
    for (Columns& level : levels_) level.fit(targets_, column_count());
    levels_[top].zero();
    valid = top;
  }
  if (!is_counted || also != also_ ||
      !std::equal(counted_.begin(), counted_.end(), placement.begin(), is_same)) {
    views_.assign(sight_.of(placement), also);
    for (std::size_t i = 0; i < count && valid < top; ++i)
      if (views_.has_changed(i) || !is_same(placement[i], counted_[i]))
        valid = std::max(valid, bit_width(i ^ m));
  }
  counted_ = placement, left_out_ = m, also_ = also;
  if (is_counted && valid == 0) return;

  const StationSpan stations = views_.stations();
  if (pairs_) pairs_->update(targets_, stations, m, pool_, meter_);
  const double links = std::min(count, (std::size_t{1} << valid) - 1);
  const double work = targets_.padded_size() * (scene_.link_cost() * links + kLossWork);
  pool_.run(targets_.chunk_count(), work, [&](std::size_t c) {
    const PointSpan chunk = targets_.chunk(c);
    for (std::size_t level = valid; level-- > 0;) {
      copy_chunk(levels_[level + 1], levels_[level], chunk);
      const std::size_t first = ((m >> level) ^ 1) << level;
      for (std::size_t i = first; i < std::min(count, first + (std::size_t{1} << level)); ++i)
        if (views_.has_a_view(i))
          kernels_.add(looks_, chunk, newcomer(scene_, stations, i, i), evidence(level));
    }
    find_losses(chunk, m);
  });
  loss_ = std::inner_product(losses_.begin(), losses_.end(), targets_.all().weight, 0.0);
  meter_.add_work(work);
}

void CoverageCounter::count_more(const Placement& placement) {
  const std::size_t first = views_.stations().count, count = placement.size();
  if (levels_.empty()) levels_.emplace_back().fit(targets_, column_count());
  views_.extend(sight_.of(placement), kNone);
  const StationSpan stations = views_.stations();
  for (std::size_t i = first; i < count; ++i)
    if (views_.has_a_view(i))
      kernels_.add(looks_, targets_.all(), newcomer(scene_, stations, i, i), evidence(0));
  if (pairs_) pairs_->fill(targets_.all(), stations);
  find_losses(targets_.all(), count);
  loss_ = std::inner_product(losses_.begin(), losses_.end(), targets_.all().weight, 0.0);
}

// A station can win back no more than a block loses, so blocks count in proportion to their loss.
// But with a locator that trusts ranges through walls it can also spoil any block, so there every
// block counts as if it had the mean loss besides its own.
void CoverageCounter::choose_blocks(std::size_t sample) {
  const double* weights = targets_.all().weight;
  const auto trusts = [](const Sensor& s) { return s.wall_column && !s.distrusts_walls; };
  const double at_risk = !looks_.goal.detects_only() &&
                                 std::any_of(scene_.sensors.begin(), scene_.sensors.end(), trusts)
                             ? loss_
                             : 0;
  const double at_risk_in_block = at_risk * kPadding / targets_.padded_size();
  const double per_pick = (loss_ + at_risk) * kPadding / (sample ? sample : targets_.padded_size());
  phase_ = std::fmod(phase_ + kGoldenSection, 1);
  double due = phase_;
  blocks_.clear();
  for (std::size_t k = 0; k < targets_.padded_size() && per_pick > 0; k += kPadding) {
    const double picks =
        std::inner_product(weights + k, weights + k + kPadding, &losses_[k], at_risk_in_block) /
        per_pick;
    if (picks >= (sample ? 1 : kNegligibleLoss))
      blocks_.push_back({k, 1});
    else if (sample && (due += picks) >= 1)
      blocks_.push_back({k, 1 / picks}), due -= 1;
  }
}

void CoverageCounter::losses_with(const Placement& moves, std::size_t m, std::size_t sample,
                                  std::vector<double>& out) {
  choose_blocks(sample);
  static_assert(kPadding == 8, "a block is one byte of a mask");
  SightLines::Bytes bytes;
  for (const Block& block : blocks_) bytes.push_back(block.begin / kPadding);
  // Most blocks are settled, and a task with only those need not look for mirror positions.
  const auto is_settled = [&](const Block& block) { return is_settled_[block.begin / kPadding]; };
  if (looks_.bend_column) std::stable_partition(blocks_.begin(), blocks_.end(), is_settled);
  Looks without_mirrors = looks_;
  without_mirrors.bend_column = 0;
  const StationSpan moved = views_.joining(sight_.of(moves, bytes), bytes);
  const std::size_t tasks = (blocks_.size() + kTaskBlocks - 1) / kTaskBlocks, count = moves.size();
  const double each = scene_.link_cost() + scene_.pair_cost(counted_.size()) + kLossWork;
  const double work = count * blocks_.size() * kPadding * each;
  std::vector<double> changes(tasks * count);
  pool_.run(tasks, work, [&](std::size_t task) {
    const Block* first = blocks_.data() + task * kTaskBlocks;
    const Block* last = blocks_.data() + std::min(blocks_.size(), (task + 1) * kTaskBlocks);
    const Looks& looks = is_settled(last[-1]) ? without_mirrors : looks_;
    for (std::size_t i = 0; i < count; ++i) {
      Newcomer move = newcomer(scene_, moved, i, m);
      std::optional<Joiner> joiner;
      if (move.sensor.is_multistatic) move.joiner = &joiner.emplace(pairs_->joiner(moved, i, m));
      changes[task * count + i] =
          kernels_.change(looks, targets_.all(), first, last, move, evidence(0), losses_.data());
    }
  });
  out.assign(count, loss_);
  for (std::size_t i = 0; i < changes.size(); ++i) out[i % count] += changes[i];
  meter_.add_work(work);
}

}  // namespace pyplace
