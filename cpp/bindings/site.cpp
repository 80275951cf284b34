#include "bindings/bindings.hpp"

namespace pyplace::bindings {
namespace {

SiteInScene make_site(const Scene& scene, const Array& stations, std::size_t fixed_count,
                      const std::vector<Array>& rings, bool bounded, double min_separation_m,
                      double min_target_distance_m, const Array& candidates) {
  std::vector<std::vector<Point2>> corners;
  for (const Array& ring : rings) corners.push_back(read<Point2>(ring, "a ring", {kAny, 2}));
  return {scene, Site(scene, {Area(corners, bounded), min_separation_m, min_target_distance_m,
                              read<Point3>(stations, "stations", {count_of(scene), 3}), fixed_count,
                              read<Point3>(candidates, "candidates", {kAny, 3})})};
}

std::optional<Array> settle(const SiteInScene& in, const Array& stations) {
  Placement placement = read_placement(in.scene, stations);
  Random random(0);
  if (!(Unlocked(), in.site.settle(placement, random))) return std::nullopt;
  return write(placement);
}

}  // namespace

py::class_<SiteInScene> bind_site(py::module_& module) {
  return py::class_<SiteInScene>(module, "Site")
      .def(py::init(&make_site), py::keep_alive<1, 2>(), "scene"_a, "stations"_a, "fixed_count"_a,
           "rings"_a, "bounded"_a, "min_separation_m"_a, "min_target_distance_m"_a, "candidates"_a)
      .def("settle", &settle, "stations"_a);
}

}  // namespace pyplace::bindings
