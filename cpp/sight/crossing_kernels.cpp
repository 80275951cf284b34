// A pack of neighbouring links goes down the tree of boxes together. Coordinates are relative to
// the station, and a place on a link is its distance from the station over the ground. A link is in
// doubt if it passes within rounding of a corner or a rim, or if two walls on it might be one.
#include "sight/crossing_kernels.hpp"

#include "base/crossings.hpp"
#include "sight/hull.hpp"

namespace pyplace {
namespace {

constexpr float kNowhere = 1 / kTiny;
// A link through more walls than this is left to the exact test.
constexpr std::size_t kMostWalls = 64;

// Places on each link, in rising order. A link that has fewer than the others ends in kNowhere.
class Places {
 public:
  std::size_t size() const { return size_; }
  Floats operator[](std::size_t i) const { return i < size_ ? places_[i] : all(kNowhere); }

  // Returns the links that have no room for it.
  unsigned insert(Floats place) {
    for (std::size_t i = 0; i < size_; ++i) {
      const Floats held = places_[i];
      places_[i] = least(held, place), place = most(held, place);
    }
    const unsigned left = above(all(kNowhere), place);
    if (!left || size_ == kMostWalls) return left;
    places_[size_++] = place;
    return 0;
  }

 private:
  Floats places_[kMostWalls];
  std::size_t size_ = 0;
};

// The places between which a link is at a solid's heights.
struct Stretch {
  Floats from, to;
};

class Count {
 public:
  Count(const RoundedSolids& scene, const Leaks& leaks, const Point3& station,
        const float (&ends)[3][kFloats])
      : scene_(scene),
        leaks_(leaks),
        x_(static_cast<float>(station.x - scene.centre.x)),
        y_(static_cast<float>(station.y - scene.centre.y)),
        z_(static_cast<float>(station.z - scene.centre.z)) {
    const Floats x = load(ends[0]), y = load(ends[1]), z = load(ends[2]);
    float lengths[kFloats];
    store(lengths, x * x + y * y);
    for (float& length : lengths) length = sqrtf(length);
    length_ = load(lengths);
    const Floats scale = 1.0f / nonzero(length_);
    east_ = x * scale, north_ = y * scale, run_ = length_ / nonzero(z);
    reach_ = scene.reach + fabsf(x_) + fabsf(y_) + fabsf(z_) - lowest(-length_ - magnitude(z));
    margin_ = 2 * kLeastMarginM + kRelativeMargin * reach_;
    hull_.start_at(x_, y_, z_, margin_);
    const Floats sides[kBoxSides] = {x, -x, y, -y, z};
    hull_.end_at(sides);
    in_doubt_ = above(all(4 * margin_), length_);
    for (std::size_t i = 0; i < leaks.materials; ++i) counts_[i] = all(0);
  }

  void trace() {
    std::uint32_t pending[kMostPending];
    pending[0] = 0;
    for (std::size_t count = 1; count > 0;) {
      const BoxNode& node = scene_.nodes[pending[--count]];
      float entries[kBranches];
      for (unsigned met = hull_.boxes_met(node, entries); met; met &= met - 1) {
        const std::uint32_t child = node.children[lowest_bit(met)];
        if (node.is_leaf)
          meet(scene_.solids[child], leaks_.by_solid[child]);
        else
          pending[count++] = child;
      }
    }
    // Each wall must be left before the next is entered.
    for (std::size_t i = 0; i < larger(entries_.size(), exits_.size()); ++i) {
      const unsigned is_left = above(all(kNowhere), exits_[i]);
      in_doubt_ |= is_left ^ above(all(kNowhere), entries_[i]);
      in_doubt_ |= above(entries_[i], exits_[i]) | (is_left & ~above(entries_[i + 1], exits_[i]));
    }
  }

  Floats crossings_of(std::size_t material) const { return counts_[material]; }
  unsigned in_doubt() const { return in_doubt_; }

 private:
  // A negative margin gives the stretch that is surely there, and a positive one all that may be.
  Stretch between(float base, float top, float margin) const {
    const float low = larger(base - z_, -reach_) - margin,
                high = smaller(top - z_, reach_) + margin;
    const Floats a = low * run_, b = high * run_;
    return {most(run_ > 0.0f ? a : b, all(-margin)), least(run_ > 0.0f ? b : a, length_ + margin)};
  }

