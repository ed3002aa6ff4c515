// One robot's track among the reservations: a search on the roadmap, and then the same search to smooth the result.
#pragma once

#include "roadmap.hpp"
#include "search.hpp"

namespace mrmp {

// `shortest` is the trip's exact shortest path, or empty. It is taken if no search could do much better. With
// `through_shortest` it joins the roadmap too, which opens a door that the roadmap has missed.
std::optional<Track> find_track(const Roadmap& roadmap, const Reservations& reservations, const Trip& trip,
                                const Prices& prices, const Points& shortest, bool through_shortest,
                                Interrupt& interrupt);

}  // namespace mrmp
