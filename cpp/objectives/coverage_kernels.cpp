#include "objectives/coverage_kernels.hpp"

#include "objectives/coverage_mirror.hpp"
#include "objectives/coverage_pairs.hpp"
#include "objectives/hearing_counts.hpp"
#include "sensors/wall_error.hpp"

namespace pyplace {
namespace {

// The chance that a Gaussian error in the plane leaves a circle of radius r is the mean of
// exp(-r^2 / 2 s) over the variances s around its ellipse. This averages two of them, and
// approximates exp(-x) by (1 + x / 256)^-256.
inline Pack chance_outside(Pack mean_variance, Pack half_difference, double squared_radius) {
  const double step = squared_radius / 512;
  const Pack wide = mean_variance + half_difference * (kRootTwo / 2);
  const Pack narrow = 2 * mean_variance - wide;
  const Pack scale = 1.0 / ((wide + step) * (narrow + step)), least = Pack{} + 0.7;
  Pack a = larger<Pack>(wide * (narrow + step) * scale, least);
  Pack b = larger<Pack>(narrow * (wide + step) * scale, least);
  for (int i = 0; i < 8; ++i) a *= a, b *= b;
  return 0.5 * (a + b);
}

// The smooth estimate of the chance that the error meets the goal, with its horizontal and vertical
// parts taken as independent. `enough` is the chance that enough stations hear. The information is
// a mean over all looks, so it is scaled up, at most tenfold, for the looks in which they do.
inline Pack likely_within(const Looks& looks, const Symmetric<Pack>& c, Pack enough) {
  const Pack half = 0.45 * enough + 0.05;
  const Pack difference = root((c.xx - c.yy) * (c.xx - c.yy) + 4 * c.xy * c.xy);
  const Pack within =
      1 - chance_outside(half * (c.xx + c.yy), half * difference, square(looks.goal.horizontal));
  if (looks.vertical == 0 || looks.goal.vertical == kInfinity) return within;
  return within * (1 - chance_outside(half * c.zz, half * c.zz, square(looks.goal.vertical)));
}

// The chance that a standard normal error, in two or three dimensions, is shorter than r.
inline Pack chance_shorter(const Looks& looks, Pack r2) {
  const Pack bell = exponential(-0.5 * r2);
  if (looks.vertical == 0) return 1 - bell;
  const Pack r = root(r2);
  return larger<Pack>(1 - bell * (scaled_tails(r) + sqrt(2 / kPi) * r), Pack{});
}

// The chance of meeting the goal, for an error whose whitened direction has been drawn. It does so
// up to some whitened length.
inline Pack drawn_within(const Looks& looks, const InverseFactors<Pack>& f, std::size_t k) {
  const Pack z = load(looks.directions, 2, k) * root(f.i3);
  const Pack y = load(looks.directions, 1, k) * root(f.i2) - f.l32 * z;
  const Pack x = load(looks.directions, 0, k) * root(f.i1) - f.l21 * y - f.l31 * z;
  return chance_shorter(looks, 1.0 / (excess_of(looks.goal, {x, y, z}) + 1e-30));
}

// The error of whitened length 1 in the drawn direction. It is the one above, for a covariance.
inline Vector3<Pack> drawn_step(const Looks& looks, const Symmetric<Pack>& c, std::size_t k) {
  const Vector3<Pack> u = load_vector(looks.directions, 0, k);
  const Pack zz = root(c.zz), per_zz = 1.0 / (zz + 1e-100), yz = c.yz * per_zz, xz = c.xz * per_zz;
  const Pack yy = root(magnitude(c.yy - yz * yz)), xy = (c.xy - xz * yz) / (yy + 1e-30);
  const Pack xx = root(magnitude(c.xx - xz * xz - xy * xy));
  return {xx * u.x + xy * u.y + xz * u.z, yy * u.y + yz * u.z, zz * u.z};
}

// The same chance with a bias. The error is bias + r step, where r has either sign, and it meets
// the goal between two values of r.
inline Pack drawn_within(const Looks& looks, const FixError& error, std::size_t k) {
  const auto in_limits = [&](const Vector3<Pack>& v) {
    const double across = 1 / looks.goal.horizontal;
    return Vector3<Pack>{v.x * across, v.y * across, v.z * (1 / looks.goal.vertical)};
  };
  const Vector3<Pack> d = in_limits(drawn_step(looks, error.covariance, k));
  const Vector3<Pack> b = in_limits(error.bias);
  const Pack inverse = 1.0 / (d.x * d.x + d.y * d.y + 1e-30), aside = b.x * d.y - b.y * d.x;
  const Pack middle = -(b.x * d.x + b.y * d.y) * inverse;
  const Pack half = root(larger<Pack>(1 - aside * aside * inverse, Pack{}) * inverse);
  const Pack per_rise = 1.0 / (d.z + 1e-15);  // The drawn directions never point down.
  const Pack low = larger<Pack>(middle - half, (-1 - b.z) * per_rise);
  const Pack high = smaller<Pack>(middle + half, (1 - b.z) * per_rise);
  const auto from_zero_to = [&](Pack r) {
    const Pack chance = 0.5 * chance_shorter(looks, r * r);
    return r < 0 ? -chance : chance;
  };
  return larger<Pack>(from_zero_to(high) - from_zero_to(low), Pack{});
}

// What a look is judged by. Each has loops of its own, so that the simpler ones stay quick.
enum Judging { kDetection, kFix, kFixThroughWalls };

inline Judging judging_of(const Looks& looks) {
  const bool has_limit = looks.goal.horizontal < kInfinity || looks.goal.vertical < kInfinity;
  return !has_limit ? kDetection : looks.wall_column ? kFixThroughWalls : kFix;
}

struct Loss {
  Pack all, mirrored;
};

// What the stations have learnt of the pack of targets at k.
struct Learnt {
  std::size_t k;
  SumsAt at;
  Hearing hearing;
};

// Sets `has_rival` as mirror_chance does.
template <Judging kJudging>
inline Loss loss_of(const Looks& looks, const Listeners& listeners, const PointSpan& points,
                    const Learnt& learnt, bool& has_rival) {
  const auto& [k, at, hearing] = learnt;
  const auto& [sums, row, bend_column, wall_column] = at;
  const Pack enough = hearing.enough;
  const Pack kept =
      1 - looks.credit / square(looks.goal.min_stations) * hearing.heard * hearing.heard;
  if (kJudging == kDetection) return {(1 - enough) * kept, Pack{}};
  constexpr bool kWalls = kJudging == kFixThroughWalls;
  const Symmetric<Pack> j = load_matrix(sums, row);
  const InverseFactors<Pack> factors = factor(j, looks.vertical);
  const Symmetric<Pack> c = inverse(factors);
  Symmetric<Pack> mean_square = c;
  Pack within{}, underrated{};
  if constexpr (kWalls) {
    const WallSums walls = load_walls(sums, wall_column, row);
    const FixError error(c, walls);
    mean_square = error.mean_square();
    underrated = 1 + walls.underrating / (trace(j) + 1e-100);
    if (looks.drawn) within = drawn_within(looks, error, k);
  } else if (looks.drawn) {
    within = drawn_within(looks, factors, k);
  }
  if (!looks.drawn) within = likely_within(looks, mean_square, enough);
  const Pack size = (mean_square.xx + mean_square.yy) * (1 / square(looks.goal.horizontal)) +
                    mean_square.zz * (1 / square(looks.goal.vertical));
  const Pack covered = enough * ((1 - looks.margin) * within + looks.margin / (1 + size));
  Pack mirrored{};
  if (looks.bend_column) {
    Bends bends = load_bends(sums, bend_column, row, looks.has_clock);
    // If the ranges are worse than the locator takes them to be, a rival wins more easily.
    if (kWalls)
      bends.with_gradient = scaled(bends.with_gradient, 1.0 / underrated),
      bends.squared /= underrated;
    mirrored =
        covered * mirror_chance(looks, listeners, points, k, kWalls ? scaled(c, underrated) : c,
                                bends, enough, has_rival);
  }
  return {(1 - covered + mirrored) * kept, mirrored};
}

// Some packs of targets in which a newcomer has a live link. Each pack's work is one long chain of
// roots and divisions. Cut into short loops over a batch, several chains overlap in the processor.
class Batch {
 public:
  static constexpr std::size_t kFull = 16, kRoom = kFull + kPadding / kLanes;

