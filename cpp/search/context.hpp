// What every part of one search works with, and the three methods of search.
#pragma once

#include <optional>

#include "search/search.hpp"
#include "search/tuning.hpp"

namespace pyplace {

// The parts of a search derive from this, so that each can use these names directly.
struct SearchContext {
  const Scene& scene;
  const Site& site;
  Objective& objective;
  const SearchSettings& settings;
  WorkMeter& meter;
  Random& random;
};

// Each returns no stations if it finds no placement within the rules.

// Needs a smooth objective, one kind of station, whose azimuths do not matter, no prices
// and no heights to choose.
SearchResult hop_basins(const SearchContext&);
// Gives nothing unless there are few choices of candidates and kinds, and no azimuth or height to
// choose. A choice has from `least` stations up to the site's count.
std::optional<SearchResult> enumerate(const SearchContext&, std::size_t least, double most_choices);
// Needs no gradient, but needs bounded ground or candidates.
SearchResult anneal(const SearchContext&);

}  // namespace pyplace
