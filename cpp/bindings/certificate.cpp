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

// Calls bound(score, first station at the centre), so that tests can check the certificate's inner
// steps against points.
template <class Bound>
double bound_score(const SiteInScene& in, const Array& g, const Array& centre, bool is_capped,
                   const Bound& bound) {
  const Points& locations = in.scene.locations;
  const std::vector<double> given =
      read<double>(g, "g", {static_cast<py::ssize_t>(locations.size()), 3, 3});
  const Point3 at = read<Point3>(centre, "centre", {3})[0];
  Columns matrices;
  matrices.fit(locations, kSquareColumns);
  matrices.zero();
  for (std::size_t k = 0; k < locations.size(); ++k) {
    const double* m = &given[k * kSquareColumns];
    if (!is_capped) matrices.set_matrix(k, {m[0], m[1], m[2], m[4], m[5], m[8]});
    for (std::size_t i = 0; i < kSquareColumns && is_capped; ++i) matrices.column(i)[k] = m[i];
  }
  return bound(
      Score{&in.scene.sensors[0], locations.all(), matrices.span(), is_capped, in.scene.vertical()},
      in.scene.station(0, at));
}

double box_bound(const SiteInScene& in, const Array& g, const Array& centre, double half_width_m,
                 bool is_capped) {
  return bound_score(in, g, centre, is_capped, [&](const Score& f, const Station& station) {
    return bound_box(in.scene, in.site, f, station, half_width_m).upper_bound;
  });
}

double far_bound(const SiteInScene& in, const Array& g, const Array& centre, double distance_m,
                 bool is_capped) {
  return bound_score(in, g, centre, is_capped, [&](const Score& f, const Station& station) {
    return kernels_for<ScoreKernels>(in.scene.instructions).far_bound(f, station, distance_m);
  });
}

}  // namespace

void bind_certificate(py::class_<SiteInScene>& site) {
  site.def("can_certify", [](const SiteInScene& in) { return can_certify(in.scene, in.site); })
      .def("lower_bound", &certify, "objective"_a, "stations"_a, "effort"_a, "time_limit_s"_a,
           "threads"_a, "progress"_a)
      .def("box_bound", &box_bound, "g"_a, "centre"_a, "half_width_m"_a, "is_capped"_a = false)
      .def("far_bound", &far_bound, "g"_a, "centre"_a, "distance_m"_a, "is_capped"_a = false);
}

}  // namespace pyplace::bindings
