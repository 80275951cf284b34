// The running chance that enough stations hear each target, as they join one by one.
#pragma once

#include "base/pack.hpp"
#include "objectives/coverage_kernels.hpp"

namespace pyplace {
namespace {

struct Hearing {
  Pack enough;  // the chance that they give a fix
  Pack heard;   // how far they have come towards one, from 0 to `min_stations`
};

// The columns of Evidence::counts at one pack of targets.
class HearingCounts {
 public:
  HearingCounts(const Looks& looks, const ColumnSpan& counts, std::size_t k)
      : looks_(looks), counts_(counts), k_(k), last_(looks.fix_column) {}

  Hearing now() const { return {at(last_), at(0)}; }

  // With one more station of this kind, which hears with this chance.
  Hearing with(std::size_t kind, Pack chance) const {
    if (!looks_.next_state) return {at_least_with(last_, chance), at(0) + chance * (1 - at(last_))};
    Hearing after = now();
    for_moves(kind, chance, [&](std::size_t from, std::size_t to, Pack moved) {
      if (to == last_) after.enough += moved;
      after.heard += moved * progress(from, to);
    });
    return after;
  }

  void add(std::size_t kind, Pack chance) const {
    store(counts_, 0, k_, with(kind, chance).heard);
    if (!looks_.next_state) {
      for (std::size_t n = last_; n > 0; --n) store(counts_, n, k_, at_least_with(n, chance));
      return;
    }
    for_moves(kind, chance,
              [&](std::size_t from, std::size_t to, Pack moved) { shift(from, to, moved); });
  }

  // One more station that pairs. It hears its own echo with the first chance, and it is heard only
  // through its pairs with the second.
  void add_either(std::size_t kind, Pack own, Pack through_pairs) const {
    if (!looks_.next_state) return add(kind, own + through_pairs);
    Pack at_start = 1 - at(last_), heard = at(0);
    for (std::size_t from = last_; from-- > 0;) {
      const Pack here = from > 0 ? at(from) : at_start;
      at_start -= here;
      const auto move = [&](std::size_t row, Pack moved) {
        const std::size_t to = looks_.next_state[row * (last_ + 1) + from];
        if (to == from) return;
        shift(from, to, moved), heard += moved * progress(from, to);
      };
      move(kind, here * own), move(looks_.pair_kind, here * through_pairs);
    }
    store(counts_, 0, k_, heard);
  }

 private:
  double progress(std::size_t from, std::size_t to) const {
    return looks_.goal.min_stations * (looks_.progress[to] - looks_.progress[from]);
  }

  void shift(std::size_t from, std::size_t to, Pack moved) const {
    store(counts_, to, k_, at(to) + moved);
    if (from > 0) store(counts_, from, k_, at(from) - moved);
  }

  Pack at(std::size_t column) const { return load(counts_, column, k_); }

  Pack at_least_with(std::size_t n, Pack chance) const {
    return at(n) + chance * ((n == 1 ? Pack{} + 1 : at(n - 1)) - at(n));
  }

  // Calls move(from, to, chance of that move), from the highest state down.
  template <class Move>
  void for_moves(std::size_t kind, Pack chance, const Move& move) const {
    const std::size_t* next = looks_.next_state + kind * (last_ + 1);
    Pack at_start = 1 - at(last_);
    for (std::size_t state = last_ - 1; state > 0; --state) {
      at_start -= at(state);
      if (next[state] != state) move(state, next[state], chance * at(state));
    }
    if (next[0] != 0) move(0, next[0], chance * at_start);
  }

  const Looks& looks_;
  const ColumnSpan counts_;
  const std::size_t k_, last_;
};

}  // namespace
}  // namespace pyplace
