// A dual number carries three slopes: in x, y and the azimuth. A fourth would slow every search
// that has no use for it. So a twin of the objective has the height in the azimuth's place.
#include "objectives/height_slopes.hpp"

namespace pyplace {
namespace {

Scene sloped_in_height(Scene scene) {
  for (Sensor& sensor : scene.sensors) {
    sensor.slopes_in_height = true;
    sensor.loops = &sensor.kernels->information;  // A plain echo's own know only x and y.
  }
  return scene;
}

class HeightSlopes final : public Objective {
 public:
  HeightSlopes(const std::string& name, const Scene& scene, ThreadPool& pool, WorkMeter& meter)
      : Objective(scene, pool, meter),
        twin_scene_(sloped_in_height(scene)),
        own_(make_objective(name, scene, pool, meter)),
        twin_(make_objective(name, twin_scene_, pool, meter)) {}

  Evaluation evaluate(const Placement& stations, Slope* slopes) override {
    const Evaluation evaluation = own_->evaluate(stations, slopes);
    if (!slopes) return evaluation;
    twin_slopes_.resize(stations.size());
    twin_->evaluate(stations, twin_slopes_.data());
    for (std::size_t m = 0; m < stations.size(); ++m) slopes[m].z = twin_slopes_[m].azimuth;
    return evaluation;
  }

  void rank_moves(const Placement& stations, std::size_t m, const Placement& moves,
                  std::vector<double>& costs) override {
    own_->rank_moves(stations, m, moves, costs);
  }
  bool is_smooth() const override { return own_->is_smooth(); }
  bool is_rugged() const override { return own_->is_rugged(); }
  TraceForm trace_form() const override { return own_->trace_form(); }
  double resolution() const override { return own_->resolution(); }
  std::size_t links_per_move() const override { return own_->links_per_move(); }
  std::optional<Point3> draw_miss(Random& random) override { return own_->draw_miss(random); }
  int last_stage() const override { return own_->last_stage(); }
  void set_stage(int stage) override { own_->set_stage(stage), twin_->set_stage(stage); }

 private:
  const Scene twin_scene_;
  const std::unique_ptr<Objective> own_, twin_;
  std::vector<Slope> twin_slopes_;
};

}  // namespace

std::unique_ptr<Objective> with_height_slopes(const std::string& name, const Scene& scene,
                                              ThreadPool& pool, WorkMeter& meter) {
  return std::make_unique<HeightSlopes>(name, scene, pool, meter);
}

}  // namespace pyplace
