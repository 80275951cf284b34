#include "objectives/objective.hpp"

#include <map>
#include <stdexcept>

namespace pyplace {
namespace {

// Inside a function, so that the map exists before any other file adds to it.
std::map<std::string, ObjectiveFactory>& factories() {
  static std::map<std::string, ObjectiveFactory> by_name;
  return by_name;
}

}  // namespace

bool add_objective(const char* name, ObjectiveFactory factory) {
  return factories().emplace(name, factory).second;
}

std::vector<std::string> objective_names() {
  std::vector<std::string> names;
  for (const auto& entry : factories()) names.push_back(entry.first);
  return names;
}

std::unique_ptr<Objective> make_objective(const std::string& name, const Scene& scene,
                                          ThreadPool& pool, WorkMeter& meter) {
  const auto found = factories().find(name);
  if (found == factories().end()) throw std::invalid_argument("unknown objective " + name);
  return found->second(scene, pool, meter);
}

}  // namespace pyplace
