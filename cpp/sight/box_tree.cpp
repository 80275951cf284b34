#include "sight/box_tree.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pyplace {
namespace {

// Orders the boxes into compact groups of `run`, by repeatedly halving along the longer side.
template <class Numbers>
void group(const std::vector<BoxLimits>& boxes, Numbers begin, Numbers end, std::ptrdiff_t run) {
  const std::ptrdiff_t runs = (end - begin + run - 1) / run;
  if (runs < 2) return;
  const auto order_on = [&](std::size_t side) {
    return [&boxes, side](std::uint32_t a, std::uint32_t b) {
      return boxes[a][side] - boxes[a][side + 1] < boxes[b][side] - boxes[b][side + 1];
    };
  };
  const auto spread = [&](std::size_t side) {
    const auto [low, high] = std::minmax_element(begin, end, order_on(side));
    return boxes[*high][side] - boxes[*high][side + 1] - boxes[*low][side] + boxes[*low][side + 1];
  };
  const Numbers middle = begin + runs / 2 * run;
  std::nth_element(begin, middle, end, order_on(spread(0) >= spread(2) ? 0 : 2));
  group(boxes, begin, middle, run);
  group(boxes, middle, end, run);
}

}  // namespace

BoxTree::BoxTree(const std::vector<BoxLimits>& boxes) {
  std::vector<std::uint32_t> numbers(boxes.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  if (!boxes.empty()) add_node(boxes, numbers.begin(), numbers.end());
}

std::uint32_t BoxTree::add_node(const std::vector<BoxLimits>& boxes, Numbers begin, Numbers end) {
  std::ptrdiff_t run = 1;
  while (run * static_cast<std::ptrdiff_t>(kBranches) < end - begin) run *= kBranches;
  group(boxes, begin, end, run);
  const auto number = static_cast<std::uint32_t>(nodes_.size());
  nodes_.emplace_back();
  BoxNode node{};
  node.is_leaf = run == 1;
  for (std::size_t i = 0; i < kBranches; ++i) {
    const Numbers stop = begin + std::min(run, end - begin);
    for (std::size_t side = 0; side < kBoxSides; ++side) {
      float& limit = node.limits[side][i] = -kFloatInfinity;  // No query meets an unused child.
      for (Numbers box = begin; box != stop; ++box)
        limit = larger(limit, static_cast<float>(boxes[*box][side]));
      if (begin != stop) limit = std::nextafter(limit, kFloatInfinity);
    }
    if (begin != stop) node.children[i] = node.is_leaf ? *begin : add_node(boxes, begin, stop);
    begin = stop;
  }
  nodes_[number] = node;
  return number;
}

}  // namespace pyplace
