// Each file of this folder binds one folder of the core. Nothing outside it knows Python.
#pragma once

#include "base/registry.hpp"
#include "bindings/calls.hpp"
#include "site/site.hpp"

namespace pyplace::bindings {

// Holds on to its scene, so that the two can never be mismatched.
struct SiteInScene {
  const Scene& scene;
  Site site;
};

template <class Entry>
py::list registered_names() {
  py::list names;
  for (const auto& entry : registry<Entry>()) names.append(entry.first);
  return names;
}

void bind_sight(py::module_&);
py::class_<Scene> bind_links(py::module_&);
py::class_<SiteInScene> bind_site(py::module_&);
void bind_objectives(py::module_&, py::class_<Scene>&);
void bind_search(py::class_<SiteInScene>&);
void bind_certificate(py::class_<SiteInScene>&);
void bind_simulation(py::class_<Scene>&);

}  // namespace pyplace::bindings
