#include "sensors/fix_states.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace pyplace {
namespace {

using Numbers = std::vector<std::size_t>;

// For each state, where each kind leads. The first is the fix, and the second has heard nothing.
using Moves = std::vector<Numbers>;
constexpr std::size_t kFix = 0, kStart = 1;

// A state for every distinct set of measurements and number of stations.
Moves every_state(const std::vector<Sensor>& sensors, bool known_height, const Goal& goal) {
  using Heard = std::pair<MeasurementSet, std::size_t>;
  const Heard nothing{MeasurementSet(known_height, goal.limits_height()), 0};
  std::vector<Heard> states{nothing, nothing};
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> numbers;
  const auto pairs = [](const Sensor& sensor) { return sensor.is_multistatic; };
  const std::size_t kinds = sensors.size() + std::any_of(sensors.begin(), sensors.end(), pairs);
  Moves moves{Numbers(kinds, kFix)};
  for (std::size_t state = kStart; state < states.size(); ++state) {
    moves.emplace_back();
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      auto [set, count] = states[state];
      kind < sensors.size() ? set.add(sensors[kind], 1) : set.add_ranges(1);
      count = std::min(count + 1, goal.min_stations);
      if (count == goal.min_stations && set.is_enough(sensors)) {
        moves.back().push_back(kFix);
        continue;
      }
      const auto [found, is_new] = numbers.try_emplace({set.code(), count}, states.size());
      if (is_new) states.emplace_back(set, count);
      moves.back().push_back(found->second);
    }
  }
  return moves;
}

// Joins the states that no further stations can tell apart, by Moore's refinement.
Moves merged(const Moves& moves) {
  Numbers groups(moves.size(), kStart);
  groups[kFix] = kFix;
  for (Moves joined;;) {
    const std::size_t before = joined.size();
    std::map<std::pair<std::size_t, Numbers>, std::size_t> numbers;
    Numbers refined;
    joined.clear();
    for (std::size_t state = 0; state < moves.size(); ++state) {
      Numbers targets;
      for (const std::size_t target : moves[state]) targets.push_back(groups[target]);
      const auto [found, is_new] = numbers.try_emplace({groups[state], targets}, joined.size());
      if (is_new) joined.push_back(targets);
      refined.push_back(found->second);
    }
    if (joined.size() == before) return joined;
    groups = refined;
  }
}

}  // namespace

FixStates::FixStates(const std::vector<Sensor>& sensors, bool known_height, const Goal& goal) {
  const Moves moves = merged(every_state(sensors, known_height, goal));
  const std::size_t count = moves.size();
  // The most moves that lead to each state, and the fewest that lead on from it to a fix.
  Numbers behind(count, 0), ahead(count, count);
  ahead[kFix] = 0;
  for (std::size_t round = 0; round < count; ++round) {
    for (std::size_t state = 0; state < count; ++state) {
      for (const std::size_t target : moves[state]) {
        if (target != state) behind[target] = std::max(behind[target], behind[state] + 1);
        ahead[state] = std::min(ahead[state], ahead[target] + 1);
      }
    }
  }
  behind[kFix] = count;  // It comes last, even if nothing leads to it.
  Numbers order(count), rank(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return behind[a] < behind[b]; });
  for (std::size_t i = 0; i < count; ++i) rank[order[i]] = i;
  for (std::size_t kind = 0; kind < moves[kFix].size(); ++kind)
    for (const std::size_t state : order) next.push_back(rank[moves[state][kind]]);
  for (const std::size_t state : order)
    progress.push_back(1.0 * behind[state] / (behind[state] + ahead[state]));
}

}  // namespace pyplace
