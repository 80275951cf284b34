// Tables by name, to which files add their own entries as the core is loaded.
#pragma once

#include <map>
#include <string>

namespace pyplace {

// One for each type of entry. It is inside a function so that it exists before any file adds to it.
template <class Entry>
std::map<std::string, Entry>& registry() {
  static std::map<std::string, Entry> by_name;
  return by_name;
}

}  // namespace pyplace
