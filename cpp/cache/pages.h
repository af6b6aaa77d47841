// K/V rows in pages, under a byte budget. Pages form a tree: requests that begin alike share their first ones.
#pragma once

#include <functional>
#include <list>
#include <memory>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "keys.h"

namespace cache {

// Who a page is kept for, such as a conversation. It goes when all of them are forgotten.
using Holder = uint64_t;

// The rows of consecutive positions, from a multiple of kRows on.
struct Page {
  static constexpr int kRows = 32;

  // The key of the position before its first.
  Key parent;
  std::vector<Key> keys;
  // Each cache tensor in turn, as [lines][kRows][width].
  std::vector<std::byte> data;
  std::unordered_set<Holder> holders;
  // The latest call of Pages::keep that needed it.
  uint64_t needed_by = 0;

  int count() const { return static_cast<int>(keys.size()); }
};

// The keys of a request's positions, and the key that comes before the first.
struct Chain {
  Key root;
  std::span<const Key> keys;

  Key before(int position) const { return position == 0 ? root : keys[position - 1]; }
};

class Pages {
 public:
  struct Match {
    Page* page = nullptr;
    // How many of its rows are the chain's.
    int rows = 0;
  };

  // Writes the rows for positions [from, to) into a page, and says whether it could.
  using Fill = std::function<bool(Page& page, int from, int to)>;

  size_t bytes() const { return bytes_; }
  size_t count() const { return pages_.size(); }
  void set_budget(size_t bytes);

  // The page that has the most of the chain's rows from `start` on, which is a multiple of Page::kRows.
  Match find(const Chain& chain, int start);

  // Keeps as many of the chain's rows as the budget allows, from its start, and gives their number.
  int keep(const Chain& chain, Holder holder, size_t row_bytes, const Fill& fill);

  void forget(Holder holder);

 private:
  using Place = std::list<Page>::iterator;

  std::pair<Place, int> best_child(const Chain& chain, int start);
  // Gives pages_.end() if there is no room.
  Place add(const Key& parent, size_t size);
  bool make_room(size_t bytes);
  Place erase(Place page);

  // What was used last comes first, and a page before its children. So evicting from the back takes only leaves.
  std::list<Page> pages_;
  std::unordered_multimap<Key, Place, KeyHash> by_parent_;
  size_t bytes_ = 0, budget_ = 0;
  uint64_t calls_ = 0;
};

}  // namespace cache
