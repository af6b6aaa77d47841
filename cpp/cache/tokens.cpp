#include "tokens.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string_view>

#include "../engine/library.h"

namespace cache {
namespace {

constexpr std::string_view kReplacement = "\xef\xbf\xbd";
// No character takes more tokens than this. Bytes that never become one must not hold back the reply.
constexpr size_t kLongestCharacter = 8;
// What OpenAI's API gives for an impossible token.
constexpr double kImpossible = -9999;

std::optional<std::string> detokenize(void* engine, const std::vector<int>& ids) {
  if (ids.empty()) return "";
  const Owned result(lm.engine_detokenize(engine, ids.data(), ids.size()), lm.detokenize_result_delete);
  const char* text = result == nullptr ? nullptr : lm.detokenize_result_get_string(result.get());
  return text == nullptr ? std::nullopt : std::optional<std::string>(text);
}

std::string quoted(std::string_view text) {
  std::string json = "\"";
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    if (byte >= ' ' && letter != '"' && letter != '\\') {
      json += letter;
    } else {
      json += {'\\', 'u', '0', '0', "0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
    }
  }
  return json + '"';
}

bool is_blank(const std::optional<std::string>& text) {
  return text && !text->empty() && text->find_first_not_of(" \t\r\n") == std::string::npos;
}

double log_of_total(std::span<const float> logits) {
  const float top = *std::max_element(logits.begin(), logits.end());
  double total = 0;
  for (const float logit : logits) total += std::exp(logit - top);
  return top + std::log(total);
}

// As a whole number and an exponent, which no locale writes in another way.
std::string number(double logprob) {
  return std::to_string(std::llround((logprob > kImpossible ? logprob : kImpossible) * 1e7)) + "e-7";
}

}  // namespace

std::string Tokens::describe(int id, std::span<const float> logits) {
  const std::string odds = wants_logits() ? describe_odds(id, logits) : "";
  std::optional<std::string> text = text_with(id);
  untold_.push_back(id);
  if (text) {
    // A token with no text, such as a control token, is no help in reading the next.
    if (!text->empty()) told_ = untold_;
    untold_.clear();
  } else if (untold_.size() >= kLongestCharacter) {
    text = detokenize(engine_, untold_).value_or(std::string(kReplacement));
    told_.clear();
    untold_.clear();
  }
  blank_run_ = is_blank(text) ? blank_run_ + 1 : 0;
  return "{\"id\":" + std::to_string(id) + ",\"text\":" + (text ? quoted(*text) : "null") + odds + "}";
}

std::span<const int> Tokens::blank_ids(int vocabulary_size) {
  if (!blank_ids_.empty()) return blank_ids_;
  for (int id = 0; id < vocabulary_size; ++id) {
    if (is_blank(text_with(id))) blank_ids_.push_back(id);
  }
  return blank_ids_;
}

std::optional<std::string> Tokens::text_with(int id) const {
  std::vector<int> ids = told_;
  ids.insert(ids.end(), untold_.begin(), untold_.end());
  ids.push_back(id);
  const std::optional<std::string> whole = detokenize(engine_, ids);
  if (!whole || whole->ends_with(kReplacement)) return std::nullopt;
  const std::string before = detokenize(engine_, told_).value_or("");
  if (whole->starts_with(before)) return whole->substr(before.size());
  return detokenize(engine_, {ids.begin() + static_cast<ptrdiff_t>(told_.size()), ids.end()});
}

std::string Tokens::describe_odds(int id, std::span<const float> logits) const {
  if (id < 0 || static_cast<size_t>(id) >= logits.size()) throw std::runtime_error("a token has no logit");
  const double total = log_of_total(logits);
  std::vector<int> ranked(alternatives_ > 0 ? logits.size() : 0);
  std::iota(ranked.begin(), ranked.end(), 0);
  const auto last = ranked.begin() + std::min<ptrdiff_t>(alternatives_, std::ssize(ranked));
  std::partial_sort(ranked.begin(), last, ranked.end(),
                    [&](int a, int b) { return logits[a] > logits[b] || (logits[a] == logits[b] && a < b); });
  std::string list;
  for (auto other = ranked.begin(); other != last; ++other) {
    const std::optional<std::string> text = text_with(*other);
    list += std::string(list.empty() ? "" : ",") + "{\"text\":" + (text ? quoted(*text) : "null") +
            ",\"logprob\":" + number(logits[*other] - total) + "}";
  }
  return ",\"logprob\":" + number(logits[id] - total) + ",\"top\":[" + list + "]";
}

}  // namespace cache
