// A value for each node, for searches that touch a small part of a large graph.
#pragma once

#include <array>
#include <memory>
#include <vector>

namespace mrmp {

// Pages are made when they are first used. References stay valid.
template <typename Value>
class Table {
 public:
  explicit Table(int size) : pages_(size / kPageSize + 1) {}

  Value& operator[](int key) {
    auto& page = pages_[static_cast<unsigned>(key) / kPageSize];
    if (!page) page = std::make_unique<Page>();
    return (*page)[static_cast<unsigned>(key) % kPageSize];
  }

 private:
  static constexpr unsigned kPageSize = 64;
  using Page = std::array<Value, kPageSize>;

  std::vector<std::unique_ptr<Page>> pages_;
};

}  // namespace mrmp