  void meet(const RoundedSolid& solid, const Leak& leak) {
    const Faces& f = scene_.faces;
    // A wall without thickness has two opposite faces, and each holds the top at its first end.
    const float end_top = solid.has_roof ? solid.top : f.top[solid.begin + 1];
    const Stretch outer = between(solid.base, larger(solid.top, end_top), margin_);
    const unsigned near = above(outer.to, outer.from);
    if (!near) return;
    const Stretch inner = between(solid.base, smaller(solid.top, end_top), -margin_);
    Floats& total = counts_[leak.material];
    // Positive once a link is known to cross a face, and while it is inside at its stretch's start.
    Floats crossed = all(-1), inside = all(-1);
    unsigned unsure = 0;
    const std::size_t end = solid.has_roof ? solid.end : solid.begin + 1;
    for (std::size_t i = solid.begin; i < end; ++i) {
      const float px = f.px[i] - x_, py = f.py[i] - y_, qx = f.qx[i] - x_, qy = f.qy[i] - y_;
      const Floats left_p = east_ * py - north_ * px, left_q = east_ * qy - north_ * qx;
      // Positive where the face's ends lie on either side of the link's line.
      const Floats across = least(most(left_p, left_q), -least(left_p, left_q));
      if (!(near & above(across, all(-margin_)))) continue;
      const Floats along_p = east_ * px + north_ * py, along = east_ * qx + north_ * qy - along_p;
      const Floats slant = along / nonzero(left_p - left_q), place = along_p + slant * left_p;
      const Floats slack = margin_ + margin_ * magnitude(slant);
      const Floats in_outer = least(place - outer.from, outer.to - place) + slack;
      const Floats in_inner = least(place - inner.from, inner.to - place) - slack;
      const Floats is_hit = least(across, in_inner);
      unsure |= above(all(margin_), magnitude(across)) |
                (above(least(across, in_outer), all(0)) & ~above(in_inner, all(0)));
      inside = least(across, outer.from - place) > 0.0f ? -inside : inside;
      crossed = most(crossed, is_hit);
      if (!leak.is_wall || leaks_.is_seam[i] || !above(is_hit, all(0))) continue;
      const Floats inward = solid.has_roof ? left_q - left_p : all(1);
      const Floats outward = solid.has_roof ? -inward : all(1);
      const Floats reach = slack + static_cast<float>(kSameWallM);
      total = least(is_hit, inward) > 0.0f ? total + 1.0f : total;
      in_doubt_ |= entries_.insert(least(is_hit, inward) > 0.0f ? place - reach : all(kNowhere));
      in_doubt_ |= exits_.insert(least(is_hit, outward) > 0.0f ? place + reach : all(kNowhere));
    }
    if (!leak.is_wall) {
      crossed = most(crossed, least(inside, inner.to - inner.from));
      total = crossed > 0.0f ? total + 1.0f : total;
    }
    if (solid.has_roof)
      unsure |= above(inside, all(0)) & (leak.is_wall ? kEveryLane : ~above(crossed, all(0)));
    in_doubt_ |= unsure & near;
  }

  const RoundedSolids& scene_;
  const Leaks& leaks_;
  const float x_, y_, z_;
  float reach_, margin_;
  Hull hull_;
  Floats length_, east_, north_;  // over the ground
  Floats run_;                    // the distance over the ground for each metre of rise
  Floats counts_[kMostMaterials];
  Places entries_, exits_;  // of walls
  unsigned in_doubt_;
};

void count_links(const RoundedSolids& scene, const Leaks& leaks, const Point3& station,
                 const double* x, const double* y, const double* z, std::size_t count,
                 std::uint8_t* counts, std::uint8_t* in_doubt) {
  for (std::size_t first = 0; first < count; first += kFloats) {
    const std::size_t lanes = smaller(kFloats, count - first);
    float ends[3][kFloats] = {}, times[kFloats];
    for (std::size_t i = 0; i < lanes; ++i) {
      ends[0][i] = static_cast<float>(x[first + i] - station.x);
      ends[1][i] = static_cast<float>(y[first + i] - station.y);
      ends[2][i] = static_cast<float>(z[first + i] - station.z);
    }
    for (auto& axis : ends)
      for (std::size_t i = lanes; i < kFloats; ++i) axis[i] = axis[0];
    Count pack(scene, leaks, station, ends);
    pack.trace();
    for (std::size_t material = 0; material < leaks.materials; ++material) {
      store(times, least(pack.crossings_of(material), all(kMostCrossings)));
      std::uint8_t* row = counts + material * count + first;
      for (std::size_t i = 0; i < lanes; ++i) row[i] = static_cast<std::uint8_t>(times[i]);
    }
    const unsigned doubts = pack.in_doubt();
    for (std::size_t i = 0; i < lanes; ++i) in_doubt[first + i] = doubts >> i & 1;
  }
}

}  // namespace

PYPLACE_EXPORT_KERNELS(CrossingKernels, {count_links})

}  // namespace pyplace
