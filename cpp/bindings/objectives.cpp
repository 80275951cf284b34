#include "bindings/bindings.hpp"
#include "objectives/objective.hpp"

namespace pyplace::bindings {
namespace {

ObjectiveKind kind_of(const std::string& name) {
  if (name == "pcrb") return ObjectiveKind::kPcrb;
  if (name == "expected") return ObjectiveKind::kExpected;
  if (name == "worst") return ObjectiveKind::kWorst;
  if (name == "confusion") return ObjectiveKind::kConfusion;
  throw py::value_error("unknown objective " + name);
}

py::tuple evaluate(const Scene& scene, const std::string& objective, const Array& placements,
                   int threads) {
  const std::vector<Point3> all =
      read<Point3>(placements, "placements", {kAny, count_of(scene), 3});
  const ObjectiveKind kind = kind_of(objective);
  const std::size_t count = scene.v.size();
  Array values(placements.shape(0)), gradients(Shape{placements.shape(0), count_of(scene), 2});
  double *value = values.mutable_data(), *gradient = gradients.mutable_data();
  {
    Unlocked unlocked;
    ThreadPool pool(threads);
    WorkMeter meter = meter_for({});
    const auto function = make_objective(kind, scene, pool, meter);
    std::vector<Point2> slopes(count);
    for (auto first = all.begin(); first != all.end(); first += count) {
      const Evaluation result =
          function->evaluate(scene.place({first, first + count}), slopes.data());
      *value++ = result.value;
      for (const Point2& slope : slopes)
        *gradient++ = slope.x * result.value_per_cost,
        *gradient++ = slope.y * result.value_per_cost;
    }
  }
  return py::make_tuple(values, gradients);
}

}  // namespace

void bind_objectives(py::class_<Scene>& scene) {
  scene.def("evaluate", &evaluate, "objective"_a, "placements"_a, "threads"_a = 1);
}

}  // namespace pyplace::bindings
