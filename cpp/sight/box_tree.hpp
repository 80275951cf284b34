// A bounding-box tree, with kBranches children to a node, over boxes that stand on the ground.
#pragma once

#include <array>
#include <vector>

#include "sight/sight_kernels.hpp"

namespace pyplace {

// Upper limits on x, -x, y, -y and z.
using BoxLimits = std::array<double, kBoxSides>;

class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(const std::vector<BoxLimits>&);

  const BoxNode* nodes() const { return nodes_.data(); }

  // Whether found(number) holds for any box for which meets(node, child) holds. If `meets` accepts
  // a box, it must also accept every box that encloses it.
  template <class Meets, class Found>
  bool any(const Meets& meets, const Found& found, std::size_t from = 0) const {
    if (nodes_.empty()) return false;
    const BoxNode& node = nodes_[from];
    bool met[kBranches];
    for (std::size_t i = 0; i < kBranches; ++i) met[i] = meets(node, i);
    for (std::size_t i = 0; i < kBranches; ++i)
      if (met[i] && (node.is_leaf ? found(node.children[i]) : any(meets, found, node.children[i])))
        return true;
    return false;
  }

 private:
  using Numbers = std::vector<std::uint32_t>::iterator;
  std::uint32_t add_node(const std::vector<BoxLimits>&, Numbers begin, Numbers end);

  std::vector<BoxNode> nodes_;
};

}  // namespace pyplace
