// Neighbouring links go down the tree of boxes together, as a bundle. Each link keeps a depth: the
// furthest inside the rim of any face or roof that it has passed. A depth above the margin for
// rounding means blocked, one below minus the margin means clear, and the rest are in doubt.
// Coordinates are relative to the station. Like every kernel file, this uses no library code.
#include "sight/sight_kernels.hpp"

#include "sight/hull.hpp"

namespace pyplace {
namespace {

// Larger bundles share more of the walk, but sweep up more boxes that few of their links meet.
constexpr std::size_t kBundle = kFloats > 1 ? 64 : 32, kPacks = kBundle / kFloats;

// A bit for each pack of a bundle.
using Packs = std::uint32_t;

struct Links {
  Floats x, y, z;                 // the far ends
  Floats over_x, over_y, over_z;  // their reciprocals
  Floats length, ux, uy, uz;      // |x| + |y| + |z|, and the ends divided by that
  Floats depth;
  Floats from, to;  // the stretch that lies over the latest box
};

class Bundle {
 public:
  Bundle(const RoundedSolids& scene, const Point3& station, const double* x, const double* y,
         const double* z)
      : scene_(scene),
        x_(static_cast<float>(station.x - scene.centre.x)),
        y_(static_cast<float>(station.y - scene.centre.y)),
        z_(static_cast<float>(station.z - scene.centre.z)) {
    float ends[3][kBundle];
    for (std::size_t k = 0; k < kBundle; ++k) {
      ends[0][k] = static_cast<float>(x[k] - station.x);
      ends[1][k] = static_cast<float>(y[k] - station.y);
      ends[2][k] = static_cast<float>(z[k] - station.z);
    }
    Floats longest = all(0);
    for (std::size_t i = 0; i < kPacks; ++i) {
      Links& l = links_[i];
      l.x = load(ends[0] + i * kFloats), l.y = load(ends[1] + i * kFloats);
      l.z = load(ends[2] + i * kFloats);
      l.over_x = 1.0f / nonzero(l.x), l.over_y = 1.0f / nonzero(l.y);
      l.over_z = 1.0f / nonzero(l.z);
      l.length = magnitude(l.x) + magnitude(l.y) + magnitude(l.z) + kTiny;
      const Floats scale = 1.0f / l.length;
      l.ux = l.x * scale, l.uy = l.y * scale, l.uz = l.z * scale;
      l.depth = all(-1 / kTiny);
      longest = most(longest, l.length);
    }
    reach_ = scene.reach + fabsf(x_) + fabsf(y_) + fabsf(z_) - lowest(-longest);
    margin_ = (kLeastMarginM + kRelativeMargin * reach_) * (1 + scene.steepest_slope);
    hull_.start_at(x_, y_, z_, margin_);
    fit_hull();
  }

  // Visits near boxes first. They block the most links, and each blocked link shrinks the hull.
  void trace() {
    struct {
      std::uint32_t node;
      float entry;
    } pending[kMostPending];
    pending[0] = {0, 0};
    for (std::size_t count = 1; count > 0;) {
      const BoxNode& node = scene_.nodes[pending[--count].node];
      float entries[kBranches];
      unsigned met = hull_.boxes_met(node, entries);
      if (node.is_leaf) {
        bool changed = false;
        for (; met; met &= met - 1) changed |= meet(node, lowest_bit(met));
        if (changed && !fit_hull()) return;
        continue;
      }
      for (const std::size_t first = count; met; met &= met - 1) {
        const int child = lowest_bit(met);
        std::size_t i = count++;
        for (; i > first && pending[i - 1].entry < entries[child]; --i) pending[i] = pending[i - 1];
        pending[i] = {node.children[child], entries[child]};
      }
    }
  }

  bool write(std::uint8_t* verdicts) const {
    float depths[kBundle];
    unsigned in_doubt = 0;
    for (std::size_t i = 0; i < kPacks; ++i) {
      store(depths + i * kFloats, links_[i].depth);
      in_doubt |= open_lanes(links_[i]) & above(links_[i].depth, all(-margin_));
    }
    const float margin = margin_;
    for (std::size_t k = 0; k < kBundle; ++k)
      verdicts[k] = depths[k] > margin ? kBlocked : depths[k] > -margin ? kInDoubt : kClear;
    return in_doubt != 0;
  }

 private:
  unsigned open_lanes(const Links& l) const { return above(l.depth, all(margin_)) ^ kEveryLane; }

  // The hull joins the station to the box around the ends of the links that are not yet blocked.
  // Returns false if every link is blocked.
  bool fit_hull() {
    const Floats far = all(1 / kTiny);
    Floats low[kBoxSides] = {far, far, far, far, far};
    unsigned open = 0;
    for (const Links& l : links_) {
      const Floats sides[kBoxSides] = {l.x, -l.x, l.y, -l.y, l.z};
      for (std::size_t side = 0; side < kBoxSides; ++side)
        low[side] = least(low[side], l.depth > margin_ ? far : sides[side]);
      open |= open_lanes(l);
    }
    hull_.end_at(low);
    return open != 0;
  }

