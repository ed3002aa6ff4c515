// Nodes and edges, in layers: a closure lies on top of the roadmap, and one trip's start and goal on top of that.
#pragma once

#include <array>
#include <cstdint>
#include <unordered_map>

#include "grid.hpp"
#include "terrain.hpp"

namespace mrmp {

constexpr int kLandmarks = 16;  // their distances fill one cache line
using LandmarkDistances = std::array<float, kLandmarks>;

// A share from 0 to 1, in one byte. It is rounded down.
class Share {
 public:
  explicit Share(double share = 0) : steps_(static_cast<std::uint8_t>(share * kSteps)) {}
  double value() const { return steps_ * (1 / kSteps); }

 private:
  static constexpr double kSteps = 128;
  std::uint8_t steps_;
};

// Each edge is listed at both its ends, so that a search can run backwards too.
struct Edge {
  int to;
  float length;
  float zone_speed;
  Share pace;
  Share off_lane_out;  // how much of it is in a narrow passage, and not along the right-hand wall
  Share off_lane_back;
  bool open_out : 1;
  bool open_back : 1;

  double speed(double top_speed) const { return std::min(top_speed * pace.value(), static_cast<double>(zone_speed)); }
  Edge reversed(int from) const {
    return {from, length, zone_speed, pace, off_lane_back, off_lane_out, open_back, open_out};
  }
};

struct Node {
  Place place;
  double reach = 0;  // of its edges
};

// A layer never changes what is below it, and needs that to live for as long as it does.
class Graph {
 public:
  explicit Graph(const Graph* below = nullptr, const Grid& grid = {})
      : below_(below), first_(below != nullptr ? below->size() : 0), grid_(grid), last_in_cell_(grid.size(), -1) {}

  int size() const { return first_ + static_cast<int>(nodes_.size()); }
  const Node& node(int id) const { return layer_of(id).own(&Graph::nodes_, id); }
  Point point(int id) const { return node(id).place.point; }
  const LandmarkDistances& landmarks(int id) const { return layer_of(id).own(&Graph::landmarks_, id); }
  LandmarkDistances& own_landmarks(int id) { return landmarks_[id - first_]; }

  const std::vector<Edge>& edges(int id) const {
    const Graph* layer = this;
    for (; id < layer->first_; layer = layer->below_) {
      if (const auto found = layer->changed_.find(id); found != layer->changed_.end()) return found->second;
    }
    return layer->edges_[id - layer->first_];
  }

  // A search spends more time waiting for edges to come from memory than working on them.
  void prefetch_edges(int id) const {
    constexpr size_t kEdgesPerCacheLine = 4;
    const std::vector<Edge>& listed = edges(id);
    for (size_t k = 0; k < listed.size(); k += kEdgesPerCacheLine) __builtin_prefetch(&listed[k]);
  }

  // Stores the edges afresh, in the order of their nodes and with no spare room.
  void compact() { edges_ = decltype(edges_)(edges_); }

  std::vector<Edge>& edges_to_change(int id) {
    return id >= first_ ? edges_[id - first_] : changed_.try_emplace(id, below_->edges(id)).first->second;
  }

  int add(const Node& node) {
    int& last = last_in_cell_[grid_.cell_of(node.place.point)];
    previous_in_cell_.push_back(last);
    last = static_cast<int>(nodes_.size());
    nodes_.push_back(node);
    edges_.emplace_back();
    landmarks_.emplace_back();
    return size() - 1;
  }

  void join(int from, const Edge& edge) {
    edges_to_change(from).push_back(edge);
    edges_to_change(edge.to).push_back(edge.reversed(from));
  }

  // Calls `visit(id)` for each node within `reach` of a segment.
  template <typename Visit>
  void for_each_near(Point a, Point b, double reach, Visit visit) const {
    for (const Graph* layer = this; layer != nullptr; layer = layer->below_) {
      layer->grid_.for_each_cell(a, b, reach, [&](int cell) {
        for (int k = layer->last_in_cell_[cell]; k >= 0; k = layer->previous_in_cell_[k]) {
          if (squared_distance_to_segment(layer->nodes_[k].place.point, a, b) <= square(reach))
            visit(layer->first_ + k);
        }
      });
    }
  }

 private:
  const Graph& layer_of(int id) const {
    const Graph* layer = this;
    while (id < layer->first_) layer = layer->below_;
    return *layer;
  }

  template <typename Value>
  const Value& own(std::vector<Value> Graph::*values, int id) const {
    return (this->*values)[id - first_];
  }

  const Graph* below_;
  int first_;  // the id of this layer's first node
  std::vector<Node> nodes_;
  std::vector<std::vector<Edge>> edges_;
  std::vector<LandmarkDistances> landmarks_;
  std::unordered_map<int, std::vector<Edge>> changed_;  // all the edges of those nodes below that this layer touches
  Grid grid_;
  std::vector<int> last_in_cell_;
  std::vector<int> previous_in_cell_;
};

}  // namespace mrmp
