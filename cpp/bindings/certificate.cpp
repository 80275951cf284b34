#include "certificate/certificate.hpp"
#include "bindings/bindings.hpp"
#include "certificate/relaxation.hpp"

namespace pyplace::bindings {
namespace {

double certify(const SiteInScene& in, const std::string& objective, const Array& stations,
               double effort, double time_limit_s, int threads, const py::object& progress) {
  const Placement placement = read_placement(in.scene, stations);
  const auto run = [&](ThreadPool& pool, WorkMeter& meter) {
    return lower_bound(in.scene, in.site, *make_objective(objective, in.scene, pool, meter),
                       placement, effort, pool, meter);
  };
  return compute(threads, run, {progress, time_limit_s});
}

enum class Ground { kSquare, kBeyond };

// Bounds the first station's score on a square of this half width, or beyond this distance, so that
// tests can check the certificate's inner steps against points.
template <Ground kGround>
double bound_score(const SiteInScene& in, const Array& g, const Array& centre, double size_m,
                   bool is_capped) {
  const Scene& scene = in.scene;
  const auto given =
      read<Square3>(g, "g", {static_cast<py::ssize_t>(scene.locations.size()), 3, 3});
  const Station station = scene.station(0, read<Point3>(centre, "centre", {3})[0]);
  Columns matrices;
  matrices.fit(scene.locations, kSquareColumns);
  for (std::size_t k = 0; k < given.size(); ++k) {
    if (!is_capped) matrices.set_matrix(k, given[k].upper());
    for (std::size_t i = 0; i < kSquareColumns && is_capped; ++i)
      matrices.column(i)[k] = given[k].m[i];
  }
  const Score f{&scene.sensors[0], scene.locations.all(), matrices.span(), is_capped,
                scene.vertical()};
  if (kGround == Ground::kSquare) return bound_box(scene, in.site, f, station, size_m).upper_bound;
  return kernels_for<ScoreKernels>(scene.instructions).far_bound(f, station, size_m);
}

}  // namespace

void bind_certificate(py::class_<SiteInScene>& site) {
  site.def("can_certify", [](const SiteInScene& in) { return can_certify(in.scene, in.site); })
      .def("lower_bound", &certify, "objective"_a, "stations"_a, "effort"_a, "time_limit_s"_a,
           "threads"_a, "progress"_a)
      .def("box_bound", &bound_score<Ground::kSquare>, "g"_a, "centre"_a, "half_width_m"_a,
           "is_capped"_a = false)
      .def("far_bound", &bound_score<Ground::kBeyond>, "g"_a, "centre"_a, "distance_m"_a,
           "is_capped"_a = false);
}

}  // namespace pyplace::bindings
