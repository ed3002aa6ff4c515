// The open list of a search.
#pragma once

#include <queue>
#include <vector>

namespace mrmp {

// Gives up the entry with the least `priority` first.
template <typename Entry>
class Queue {
 public:
  bool empty() const { return heap_.empty(); }
  const Entry& first() const { return heap_.top(); }
  double least_priority() const { return heap_.top().priority; }
  void push(const Entry& entry) { heap_.push(entry); }

  Entry pop() {
    const Entry entry = heap_.top();
    heap_.pop();
    return entry;
  }

 private:
  struct Later {
    bool operator()(const Entry& a, const Entry& b) const { return a.priority > b.priority; }
  };

  std::priority_queue<Entry, std::vector<Entry>, Later> heap_;
};

struct QueuedNode {
  float priority;
  int node;
};

}  // namespace mrmp
