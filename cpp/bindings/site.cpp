#include "bindings/bindings.hpp"

namespace pyplace::bindings {
namespace {

using KindRows = std::vector<std::tuple<double, double, double, bool, bool>>;

SiteInScene make_site(const Scene& scene, const Array& stations, std::size_t fixed_count,
                      const std::vector<Array>& rings, bool bounded, double min_separation_m,
                      double min_target_distance_m, const Array& candidates,
                      std::size_t turning_count, bool on_roofs,
                      const std::optional<Array>& suggestions, const std::optional<Array>& prices,
                      double budget, double setback_m, bool on_ceiling, const KindRows& kind_rows,
                      std::size_t choosing_count, const std::vector<std::uint8_t>& suits,
                      double site_price, bool clears_components,
                      std::array<double, 2> mast_range_m) {
  std::vector<KindRule> kinds;
  for (const auto& [price, height, lift, has_own_height, is_open] : kind_rows)
    kinds.push_back({price, height, lift, has_own_height, is_open});
  if (!suits.empty() && static_cast<py::ssize_t>(suits.size()) != candidates.shape(0))
    throw py::value_error("suits needs one entry for each candidate");
  std::vector<std::vector<Point2>> corners;
  for (const Array& ring : rings) corners.push_back(read<Point2>(ring, "a ring", {kAny, 2}));
  const std::vector<double> rows =
      read<double>(stations, "stations", {count_of(scene), width_of(scene)});
  Placement blank = to_placement(scene, rows.data());
  for (std::size_t m = fixed_count; m < blank.size(); ++m)
    blank[m].z = rows[m * width_of(scene) + 2];  // a mast's height, wherever it will stand
  const std::size_t first_turning = blank.size() - std::min(turning_count, blank.size());
  return {
      scene,
      Site(scene,
           {Area(corners, bounded),
            min_separation_m,
            min_target_distance_m,
            blank,
            fixed_count,
            first_turning,
            on_roofs,
            read_points(scene, candidates, "candidates"),
            suggestions ? read_points(scene, *suggestions, "suggestions") : std::vector<Point3>{},
            prices ? read<double>(*prices, "prices", {candidates.shape(0)}) : std::vector<double>{},
            budget,
            setback_m,
            on_ceiling,
            kinds,
            blank.size() - std::min(choosing_count, blank.size()),
            suits,
            site_price,
            clears_components,
            mast_range_m[0],
            mast_range_m[1]})};
}

std::optional<Array> settle(const SiteInScene& in, const Array& stations) {
  Placement placement = read_placement(in.scene, stations);
  Random random(0);
  const auto run = [&](ThreadPool&, WorkMeter& meter) {
    return in.site.settle(placement, random, meter);
  };
  if (!compute(1, run)) return std::nullopt;
  return write(in.scene, placement);
}

}  // namespace

py::class_<SiteInScene> bind_site(py::module_& module) {
  return py::class_<SiteInScene>(module, "Site")
      .def(py::init(&make_site), py::keep_alive<1, 2>(), "scene"_a, "stations"_a, "fixed_count"_a,
           "rings"_a, "bounded"_a, "min_separation_m"_a, "min_target_distance_m"_a, "candidates"_a,
           "turning_count"_a = 0, "on_roofs"_a = false, "suggestions"_a = py::none(),
           "prices"_a = py::none(), "budget"_a = 0, "setback_m"_a = 0, "on_ceiling"_a = false,
           "kinds"_a = KindRows{}, "choosing_count"_a = 0, "suits"_a = std::vector<std::uint8_t>{},
           "site_price"_a = 0, "clears_components"_a = false,
           "mast_range_m"_a = std::array<double, 2>{})
      .def("settle", &settle, "stations"_a);
}

}  // namespace pyplace::bindings
