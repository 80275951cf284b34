#include "bindings/bindings.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace pyplace::bindings;
  module.doc() = "The numerical core of pyplace. Private: see _core.pyi.";
  bind_sight(module);
  auto scene = bind_links(module);
  auto site = bind_site(module);
  bind_objectives(module, scene);
  bind_search(site);
  bind_certificate(site);
  bind_simulation(scene);
}
