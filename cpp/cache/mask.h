// An attention mask of a run. A row can be kept only if it sees a window: itself and the positions right before it.
#pragma once

#include "run.h"

namespace cache {

class Mask {
 public:
  Mask(const Run& run, const std::string& name);

  // How many positions a row sees, or 0 if they are no window, as within an image on some models.
  int window(int row) const;
  void set_window(int row, int window) const;

 private:
  // Calls action(the row's values, the value for seen, the value for hidden).
  auto with_row(int row, auto action) const;
  // Calls action(first column, count) for each stretch of columns that a window covers.
  void each_stretch(int row, int window, auto action) const;

  std::byte* values_;
  bool boolean_;
  int length_, span_, start_, count_;
};

}  // namespace cache