  Batch(const Newcomer& newcomer, const PointSpan& points) : newcomer_(newcomer), points_(points) {}

  // Writes pack k at place i, and returns the next free place. That stays i if the pack is dead.
  std::size_t offer(std::size_t i, std::size_t k) {
    packs_[i] = k;
    const Link link{newcomer_.sensor, newcomer_.station, newcomer_.states, points_, k};
    return i + !link.is_wholly_dead();
  }

  void look(std::size_t count, const Looks& looks, ColumnSpan others, bool joins_others) {
    newcomer_.sensor.kernels->look(
        newcomer_.sensor, points_, newcomer_.station, newcomer_.states,
        {packs_, count, looks.drawn, fading_seed(looks.seed, newcomer_.number), others,
         joins_others, results(), looks.bend_column, judging_of(looks) == kDetection});
  }

  std::size_t pack(std::size_t i) const { return packs_[i]; }
  Pack chance(std::size_t i) { return load(results(), kChanceColumn, i * kLanes); }
  ColumnSpan results() { return {results_, kRoom * kLanes}; }

 private:
  const Newcomer newcomer_;
  const PointSpan points_;
  std::size_t packs_[kRoom];
  alignas(Pack) double results_[kLookColumns * kRoom * kLanes];
};

void add(const Looks& looks, PointSpan points, const Newcomer& newcomer, Evidence evidence) {
  Batch batch(newcomer, points);
  for (std::size_t next = points.begin; next < points.end;) {
    std::size_t count = 0;
    for (; next < points.end && count < Batch::kFull; next += kLanes)
      count = batch.offer(count, next);
    batch.look(count, looks, evidence.information, true);
    if (newcomer.sensor.is_multistatic) continue;
    for (std::size_t i = 0; i < count; ++i)
      HearingCounts(looks, evidence.counts, batch.pack(i))
          .add(newcomer.station.kind, batch.chance(i));
  }
}

void add_pairs(const Looks& looks, PointSpan points, Evidence evidence) {
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Hearing hearing =
        with_pairs(looks, points, k, evidence, {},
                   {evidence.information, k, looks.bend_column, looks.wall_column});
    store(evidence.counts, 0, k, hearing.heard);
    store(evidence.counts, looks.fix_column, k, hearing.enough);
  }
}

constexpr double kRareMiss = 1e-3;  // a chance of too few being heard that leaves a block settled

template <Judging kJudging>
[[gnu::flatten]] void losses_of(const Looks& shared, PointSpan points, Evidence evidence,
                                const Listeners& listeners, Losses out) {
  const Looks looks = shared;  // A copy, so that the compiler knows that no store changes it.
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Hearing hearing = HearingCounts(looks, evidence.counts, k).now();
    bool has_rival = false;
    const Learnt learnt{
        k, {evidence.information, k, looks.bend_column, looks.wall_column}, hearing};
    const Loss loss = loss_of<kJudging>(looks, listeners, points, learnt, has_rival);
    store(out.all + k, loss.all), store(out.mirrored + k, loss.mirrored);
    std::uint8_t& is_settled = out.is_settled[k / kPadding];
    is_settled =
        (k % kPadding == 0 || is_settled) && !has_rival && total(1 - hearing.enough) < kRareMiss;
  }
}

