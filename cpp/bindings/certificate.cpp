#include "certificate/certificate.hpp"
#include "bindings/bindings.hpp"
#include "certificate/peak.hpp"

namespace pyplace::bindings {
namespace {

double certify(const SiteInScene& in, const std::string& objective, const Array& stations,
               double effort, double time_limit_s, int threads, const py::object& progress) {
  const Placement placement = read_placement(in.scene, stations);
  Unlocked unlocked;
  ThreadPool pool(threads);
  WorkMeter meter = meter_for(progress, time_limit_s);
  return lower_bound(in.scene, in.site, *make_objective(objective, in.scene, pool, meter),
                     placement, effort, pool, meter);
}

// The certificate's inner step on its own, so that tests can check it against points.
double box_bound(const SiteInScene& in, const Array& g, const Array& centre, double half_width_m) {
  const Points& locations = in.scene.locations;
  const std::vector<Square3> given =
      read<Square3>(g, "g", {static_cast<py::ssize_t>(locations.size()), 3, 3});
  const Point3 at = read<Point3>(centre, "centre", {3})[0];
  Columns matrices;
  matrices.fit(locations, kMatrixColumns);
  for (std::size_t k = 0; k < given.size(); ++k) matrices.set_matrix(k, given[k].upper());
  const Station station{at.x, at.y, at.z, in.scene.w, in.scene.v[0]};
  return bound_box(in.scene, in.site, {locations.all(), matrices.span()}, station, half_width_m)
      .upper_bound;
}

}  // namespace

void bind_certificate(py::class_<SiteInScene>& site) {
  site.def("lower_bound", &certify, "objective"_a, "stations"_a, "effort"_a, "time_limit_s"_a,
           "threads"_a, "progress"_a)
      .def("box_bound", &box_bound, "g"_a, "centre"_a, "half_width_m"_a);
}

}  // namespace pyplace::bindings
