// Describes a reply's tokens as they are sampled. A tokenizer may be used by only one thread at a time, so this runs on
// the engine's, between its own uses.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cache {

class Tokens {
 public:
  // `alternatives` is how many of the likeliest tokens to list with each, or -1 for no probabilities.
  Tokens(void* engine, int alternatives) : engine_(engine), alternatives_(alternatives) {}

  bool wants_logits() const { return alternatives_ >= 0; }

  // The JSON that ffi/watch.ts reads as a Token. `logits` are those from which it was sampled, if they are wanted.
  std::string describe(int id, std::span<const float> logits);

  // How many of the latest tokens were only whitespace.
  int blank_run() const { return blank_run_; }
  // The tokens that are only whitespace. The first call reads the whole vocabulary.
  std::span<const int> blank_ids(int vocabulary_size);

 private:
  // What this token would add to the text. Nothing, if the text would end inside a character.
  std::optional<std::string> text_with(int id) const;
  std::string describe_odds(int id, std::span<const float> logits) const;

  void* engine_;
  int alternatives_;
  int blank_run_ = 0;
  std::vector<int> blank_ids_;
  // A token's text can depend on the one before, so the latest that were told are decoded again with it.
  std::vector<int> told_, untold_;
};

}  // namespace cache
