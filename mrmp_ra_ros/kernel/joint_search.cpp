#include "joint_search.hpp"

#include <cstdint>
#include <unordered_set>

#include "pair_costs.hpp"
#include "queue.hpp"

namespace mrmp {
namespace {

using Places = std::vector<int>;  // of each robot

// The states that were met. Each is stored once, and has a number.
class States {
 public:
  explicit States(size_t robots) : robots_(robots) {}

  size_t size() const { return hashes_.size(); }

  // Two states are told apart by a hash of 64 bits. If two ever shared one, a way would be missed and nothing worse.
  bool add_if_new(const Places& places) {
    constexpr std::uint64_t kMixer = 0x9E3779B97F4A7C15;  // 2^64 over the golden ratio
    std::uint64_t hash = 0;
    for (const int place : places) hash = ((hash ^ (hash >> 29U)) + place + 1) * kMixer;
    if (!hashes_.insert(hash).second) return false;
    places_.insert(places_.end(), places.begin(), places.end());
    return true;
  }

  Places operator[](int number) const {
    const auto first = places_.begin() + static_cast<std::ptrdiff_t>(number * robots_);
    return {first, first + static_cast<std::ptrdiff_t>(robots_)};
  }

 private:
  size_t robots_;
  std::vector<std::uint16_t> places_;
  std::unordered_set<std::uint64_t> hashes_;
};

// How a state was first reached.
struct Origin {
  int previous;
  Move move;
  float cost;
};

class JointSearch {
 public:
  JointSearch(const std::vector<Player>& players, double handover, double greed, Interrupt& interrupt)
      : players_(players),
        handover_(handover),
        greed_(greed),
        interrupt_(interrupt),
        costs_(players, interrupt),
        states_(players.size()) {}

  std::optional<std::vector<Move>> run(size_t most_states) {
    Places starts;
    for (const Player& player : players_) starts.push_back(player.start);
    reach(starts, {-1, {-1, -1}, 0});
    while (!open_.empty() && states_.size() < most_states) {
      interrupt_.poll();
      const int state = open_.pop().node;
      Places places = states_[state];
      const int mover = origins_[state].move.robot;
      if (mover >= 0 && !players_[mover].layout->may_rest(places[mover])) {
        move_on(state, places, mover);
      } else if (is_home(places)) {
        return moves_to(state);
      } else {
        for (size_t robot = 0; robot < players_.size(); ++robot) move_on(state, places, static_cast<int>(robot));
      }
    }
    return {};
  }

 private:
  bool is_home(const Places& places) const {
    for (size_t robot = 0; robot < players_.size(); ++robot) {
      if (players_[robot].goal != kAnywhere && players_[robot].goal != places[robot]) return false;
    }
    return true;
  }

  bool is_free(const Places& places, int robot, const Hop& hop) const {
    for (int other = 0; other < static_cast<int>(players_.size()); ++other) {
      if (other != robot && players_[robot].layout->runs_into(hop, *players_[other].layout, places[other]))
        return false;
    }
    return true;
  }

  void move_on(int state, Places& places, int robot) {
    const Layout& layout = *players_[robot].layout;
    const int place = places[robot];
    const double cost = origins_[state].cost + (origins_[state].move.robot == robot ? 0 : handover_);
    for (const int number : layout.leaving(place)) {
      const Hop& hop = layout.hop(number);
      places[robot] = hop.to;
      if (is_free(places, robot, hop)) reach(places, {state, {robot, number}, static_cast<float>(cost + hop.length)});
    }
    places[robot] = place;
  }

  void reach(const Places& places, const Origin& origin) {
    if (!states_.add_if_new(places)) return;
    const double left = costs_.estimate(places);
    if (left < kInfinity)
      open_.push({static_cast<float>(origin.cost + greed_ * left), static_cast<int>(origins_.size())});
    origins_.push_back(origin);
  }

  std::vector<Move> moves_to(int state) const {
    std::vector<Move> moves;
    for (; state > 0; state = origins_[state].previous) moves.push_back(origins_[state].move);
    std::reverse(moves.begin(), moves.end());
    return moves;
  }

  const std::vector<Player>& players_;
  double handover_;
  double greed_;
  Interrupt& interrupt_;
  PairCosts costs_;
  States states_;
  std::vector<Origin> origins_;
  Queue<QueuedNode> open_;
};

}  // namespace

std::optional<std::vector<Move>> search_jointly(const std::vector<Player>& players, double handover, double greed,
                                                size_t most_states, Interrupt& interrupt) {
  return JointSearch(players, handover, greed, interrupt).run(most_states);
}

}  // namespace mrmp
