#include "pages.h"

#include <algorithm>

namespace cache {
namespace {

// What a page takes besides its rows: its keys, and its entries in the lists.
constexpr size_t kOverhead = Page::kRows * sizeof(Key) + 512;

}  // namespace

void Pages::set_budget(size_t bytes) {
  budget_ = bytes;
  ++calls_;
  make_room(0);
}

Pages::Match Pages::find(const Chain& chain, int start) {
  const auto [page, rows] = best_child(chain, start);
  return rows > 0 ? Match{&*page, rows} : Match{};
}

int Pages::keep(const Chain& chain, Holder holder, size_t row_bytes, const Fill& fill) {
  ++calls_;
  const int end = static_cast<int>(chain.keys.size());
  Place previous = pages_.end();
  for (int start = 0; start < end; start += Page::kRows) {
    const int wanted = std::min(Page::kRows, end - start);
    auto [page, rows] = best_child(chain, start);
    if (rows < wanted) {
      // Nobody's rows may go into a page that would outlive them for another's sake.
      const bool extends = rows > 0 && rows == page->count() && page->holders == std::unordered_set{holder};
      if (!extends) page = add(chain.before(start), row_bytes * Page::kRows);
      if (page == pages_.end()) return start;
      if (!fill(*page, start + page->count(), start + wanted)) {
        if (!extends) erase(page);
        return start;
      }
      page->keys.assign(chain.keys.begin() + start, chain.keys.begin() + start + wanted);
    }
    // Likewise, a page with more rows than this chain's is not held by it.
    if (page->count() == wanted) page->holders.insert(holder);
    page->needed_by = calls_;
    pages_.splice(previous == pages_.end() ? pages_.begin() : std::next(previous), pages_, page);
    previous = page;
  }
  return end;
}

void Pages::forget(Holder holder) {
  for (auto page = pages_.begin(); page != pages_.end();) {
    page = page->holders.erase(holder) > 0 && page->holders.empty() ? erase(page) : std::next(page);
  }
}

std::pair<Pages::Place, int> Pages::best_child(const Chain& chain, int start) {
  const auto wanted = chain.keys.subspan(start);
  std::pair best{pages_.end(), 0};
  for (auto [child, last] = by_parent_.equal_range(chain.before(start)); child != last; ++child) {
    const std::vector<Key>& keys = child->second->keys;
    const auto parting = std::mismatch(keys.begin(), keys.end(), wanted.begin(), wanted.end()).first;
    const int rows = static_cast<int>(parting - keys.begin());
    // Of two that match as far, the one that ends there can be extended.
    if (rows > best.second || (rows > 0 && rows == best.second && parting == keys.end())) best = {child->second, rows};
  }
  return best;
}

Pages::Place Pages::add(const Key& parent, size_t size) {
  if (!make_room(size + kOverhead)) return pages_.end();
  const Place page = pages_.insert(pages_.end(), Page{parent, {}, std::vector<std::byte>(size), {}, calls_});
  by_parent_.emplace(parent, page);
  bytes_ += size + kOverhead;
  return page;
}

bool Pages::make_room(size_t bytes) {
  while (bytes_ + bytes > budget_) {
    if (bytes > budget_ || pages_.empty() || pages_.back().needed_by == calls_) return false;
    erase(std::prev(pages_.end()));
  }
  return true;
}

Pages::Place Pages::erase(Place page) {
  const auto [first, last] = by_parent_.equal_range(page->parent);
  by_parent_.erase(std::find_if(first, last, [&](const auto& entry) { return entry.second == page; }));
  bytes_ -= page->data.size() + kOverhead;
  return pages_.erase(page);
}

}  // namespace cache
