#include "search/search.hpp"
#include "bindings/bindings.hpp"
#include "objectives/height_slopes.hpp"
#include "search/growth/growth.hpp"
#include "search/packing.hpp"

namespace pyplace::bindings {
namespace {

using AreaRows = std::vector<std::tuple<Scene, double, double>>;

std::vector<CoverageArea> read_areas(const AreaRows& rows) {
  std::vector<CoverageArea> areas;
  for (const auto& [scene, share, wanted] : rows) areas.push_back({scene, share, wanted});
  return areas;
}

const char* name_of(SearchStatus status) {
  const char* names[] = {"converged", "time_limit", "infeasible"};
  return names[static_cast<int>(status)];
}

py::tuple run_search(const SiteInScene& in, const std::string& objective,
                     const std::optional<Array>& start, std::uint64_t seed, double effort,
                     double time_limit_s, int threads, const py::object& progress,
                     const py::object& preview, const AreaRows& area_rows) {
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
  const std::vector<CoverageArea> areas = read_areas(area_rows);
  const auto make = in.site.chooses_heights() ? with_height_slopes : make_objective;
  const auto run = [&](ThreadPool& pool, WorkMeter& meter) {
    const auto function = areas.empty() ? make(objective, in.scene, pool, meter)
                                        : std::make_unique<Coverage>(areas, pool, meter);
    return search(in.scene, in.site, *function, settings, meter);
  };
  const SearchResult result = compute(threads, run, {progress, time_limit_s, show});
  return py::make_tuple(name_of(result.status), write(in.scene, result.stations), result.history,
                        result.starts, result.starts_at_best);
}

// Keeps the coverage objective from call to call, with all that it has counted. Each call lends it
// threads and a meter. Only one thread at a time may use it.
class KeptCoverage {
 public:
  explicit KeptCoverage(const AreaRows& rows) : areas_(read_areas(rows)) {}

  // Returns the stations that make(coverage, meter) gives, and their figures.
  template <class Make>
  py::tuple plan(const Scene& scene, int threads, const Watch& watch, const Make& make) {
    SearchResult result;
    Evaluation evaluation{};
    const auto run = [&](ThreadPool&, WorkMeter& meter) {
      const Loan loan(*this, threads, meter);
      result = make(coverage_, meter_);
      coverage_.set_stage(coverage_.last_stage());
      evaluation = coverage_.evaluate(result.stations, nullptr);
    };
    compute(1, run, watch);
    return py::make_tuple(name_of(result.status), write(scene, result.stations), evaluation.value,
                          evaluation.cost, coverage_.coverages());
  }

 private:
  struct Loan {
    Loan(KeptCoverage& to, int threads, const WorkMeter& meter) : borrower(to) {
      to.pool_.emplace(threads), to.meter_ = meter;
    }
    ~Loan() { borrower.pool_.emplace(1), borrower.meter_ = {{}, kInfinity}; }
    KeptCoverage& borrower;
  };

  const std::vector<CoverageArea> areas_;
  std::optional<ThreadPool> pool_{1};
  WorkMeter meter_{{}, kInfinity};
  Coverage coverage_{areas_, *pool_, meter_};
};

py::tuple run_growth(const SiteInScene& in, KeptCoverage& kept, const Array& start,
                     std::size_t least, std::uint64_t seed, double effort, double time_limit_s,
                     int threads, const py::object& progress) {
  if (!(effort >= 0)) throw py::value_error("effort must be 0 or more");
  GrowthSettings settings{seed, effort, least, {}};
  const py::ssize_t width = width_of(in.scene);
  const std::vector<double> rows = read<double>(start, "start", {kAny, width});
  for (std::size_t i = 0; i < rows.size(); i += width)
    settings.start.push_back(to_station(in.scene, 0, &rows[i]));
  return kept.plan(in.scene, threads, {progress, time_limit_s},
                   [&](Coverage& coverage, WorkMeter& meter) {
                     return grow(in.scene, in.site, coverage, settings, meter);
                   });
}

py::tuple score_plan(KeptCoverage& kept, const Scene& scene, const Array& stations, int threads) {
  const SearchResult given{read_placement(scene, stations), {}};
  return kept.plan(scene, threads, {}, [&](Coverage&, WorkMeter&) { return given; });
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
           "threads"_a, "progress"_a, "preview"_a = py::none(), "areas"_a = AreaRows{});
  py::class_<KeptCoverage>(site, "Coverage")
      .def(py::init<const AreaRows&>(), "areas"_a)
      .def("score", &score_plan, "scene"_a, "stations"_a, "threads"_a);
  site.def("grow", &run_growth, "coverage"_a, "start"_a, "least"_a, "seed"_a, "effort"_a,
           "time_limit_s"_a, "threads"_a, "progress"_a);
  site.def("pack", &pack, "time_limit_s"_a, "progress"_a);
}

}  // namespace pyplace::bindings
