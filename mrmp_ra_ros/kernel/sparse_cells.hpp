// A grid whose cells are made when first written to, and that remembers who wrote to which.
#pragma once

#include <unordered_map>

#include "grid.hpp"

namespace mrmp {

template <typename Cell>
class SparseCells {
 public:
  explicit SparseCells(const Grid& grid) : grid_(grid), numbers_(grid.size(), -1) {}

  double cell_size() const { return grid_.cell_size(); }

  // Each of these calls `visit(cell)` for the cells within `reach` of a segment.
  template <typename Visit>
  void for_each(Point a, Point b, double reach, Visit visit) const {
    grid_.for_each_cell(a, b, reach, [&](int cell) {
      if (numbers_[cell] >= 0) visit(cells_[numbers_[cell]]);
    });
  }

  template <typename Visit>
  void update_each(Point a, Point b, double reach, Visit visit) {
    grid_.for_each_cell(a, b, reach, [&](int cell) {
      if (numbers_[cell] >= 0) visit(cells_[numbers_[cell]]);
    });
  }

  template <typename Visit>
  void write_each(int owner, Point a, Point b, double reach, Visit visit) {
    std::vector<int>& written = written_by_[owner];
    grid_.for_each_cell(a, b, reach, [&](int cell) {
      if (numbers_[cell] < 0) {
        cells_.emplace_back();
        numbers_[cell] = static_cast<int>(cells_.size()) - 1;
      }
      written.push_back(numbers_[cell]);
      visit(cells_[numbers_[cell]]);
    });
  }

  // Calls `erase(cell)` for each cell that this owner has written to, and then forgets them.
  template <typename Erase>
  void release(int owner, Erase erase) {
    std::vector<int>& written = written_by_[owner];
    std::sort(written.begin(), written.end());
    std::for_each(written.begin(), std::unique(written.begin(), written.end()),
                  [&](int number) { erase(cells_[number]); });
    written_by_.erase(owner);
  }

 private:
  Grid grid_;
  std::vector<int> numbers_;  // in `cells_`, or -1
  std::vector<Cell> cells_;
  std::unordered_map<int, std::vector<int>> written_by_;
};

}  // namespace mrmp
