#include "objectives/coverage_kernels.hpp"

#include "objectives/coverage_mirror.hpp"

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

// The same chance, for an error whose whitened direction has been drawn. It meets the goal up to
// some whitened length r, and that length has a chi distribution.
inline Pack drawn_within(const Looks& looks, const InverseFactors<Pack>& f, std::size_t k) {
  const Pack z = load(looks.directions, 2, k) * root(f.i3);
  const Pack y = load(looks.directions, 1, k) * root(f.i2) - f.l32 * z;
  const Pack x = load(looks.directions, 0, k) * root(f.i1) - f.l21 * y - f.l31 * z;
  const Pack r2 = 1.0 / (excess_of(looks.goal, {x, y, z}) + 1e-30), bell = exponential(-0.5 * r2);
  if (looks.vertical == 0) return 1 - bell;
  const Pack r = root(r2);
  return larger<Pack>(1 - bell * (scaled_tails(r) + sqrt(2 / kPi) * r), Pack{});
}

struct Loss {
  Pack all, mirrored;
};

// `mirror_of(c)` gives the chance of a mirror position, from the inverse of the information.
template <class MirrorOf>
inline Loss loss_of(const Looks& looks, const Symmetric<Pack>& j, Pack enough, Pack heard,
                    std::size_t k, const MirrorOf& mirror_of) {
  const InverseFactors<Pack> factors = factor(j, looks.vertical);
  const Symmetric<Pack> c = inverse(factors);
  const Pack within =
      looks.drawn ? drawn_within(looks, factors, k) : likely_within(looks, c, enough);
  const Pack size = (c.xx + c.yy) * (1 / square(looks.goal.horizontal)) +
                    c.zz * (1 / square(looks.goal.vertical));
  const Pack covered = enough * ((1 - looks.margin) * within + looks.margin / (1 + size));
  const Pack mirrored = looks.bend_column ? covered * mirror_of(c) : Pack{};
  return {(1 - covered + mirrored) *
              (1 - looks.credit / square(looks.goal.min_stations) * heard * heard),
          mirrored};
}

// The chance that at least n stations hear.
inline Pack at_least(const ColumnSpan& counts, std::size_t n, std::size_t k) {
  return n == 0 ? Pack{} + 1 : load(counts, n, k);
}

// These two update a count for one more station, which hears with this chance.
inline Pack at_least_with(const ColumnSpan& counts, std::size_t n, std::size_t k, Pack chance) {
  return at_least(counts, n, k) + chance * (at_least(counts, n - 1, k) - at_least(counts, n, k));
}

inline Pack heard_with(const ColumnSpan& counts, std::size_t needed, std::size_t k, Pack chance) {
  return load(counts, 0, k) + chance * (1 - at_least(counts, needed, k));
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
        {packs_, count, looks.drawn, fading_seed(looks, newcomer_.number), others, joins_others,
         results(), looks.bend_column});
  }

  std::size_t pack(std::size_t i) const { return packs_[i]; }
  Pack chance(std::size_t i) { return load(results(), kChanceColumn, i * kLanes); }
  Symmetric<Pack> matrix(std::size_t i) { return load_matrix(results(), i * kLanes); }
  Bends bends(std::size_t i, bool has_clock) {
    return load_bends(results(), kChanceColumn + 1, i * kLanes, has_clock);
  }

 private:
  ColumnSpan results() { return {results_, kRoom * kLanes}; }

  const Newcomer newcomer_;
  const PointSpan points_;
  std::size_t packs_[kRoom];
  alignas(Pack) double results_[(kChanceColumn + 1 + 2 * kBendColumns) * kRoom * kLanes];
};

void add(const Looks& looks, PointSpan points, const Newcomer& newcomer, Evidence evidence) {
  const std::size_t needed = looks.goal.min_stations;
  const ColumnSpan counts = evidence.counts;
  Batch batch(newcomer, points);
  for (std::size_t next = points.begin; next < points.end;) {
    std::size_t count = 0;
    for (; next < points.end && count < Batch::kFull; next += kLanes)
      count = batch.offer(count, next);
    batch.look(count, looks, evidence.information, true);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t k = batch.pack(i);
      const Pack chance = batch.chance(i);
      store(counts, 0, k, heard_with(counts, needed, k, chance));
      for (std::size_t n = needed; n > 0; --n)
        store(counts, n, k, at_least_with(counts, n, k, chance));
    }
  }
}

constexpr double kRareMiss = 1e-3;  // a chance of too few being heard that leaves a block settled

[[gnu::flatten]] void losses(const Looks& shared, PointSpan points, Evidence evidence,
                             const Listeners& listeners, Losses out) {
  const Looks looks = shared;  // A copy, so that the compiler knows that no store changes it.
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Pack enough = at_least(evidence.counts, looks.goal.min_stations, k);
    bool has_rival = false;
    const auto mirror_of = [&](const Symmetric<Pack>& c) {
      const Bends bends = load_bends(evidence.information, looks.bend_column, k, looks.has_clock);
      return mirror_chance(looks, listeners, points, k, c, bends, enough, has_rival);
    };
    const Loss loss = loss_of(looks, load_matrix(evidence.information, k), enough,
                              load(evidence.counts, 0, k), k, mirror_of);
    store(out.all + k, loss.all), store(out.mirrored + k, loss.mirrored);
    std::uint8_t& is_settled = out.is_settled[k / kPadding];
    is_settled = (k % kPadding == 0 || is_settled) && !has_rival && total(1 - enough) < kRareMiss;
  }
}

[[gnu::flatten]] double change(const Looks& shared, PointSpan points, const Block* block,
                               const Block* last, const Newcomer& newcomer, Evidence evidence,
                               const double* before) {
  const Looks looks = shared;
  const std::size_t needed = looks.goal.min_stations;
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
      const Pack enough = at_least_with(evidence.counts, needed, k, chance);
      const auto mirror_of = [&](const Symmetric<Pack>& c) {
        bool has_rival = false;
        return mirror_chance(looks, {}, points, k, c, batch.bends(i, looks.has_clock), enough,
                             has_rival);
      };
      const Pack heard = heard_with(evidence.counts, needed, k, chance);
      const Pack after = loss_of(looks, batch.matrix(i), enough, heard, k, mirror_of).all;
      sum += scales[i] * load(points.weight + k) * (after - load(before + k));
    }
  }
  return total(sum);
}

}  // namespace

PYPLACE_EXPORT_KERNELS(CoverageKernels, {add, losses, change})

}  // namespace pyplace
