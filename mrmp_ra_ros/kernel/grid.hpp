// Square cells over a box, for finding what is near.
#pragma once

#include "plane.hpp"

namespace mrmp {

// Cells are numbered row by row. Those on the rim reach out without end, so every point has a cell.
class Grid {
 public:
  Grid() = default;  // of one cell

  // The cells are larger than asked for if there would be too many.
  Grid(const Box& box, double cell_size) : corner_(box.low) {
    const Point extent = box.extent();
    cell_size_ = std::max(
        {cell_size, std::sqrt(extent.x * extent.y / kMostCells), (extent.x + extent.y) / kMostCells, kSmallestCell});
    per_metre_ = 1 / cell_size_;
    columns_ = static_cast<int>(extent.x * per_metre_) + 1;
    rows_ = static_cast<int>(extent.y * per_metre_) + 1;
  }

  int size() const { return columns_ * rows_; }
  double cell_size() const { return cell_size_; }
  int cell_of(Point point) const { return row_of(point.y) * columns_ + column_of(point.x); }

  // Calls `visit(first, last)` with runs of cells that cover all within `reach` of a segment, until it returns true.
  template <typename Visit>
  bool any_run(Point a, Point b, double reach, Visit visit) const {
    if (a.y > b.y) std::swap(a, b);
    const int first_row = row_of(a.y - reach);
    const int last_row = row_of(b.y + reach);
    const bool level = first_row == last_row || b.y - a.y < kSmallestCell;
    const double slope = level ? 0 : (b.x - a.x) / (b.y - a.y);
    const auto x_at = [&](double y) { return a.x + slope * (std::clamp(y, a.y, b.y) - a.y); };
    for (int row = first_row; row <= last_row; ++row) {
      const double bottom = corner_.y + row * cell_size_;
      const double enter = row == first_row ? a.x : x_at(bottom - reach);
      const double leave = row == last_row || level ? b.x : x_at(bottom + cell_size_ + reach);
      const int first = column_of(std::min(enter, leave) - reach);
      const int last = column_of(std::max(enter, leave) + reach);
      if (visit(row * columns_ + first, row * columns_ + last)) return true;
    }
    return false;
  }

  // The same for a box.
  template <typename Visit>
  bool any_run(const Box& box, Visit visit) const {
    for (int row = row_of(box.low.y); row <= row_of(box.high.y); ++row) {
      if (visit(row * columns_ + column_of(box.low.x), row * columns_ + column_of(box.high.x))) return true;
    }
    return false;
  }

  template <typename Visit>
  void for_each_cell(Point a, Point b, double reach, Visit visit) const {
    any_run(a, b, reach, [&](int first, int last) {
      for (int cell = first; cell <= last; ++cell) visit(cell);
      return false;
    });
  }

 private:
  static constexpr double kMostCells = 2e6;      // bounds the memory on any floor
  static constexpr double kSmallestCell = 1e-9;  // metres; for a box that is a point

  int index_of(double offset, int count) const {
    const double index = offset * per_metre_;
    return index > 0 ? static_cast<int>(std::min(index, count - 1.0)) : 0;
  }
  int column_of(double x) const { return index_of(x - corner_.x, columns_); }
  int row_of(double y) const { return index_of(y - corner_.y, rows_); }

  Point corner_;
  double cell_size_ = 1;
  double per_metre_ = 1;
  int columns_ = 1;
  int rows_ = 1;
};

}  // namespace mrmp
