// What a placement is judged by. The search sees only this interface.
#pragma once

#include <memory>
#include <vector>

#include "base/work_meter.hpp"
#include "links/scene.hpp"

namespace pyplace {

enum class ObjectiveKind { kPcrb, kExpected, kWorst, kConfusion };

struct Evaluation {
  double value;  // the objective itself, in m^2
  double cost;   // what is descended: a smooth, rising stand-in for it, on a logarithmic scale
  double floor;  // at a minimum of this stage, a cost that later stages cannot get under nearby
  double value_per_cost;  // d value / d cost
};

class Objective {
 public:
  virtual ~Objective() = default;

  // `slopes`, unless null, gets the cost's gradient for each station.
  virtual Evaluation evaluate(const Placement&, Point2* slopes) = 0;

  // costs[i] ranks the placement with station m moved to spots[i]; less is better.
  virtual void rank_spots(const Placement&, std::size_t m, const std::vector<Point3>& spots,
                          std::vector<double>& costs) = 0;

  // An objective with kinks is descended through stages, each a sharper stand-in than the last.
  virtual int last_stage() const { return 0; }
  virtual void set_stage(int) {}
};

std::unique_ptr<Objective> make_objective(ObjectiveKind, const Scene&, ThreadPool&, WorkMeter&);
std::unique_ptr<Objective> make_confusion(const Scene&, ThreadPool&, WorkMeter&);

}  // namespace pyplace