void losses(const Looks& looks, PointSpan points, Evidence evidence, const Listeners& listeners,
            Losses out) {
  constexpr decltype(&losses) kLoops[] = {losses_of<kDetection>, losses_of<kFix>,
                                          losses_of<kFixThroughWalls>};
  kLoops[judging_of(looks)](looks, points, evidence, listeners, out);
}

template <Judging kJudging, bool kPairs>
[[gnu::flatten]] double change_of(const Looks& shared, PointSpan points, const Block* block,
                                  const Block* last, const Newcomer& newcomer, Evidence evidence,
                                  const double* before) {
  const Looks looks = shared;
  Batch batch(newcomer, points);
  double scales[Batch::kRoom];
  Pack sum{};
  while (block != last) {
    std::size_t count = 0;
    for (; block != last && count < Batch::kFull; ++block) {
      for (std::size_t k = block->begin; k < block->begin + kPadding; k += kLanes) {
        scales[count] = block->scale;
        count = batch.offer(count, k);
      }
    }
    batch.look(count, looks, evidence.information, false);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t k = batch.pack(i);
      const Pack chance = batch.chance(i);
      if (kJudging == kFixThroughWalls && !kPairs && total(chance) == 0)
        continue;  // The walls' loss has left it out of reach.
      const SumsAt sums{batch.results(), i * kLanes, kLookBendColumn, kLookWallColumn};
      const Hearing hearing =
          kPairs ? with_pairs(looks, points, k, evidence, {&newcomer, chance}, sums)
                 : HearingCounts(looks, evidence.counts, k).with(newcomer.station.kind, chance);
      const Learnt learnt{k, sums, hearing};
      bool has_rival = false;
      const Pack after = loss_of<kJudging>(looks, {}, points, learnt, has_rival).all;
      sum += scales[i] * load(points.weight + k) * (after - load(before + k));
    }
  }
  return total(sum);
}

double change(const Looks& looks, PointSpan points, const Block* first, const Block* last,
              const Newcomer& newcomer, Evidence evidence, const double* before) {
  constexpr decltype(&change) kLoops[][2] = {
      {change_of<kDetection, false>, change_of<kDetection, true>},
      {change_of<kFix, false>, change_of<kFix, true>},
      {change_of<kFixThroughWalls, false>, change_of<kFixThroughWalls, true>}};
  return kLoops[judging_of(looks)][evidence.pairs != nullptr](looks, points, first, last, newcomer,
                                                              evidence, before);
}

}  // namespace

PYPLACE_EXPORT_KERNELS(CoverageKernels, {add, add_pairs, losses, change})

}  // namespace pyplace
