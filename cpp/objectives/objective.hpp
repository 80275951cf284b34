// What a placement is judged by. The search and the certificate see only this interface.
#pragma once

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/random.hpp"
#include "base/registry.hpp"
#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

struct Evaluation {
  double value;           // the objective itself, over the locations that have a fix
  double cost;            // what the search minimises: a smooth, logarithmic stand-in for the value
  double floor;           // at a minimum of this stage, a lower bound on later stages' costs nearby
  double value_per_cost;  // d value / d cost
  double unfixed = 0;     // the probability of the locations that dead links leave with no fix
};

// How an objective is built from traces of inverse information, which a certificate must know.
enum class TraceForm { kNone, kOfMeanInformation, kMean, kMaximum };

class Objective {
 public:
  Objective(const Scene& scene, ThreadPool& pool, WorkMeter& meter)
      : scene_(scene), pool_(pool), meter_(meter) {}
  virtual ~Objective() = default;

  // `slopes`, unless null, gets the cost's gradient for each station.
  virtual Evaluation evaluate(const Placement&, Slope* slopes) = 0;

  // costs[i] ranks the placement with moves[i] in place of station m; less is better.
  virtual void rank_moves(const Placement&, std::size_t m, const Placement& moves,
                          std::vector<double>& costs) = 0;

  // Whether following the slopes leads to a local optimum. Shadows and range limits have none.
  virtual bool is_smooth() const { return !scene_.links_can_be_dead(); }
  // Whether kinks or ripples give it far more local optima than a mean of traces has.
  virtual bool is_rugged() const { return false; }
  virtual TraceForm trace_form() const { return TraceForm::kNone; }
  // Values that differ by less than this cannot be told apart.
  virtual double resolution() const { return 0; }
  // How many links it takes to rank one move, at the present stage.
  virtual std::size_t links_per_move() const { return scene_.locations.size(); }

  // A random point where the placement that was last scored does badly, if it knows of one.
  virtual std::optional<Point3> draw_miss(Random&) { return {}; }

  // A search may go through stages, whose costs follow the value ever more closely: with sharper
  // kinks, or on more points. A new objective starts at its last stage.
  virtual int last_stage() const { return 0; }
  virtual void set_stage(int) {}

 protected:
  const Scene& scene_;
  ThreadPool& pool_;
  WorkMeter& meter_;
};

using ObjectiveFactory = std::unique_ptr<Objective> (*)(const Scene&, ThreadPool&, WorkMeter&);

inline std::unique_ptr<Objective> make_objective(const std::string& name, const Scene& scene,
                                                 ThreadPool& pool, WorkMeter& meter) {
  if (!registry<ObjectiveFactory>().count(name))
    throw std::invalid_argument("unknown objective " + name);
  return registry<ObjectiveFactory>().at(name)(scene, pool, meter);
}

// An objective's file ends with: const bool registered = register_objective<Mine>("mine");
template <class Type>
bool register_objective(const char* name) {
  const ObjectiveFactory make = [](const Scene& scene, ThreadPool& pool, WorkMeter& meter) {
    return std::unique_ptr<Objective>(std::make_unique<Type>(scene, pool, meter));
  };
  return registry<ObjectiveFactory>().emplace(name, make).second;
}

}  // namespace pyplace
