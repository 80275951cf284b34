// The numbers that the search is tuned by. benchmarks/quality.py shows what a change to one does.
// Costs are logarithms, so a difference in cost is a share of the value. Work is counted in links.
#pragma once

#include <cmath>
#include <cstddef>

namespace pyplace {

// A start reached the returned plan if its value ended within this share of that plan's.
constexpr double kSameValue = 1e-3;

inline constexpr struct MoveTuning {
  double step_range = 20;  // the longest step of one size over the shortest
  double jump_range = 50;  // the same for a jump's distance from a location, with few locations
  double turn = 2;         // radians, for a step of size 1
  // Distances from a location, over the height above it. A ring of stations is best at 0.66.
  double least_ring_slant = 0.5, most_ring_slant = 0.8, widest_slant = 1.1;
  // In multiples of the range to the nearest location: a nudge, and the least relocation.
  double nudge = 0.6, elsewhere = 0.7;
  std::size_t most_spots = 96;         // that a relocation tries on open ground
  std::size_t short_list = 64;         // A move tries every one of this many candidates or fewer.
  double shifted_share = 0.4;          // of reorderings; the rest swap two stations
  double rekinded_share = 0.25;        // of steps, where the search chooses the kind
  double raised_share = 0.3;           // the same for the height
  std::size_t most_misses_to_aim = 8;  // A field of view faces the nearest of up to so many.
  std::size_t most_favourites_tried = 6;              // for the one that is nearest to a miss
  int attempts_nearby = 40, attempts_anywhere = 300;  // to find room for one station
  int edge_bisections = 5;
  double work_per_spot = 40;
  double wide_reaches = 4;  // A floor is "wide" if it spans more than this many times the reach.
} kMoves;

inline constexpr struct DescentTuning {
  // On the cost: for comparing local optima, and for the plan that is returned.
  double rough_tolerance = 1e-6, fine_tolerance = 1e-11;
  double stiffening = 30;  // of the rules' penalty, from one stage to the next
  int last_stage = 6;
  double typical_turn = 0.5;  // radians
  // After least_steps, it gives up if the cutoff is more than hopeless_steps away at its pace.
  int least_steps = 8;
  double hopeless_steps = 10;
  double cutoff_slack = 100;  // in tolerances, since a stage ends short of its minimum
  // Two descents have met if they are within this many tolerances, and this many length scales.
  double same_cost = 3, same_place = 0.05;
  std::size_t most_remembered = 200'000;  // ends of descents; this bounds the memory
  // From this many locations each station has its own scale, which a step changes by this at most.
  std::size_t many_locations = 500;
  double most_rescaling = 1.5;
  // Among candidates. With the station's own site, the neighbours fill three vector registers.
  std::size_t neighbours = 23;
  int soft_stages = 3;
} kDescent;

inline constexpr struct HoppingTuning {
  double work_budget = 5e9;        // A few seconds. It limits only large scenes.
  double polish_share = 0.1;       // of that budget, on top of it
  double descents_per_pair = 1.2;  // of stations, in a round, before other factors
  double extra_descents = 500;     // while no placement has had a finite cost
  // Rings of stations are scored around this many locations at most, and the best few descend.
  std::size_t most_rings = 64, best_rings = 3;
  // A start ends after this many hops without gain, for each station and for each unlike pair.
  double patience_per_station = 2, patience_per_pair = 0.25;
  double reordered_share = 0.45;  // of the hops, if there are unlike stations
  // Independent starts get this share of a round. Unless they agree, the rest breeds from a pool.
  double starts_share = 0.3, crossed_share = 0.3;
  std::size_t pool_size = 16;
  // Starts agree if this share of them, or this many per unit of effort, end at the best cost.
  double agreeing_share = 0.75, agreeing_starts = 12, same_cost = 1e-4;
  // While they do not, more rounds follow. A rugged objective gets more unless it has few links.
  double rugged_rounds = 4, few_links = 25, most_rounds = 8;
  // Among candidates, starts rarely end on the same sites, so only a wider gap earns more rounds.
  double list_rounds = 3, list_same_cost = 1e-2;
  // Those rounds go on for this many times as long, while within this share of the work budget.
  double cheap_extension = 3, cheap_share = 0.2;
} kHopping;

inline constexpr struct PackingTuning {
  double work_budget = 3e8;
  int most_attempts = 1000;  // It limits only small sites.
  double work_per_spot = 100, work_per_pair = 6;
  // Of one descent on the rules' penalty. A repair does the rest.
  int most_steps = 200;
  double tolerance = 1e-9;
} kPacking;

inline constexpr struct EnumerationTuning {
  double most_choices = 1500;    // Annealing takes about as long as scoring this many.
  double steps_per_choice = 20;  // a limit on partial choices, most of which may break a rule
  double surviving_share = 0.125;
  std::size_t least_survivors = 6;
} kEnumeration;

// Goes from `first` to `last` by a constant ratio, as t goes from 0 to 1.
inline double between(double first, double last, double t) {
  return first * std::pow(last / first, t);
}

// In each sweep, every station scores this many steps and jumps. The steps shrink over the sweeps.
struct Schedule {
  double sweeps;
  int steps, jumps;
  double first_size, last_size;
};

// A "small" scene has under half of points_for_runs, so that moves are cheap and optima many.
inline constexpr struct AnnealingTuning {
  double work_budget = 1e10;  // It limits only very large scenes.
  double work_per_pose = 100;
  // The runs for a scene of this many points or more. Smaller scenes are cheaper, and get more.
  double runs = 6, points_for_runs = 1024;
  double rugged_stations = 7;  // More than this get more runs, on a rugged objective.
  int start_attempts = 10;     // at random, before a run's stations are packed instead
  // Among obstacles or many candidates, good spots are scattered and take many jumps to find.
  Schedule open_run{24, 7, 4, 1, 0.1}, listed_run{40, 8, 36, 1, 0.3};
  Schedule refinement{20, 8, 2, 0.3, 0.02}, polish{6, 8, 1, 0.1, 0.01};
  // In a small scene, more runs pay better than more jumps, and the polish goes on to tiny steps.
  Schedule small_run{40, 8, 12, 1, 0.3}, small_polish{60, 8, 1, 0.1, 1e-5};
  // This many stations on a wide floor get a single run.
  std::size_t many_stations = 32;
  Schedule wide_run{160, 8, 12, 0.7, 0.2};
  Schedule refined_child{12, 8, 1, 0.4, 0.01};
  // Temperatures, as shares of what one station is worth: a run's first, a child's, and the last.
  double hot = 0.1, warm = 0.03, cold = 0.003;
  double mild_rise = 3;  // A jump that raises the cost by more has lost some location its fix.
  // Each run has this many children, which share as many sweeps again. Parents are the best few.
  double children = 3;
  std::size_t parents = 8;
  double same_cost = 1e-5;
  // The share of the runs that is refined or races, and a race's children per run in each leg.
  double best_share = 0.25, children_per_leg = 2.25, race_sweeps = 8;
  int legs = 2;
  // Of a race's children: the share that is reordered, and the share of the rest that is crossed.
  double reordered_share = 0.5, crossed_share = 0.375;
  std::size_t swaps = 3;              // in a sweep
  int upgrades = 3, most_payers = 3;  // in a sweep, under a budget
  int joins = 3, site_moves = 2;      // in a sweep, for each station and for each shared site
  std::size_t most_polished = 3;
  int sharpest_stage = 3;  // Beyond it, moves of one station stall on the objective's kinks.
} kAnnealing;

inline constexpr struct GrowthTuning {
  double most_choices = 150;  // So few choices of candidates are all scored, at any effort.
  // A new station tries this many poses, in groups around points that the plan misses.
  int poses = 48, poses_per_miss = 12;
  std::size_t finalists = 3;
  // Under a budget, surveys of the list try this many sites for each such pose.
  double surveyed_per_pose = 2;
  std::size_t most_surveyed = 4000, favoured_per_survey = 24;
  double least_gain = 1e-4;  // A station that lowers the cost by less is not worth buying.
  // After a station comes or goes, or a trade, this many of the nearest take one step of repair.
  std::size_t neighbours = 5, neighbours_of_trade = 2;
  Schedule repair{1, 8, 4, 0.5, 0.5};
  // At an effort of 1: the sweeps of annealing, in rounds, and the share of a search's refinement.
  double sweeps = 240, quench_share = 1;
  Schedule round{40, 8, 12, 0.7, 0.2};
  double heat = 0.1;  // as in kAnnealing
  // Under a budget, at an effort of 1. The limit by options is the lower only for a short list.
  double trades_per_station = 60, trades_per_option = 6, work_budget = 4e9;
  double after_trades = 0.3;       // the share of the sweeps that follows them
  double trade_heat = 0.25;        // a first temperature, times the number of stations
  std::size_t trades_kept = 24;    // The best plans, which are compared again on more draws.
  double whole_kind_share = 0.15;  // of the trades, where the search chooses the kinds
  std::size_t rival_mixes = 2;     // of kinds, whose best plans are annealed too
  std::size_t most_sales = 3;
  double least_thrift = 0.5, most_thrift = 1.2;  // see Resizer
  double least_price_share = 1e-3;               // of the budget
} kGrowth;

}  // namespace pyplace
