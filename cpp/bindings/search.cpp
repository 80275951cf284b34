#include "search/search.hpp"
#include "bindings/bindings.hpp"
#include "search/packing.hpp"

namespace pyplace::bindings {
namespace {

py::tuple run_search(const SiteInScene& in, const std::string& objective,
                     const std::optional<Array>& start, std::uint64_t seed, double effort,
                     double time_limit_s, int threads, const py::object& progress,
                     const py::object& preview) {
  SearchSettings settings{seed, effort, {}};
  if (start) settings.start = read_points(in.scene, *start, "start", {count_of(in.scene), 3});
  if (!(effort >= 0)) throw py::value_error("effort must be 0 or more");
  // A new best plan is shown with the next report of progress, which takes the GIL anyway.
  Placement not_yet_shown;
  if (!preview.is_none()) settings.preview = [&](const Placement& best) { not_yet_shown = best; };
  const auto show = [&] {
    if (!not_yet_shown.empty())
      call_back(preview, write(in.scene, std::exchange(not_yet_shown, {})));
  };
  const auto run = [&](ThreadPool& pool, WorkMeter& meter) {
    return search(in.scene, in.site, *make_objective(objective, in.scene, pool, meter), settings,
                  meter);
  };
  const SearchResult result = compute(threads, run, {progress, time_limit_s, show});
  const char* statuses[] = {"converged", "time_limit", "infeasible"};
  return py::make_tuple(statuses[static_cast<int>(result.status)], write(in.scene, result.stations),
                        result.history, result.starts, result.starts_at_best);
}

std::optional<Array> pack(const SiteInScene& in, double time_limit_s, const py::object& progress) {
  const auto run = [&](ThreadPool&, WorkMeter& meter) { return pack_stations(in.site, 0, meter); };
  const Placement stations = compute(1, run, {progress, time_limit_s});
  if (stations.empty()) return std::nullopt;
  return write(in.scene, stations);
}

}  // namespace

void bind_search(py::class_<SiteInScene>& site) {
  site.def("search", &run_search, "objective"_a, "start"_a, "seed"_a, "effort"_a, "time_limit_s"_a,
           "threads"_a, "progress"_a, "preview"_a = py::none());
  site.def("pack", &pack, "time_limit_s"_a, "progress"_a);
}

}  // namespace pyplace::bindings
