#include "objectives/coverage_kernels.hpp"

#include "links/link.hpp"

namespace pyplace {
namespace {

// Adds station m's link, and returns its chance of being heard.
template <class Model>
inline Pack hear(const Looks& looks, const Link& link, std::size_t m, Information& j) {
  if (!looks.drawn) return Model::add_likely(link, j);
  const Bits counter = lane_numbers() + (looks.seed + (uint64_t{m} << 32) + link.k);
  return Model::add_drawn(link, Model::kFades ? exponential_draw(counter) : Pack{}, j);
}

// The chance that a flat Gaussian error leaves a circle is the mean of exp(-r^2 / 2 s) over the
// variances s along the ellipse. This takes two of them, and (1 + x / 256)^-256 for exp(-x).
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

// It takes the horizontal and vertical errors as independent. The information is a mean over all
// looks, so those that are heard by `enough` stations have more of it, up to tenfold.
inline Pack likely_within(const Looks& looks, const Symmetric<Pack>& c, Pack enough) {
  const Pack half = 0.45 * enough + 0.05;
  const Pack difference = root((c.xx - c.yy) * (c.xx - c.yy) + 4 * c.xy * c.xy);
  const Pack within =
      1 - chance_outside(half * (c.xx + c.yy), half * difference, square(looks.goal.horizontal));
  if (looks.vertical == 0 || looks.goal.vertical == kInfinity) return within;
  return within * (1 - chance_outside(half * c.zz, half * c.zz, square(looks.goal.vertical)));
}

// Given its direction once whitened, the error is within the goal up to some length r, and that
// length has a chi distribution.
inline Pack drawn_within(const Looks& looks, const InverseFactors<Pack>& f, std::size_t k) {
  const Pack z = load(looks.directions, 2, k) * root(f.i3);
  const Pack y = load(looks.directions, 1, k) * root(f.i2) - f.l32 * z;
  const Pack x = load(looks.directions, 0, k) * root(f.i1) - f.l21 * y - f.l31 * z;
  const Pack excess = larger<Pack>((x * x + y * y) * (1 / square(looks.goal.horizontal)),
                                   z * z * (1 / square(looks.goal.vertical)));
  const Pack r2 = 1.0 / (excess + 1e-30), bell = exponential(-0.5 * r2);
  if (looks.vertical == 0) return 1 - bell;
  // erfc(r / sqrt 2) / bell, by Abramowitz and Stegun's 7.1.26
  const Pack r = root(r2), t = 1.0 / (1 + 0.3275911 / kRootTwo * r);
  const Pack tail =
      t *
      (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
  return larger<Pack>(1 - bell * (tail + sqrt(2 / kPi) * r), Pack{});
}

inline Pack loss_of(const Looks& looks, const Symmetric<Pack>& j, Pack enough, Pack heard,
                    std::size_t k) {
  const InverseFactors<Pack> factors = factor(j, looks.vertical);
  const Symmetric<Pack> c = inverse(factors);
  const Pack within =
      looks.drawn ? drawn_within(looks, factors, k) : likely_within(looks, c, enough);
  const Pack size = (c.xx + c.yy) * (1 / square(looks.goal.horizontal)) +
                    c.zz * (1 / square(looks.goal.vertical));
  const Pack covered = enough * ((1 - looks.margin) * within + looks.margin / (1 + size));
  return (1 - covered) * (1 - looks.credit / square(looks.goal.min_stations) * heard * heard);
}

// The chance that at least n stations hear.
inline Pack at_least(const ColumnSpan& tally, std::size_t n, std::size_t k) {
  return n == 0 ? Pack{} + 1 : load(tally, kHeardColumn + n, k);
}

inline Pack at_least_with(const ColumnSpan& tally, std::size_t n, std::size_t k, Pack chance) {
  return at_least(tally, n, k) + chance * (at_least(tally, n - 1, k) - at_least(tally, n, k));
}

inline Pack heard_with(const ColumnSpan& tally, std::size_t needed, std::size_t k, Pack chance) {
  return load(tally, kHeardColumn, k) + chance * (1 - at_least(tally, needed, k));
}

void add(const Looks& shared, PointSpan points, StationSpan stations, std::size_t m,
         ColumnSpan tally) {
  // Copies, which the stores cannot be taken to change.
  const Looks looks = shared;
  const Station station = stations.data[m];
  with_model(looks.sensor, [&](auto model) {
    using Model = decltype(model);
    for (std::size_t k = points.begin; k < points.end; k += kLanes) {
      const Link link{looks.sensor, station, clear_of(stations, m), points, k};
      if (link.is_wholly_dead()) continue;
      Information j = load_information<Model>(tally, k);
      const Pack chance = hear<Model>(looks, link, m, j);
      store_information<Model>(tally, k, j);
      store(tally, kHeardColumn, k, heard_with(tally, looks.goal.min_stations, k, chance));
      for (std::size_t n = looks.goal.min_stations; n > 0; --n)
        store(tally, kHeardColumn + n, k, at_least_with(tally, n, k, chance));
    }
  });
}

void losses(const Looks& shared, PointSpan points, ColumnSpan tally, double* out) {
  const Looks looks = shared;
  for (std::size_t k = points.begin; k < points.end; k += kLanes) {
    const Pack enough = at_least(tally, looks.goal.min_stations, k);
    store(out + k, loss_of(looks, load_matrix(tally, k), enough, load(tally, kHeardColumn, k), k));
  }
}

// Each pack's work is one long chain of roots and divisions. Cut into short loops over a batch,
// the chains of several packs overlap in the processor.
double change(const Looks& shared, PointSpan points, const Block* block, const Block* last,
              ColumnSpan tally, const double* before, StationSpan moves, std::size_t i,
              std::size_t m) {
  constexpr std::size_t kBatch = 16;
  const Looks looks = shared;
  const Station station = moves.data[i];
  return with_model(looks.sensor, [&](auto model) {
    using Model = decltype(model);
    const std::size_t needed = looks.goal.min_stations;
    struct {
      Symmetric<Pack> matrix;
      Pack chance;
      std::size_t k;
      double scale;
    } batch[kBatch + kPadding / kLanes];
    const auto link_at = [&](std::size_t k) {
      return Link{looks.sensor, station, clear_of(moves, i), points, k};
    };
    Pack sum{};
    while (block != last) {
      auto* end = batch;
      for (; block != last && end < batch + kBatch; ++block) {
        for (std::size_t k = block->begin; k < block->begin + kPadding; k += kLanes) {
          end->k = k, end->scale = block->scale;
          end += !link_at(k).is_wholly_dead();
        }
      }
      for (auto* at = batch; at != end; ++at) {
        Information j = load_information<Model>(tally, at->k);
        at->chance = hear<Model>(looks, link_at(at->k), m, j);
        at->matrix = j.matrix;
      }
      for (auto* at = batch; at != end; ++at) {
        const std::size_t k = at->k;
        const Pack after = loss_of(looks, at->matrix, at_least_with(tally, needed, k, at->chance),
                                   heard_with(tally, needed, k, at->chance), k);
        sum += at->scale * load(points.weight + k) * (after - load(before + k));
      }
    }
    return total(sum);
  });
}

}  // namespace

PYPLACE_EXPORT_KERNELS(CoverageKernels, {add, losses, change})

}  // namespace pyplace
