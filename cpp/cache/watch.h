// Follows the runs of one send: reports its progress and its tokens, stops it, and has Rows answer its prefills.
#pragma once

#include <atomic>
#include <optional>

#include "encodings.h"
#include "rows.h"
#include "tokens.h"

namespace cache {

struct WatchOptions {
  // Without it, every run goes to LiteRT as the engine made it.
  std::optional<RowOptions> rows;
  // The send is stopped once this many tokens are reported. 0 reports none.
  int token_limit;
  // As Tokens takes it.
  int alternatives;
  // The reply is made to begin with these.
  std::vector<int32_t> forced;
  // The send is stopped as soon as the prompt's rows are computed.
  bool only_prefills;
  // The send is stopped as soon as there are logits, which are kept.
  bool only_predicts;
  // Nothing is computed. This shows at no cost what the hook makes of a model.
  bool dry;
  // How many positions of the engine's K/V to overwrite with nonsense first.
  int spoiled_rows;
  // After this many tokens of whitespace in a row, any other token is preferred. 0 sets no limit.
  int blank_limit;
  // The runs that lead to forced tokens are answered as prefills are: from pages, or in blocks.
  bool replays;
};

class Watch {
 public:
  Watch(Pages& pages, void* engine, WatchOptions options);

  // `embedded` is the token that this thread last gave to an embedder.
  litert::Status handle(const Run& run, int32_t embedded) noexcept;
  litert::Status handle(const SideRun& run) noexcept;
  // Nothing more is computed. Any thread may call it.
  void stop() { stopping_ = true; }
  void finish();

  const std::optional<Rows>& rows() const { return rows_; }
  std::span<const float> logits() const { return logits_; }
  // Why rows stopped being restored and kept, or empty.
  const std::string& obstacle() const { return obstacle_; }
  // Why the hook failed the send, or empty.
  const std::string& failure() const { return failure_; }
  // Whether the hook ended the send on purpose.
  bool stopped() const { return status_ == litert::kCancelled; }

 private:
  struct Stopped {};

  void advance(const Run& run, int32_t embedded);
  bool tracks(const Run& run);
  void compute(const Run& run);
  void report_token(const Run& run, int32_t embedded);
  void report_progress(int rows);
  bool is_replaying() const { return options_.replays && decodes_ < std::ssize(options_.forced); }
  void read_logits(const Run& run);

  Pages& pages_;
  WatchOptions options_;
  Tokens tokens_;
  std::optional<Rows> rows_;
  std::string obstacle_, failure_;
  std::atomic<bool> stopping_ = false;
  litert::Status status_ = litert::kOk;
  int runs_ = 0, decodes_ = 0, prefilled_ = 0;
  // Of the latest decode, before the engine masks or samples them.
  std::vector<float> logits_;
};

}  // namespace cache