  // Updates the depths for one solid. Returns whether any unblocked link passes through its box.
  bool meet(const BoxNode& node, int child) {
    float box[kBoxSides];
    for (std::size_t side = 0; side < kBoxSides; ++side)
      box[side] = node.limits[side][child] - hull_.start[side];
    Packs packs = 0;
    for (std::size_t i = 0; i < kPacks; ++i) {
      Links& l = links_[i];
      const Floats east = box[0] * l.over_x, west = -box[1] * l.over_x;
      const Floats north = box[2] * l.over_y, south = -box[3] * l.over_y;
      l.from = most(most(least(east, west), least(north, south)), all(0));
      l.to = least(least(most(east, west), most(north, south)), all(1));
      const unsigned low = above(all(box[4]), least(l.from * l.z, l.to * l.z));
      packs |= Packs{(open_lanes(l) & ~above(l.from, l.to) & low) != 0} << i;
    }
    if (!packs) return false;
    const RoundedSolid& solid = scene_.solids[node.children[child]];
    meet_faces(solid, packs);
    const float roof = solid.top - z_, underside = z_ - solid.base;
    if (solid.has_roof && smaller(roof, underside) < margin_)
      for (; packs; packs &= packs - 1) {
        if (roof < margin_) meet_level(solid, roof, 1, links_[lowest_bit(packs)]);
        if (underside < margin_) meet_level(solid, underside, -1, links_[lowest_bit(packs)]);
      }
    return true;
  }

  // Only faces turned towards the station are tested, since a link must enter before it leaves.
  void meet_faces(const RoundedSolid& solid, Packs packs) {
    const Faces& f = scene_.faces;
    const float base = larger(solid.base - z_, -reach_);
    for (std::size_t first = solid.begin; first < solid.end; first += kFloats) {
      const Floats px = load(f.px + first) - x_, py = load(f.py + first) - y_;
      const Floats nx = load(f.nx + first), ny = load(f.ny + first), slope = load(f.slope + first);
      const Floats distance = nx * px + ny * py;
      // The top edge's height where it passes nearest, and the plane through it and the station.
      const Floats top = least(load(f.top + first) - z_, all(reach_)) + slope * (ny * px - nx * py);
      float rows[7][kFloats];
      store(rows[0], px), store(rows[1], py), store(rows[2], distance);
      store(rows[3], load(f.qx + first) - x_), store(rows[4], load(f.qy + first) - y_);
      store(rows[5], top * nx - distance * slope * ny);
      store(rows[6], top * ny + distance * slope * nx);
      unsigned facing = above(distance, all(-margin_));
      if (solid.end - first < kFloats) facing &= (1u << (solid.end - first)) - 1;
      for (Packs left = packs; left; left &= left - 1) {
        Links& l = links_[lowest_bit(left)];
        Floats depth = l.depth;
        for (unsigned faces = facing; faces; faces &= faces - 1) {
          const int i = lowest_bit(faces);
          const Floats approach = f.nx[first + i] * l.ux + f.ny[first + i] * l.uy;
          const Floats rise = rows[2][i] * l.uz;
          const Floats across =
              least(rows[0][i] * l.uy - rows[1][i] * l.ux, rows[4][i] * l.ux - rows[3][i] * l.uy);
          const Floats along = least(l.length * approach - rows[2][i], all(rows[2][i]));
          const Floats up =
              least(rows[5][i] * l.ux + rows[6][i] * l.uy - rise, rise - base * approach);
          depth = most(depth, least(least(across, along), up));
        }
        l.depth = depth;
      }
    }
  }

  // Tests a roof below the station, so `height` is negative. With up = -1, an underside above it.
  void meet_level(const RoundedSolid& solid, float height, float up, Links& l) const {
    const Floats z = l.z * up, beyond = height - z;
    if (height > -margin_) {
      l.depth = most(l.depth, least(beyond, all(0)));
      return;
    }
    const Floats within = least(least(height - l.to * z, l.from * z - height), beyond);
    if (!(open_lanes(l) & above(within, all(-margin_)))) return;
    const Floats t = height / least(z, all(height)), x = t * l.x + x_, y = t * l.y + y_;
    const Faces& f = scene_.faces;
    Floats side = all(-1), rim = all(reach_);
    for (std::size_t i = solid.begin; i < solid.end; ++i) {
      const Floats px = x - f.px[i], py = y - f.py[i], qx = x - f.qx[i], qy = y - f.qy[i];
      const Floats inward = f.nx[i] * px + f.ny[i] * py;
      const Floats past = most(f.ny[i] * px - f.nx[i] * py, f.nx[i] * qy - f.ny[i] * qx);
      rim = least(rim, most(magnitude(inward), past));
      // Each edge due west of the point swaps outside for inside.
      const Floats swapped = inward * f.nx[i] > 0.0f ? -side : side;
      side = least(py, qy) < 0.0f ? (most(py, qy) < 0.0f ? side : swapped) : side;
    }
    l.depth = most(l.depth, least(side * rim * magnitude(l.uz), beyond));
  }

  const RoundedSolids& scene_;
  const float x_, y_, z_;
  float reach_, margin_;
  Hull hull_;
  Links links_[kPacks];
};

bool screen_bundle(const RoundedSolids& scene, const Point3& station, const double* x,
                   const double* y, const double* z, std::uint8_t* verdicts) {
  Bundle bundle(scene, station, x, y, z);
  bundle.trace();
  return bundle.write(verdicts);
}

bool screen(const RoundedSolids& scene, const Point3& station, const double* x, const double* y,
            const double* z, std::size_t count, std::uint8_t* verdicts) {
  bool in_doubt = false;
  std::size_t k = 0;
  for (; k + kBundle <= count; k += kBundle)
    in_doubt |= screen_bundle(scene, station, x + k, y + k, z + k, verdicts + k);
  if (k == count) return in_doubt;
  double ends[3][kBundle];
  std::uint8_t rest[kBundle];
  for (std::size_t i = 0; i < kBundle; ++i) {
    const std::size_t from = smaller(k + i, count - 1);
    ends[0][i] = x[from], ends[1][i] = y[from], ends[2][i] = z[from];
  }
  in_doubt |= screen_bundle(scene, station, ends[0], ends[1], ends[2], rest);
  memcpy(verdicts + k, rest, count - k);
  return in_doubt;
}

}  // namespace

PYPLACE_EXPORT_KERNELS(SightKernels, {screen})

}  // namespace pyplace
