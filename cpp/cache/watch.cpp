#include "watch.h"

#include <algorithm>
#include <utility>

#include "../engine/library.h"
#include "../engine/stream.h"

namespace cache {
namespace {

constexpr float kNever = -1e30F;

}  // namespace

Watch::Watch(Pages& pages, void* engine, WatchOptions options)
    : pages_(pages), options_(std::move(options)), tokens_(engine, options_.alternatives) {
  if (options_.rows) rows_.emplace(pages, *options_.rows, [this](int rows) { report_progress(rows); });
}

// A failed prefill leaves the engine holding on to the request's images, and the next request that has any fails. So
// the remaining prefills only pretend to run, and the first other run fails.
litert::Status Watch::handle(const Run& run, int32_t embedded) noexcept {
  try {
    if (status_ == litert::kOk) advance(run, embedded);
  } catch (const Stopped&) {
    status_ = litert::kCancelled;
  } catch (const std::exception& error) {
    status_ = litert::kFailed;
    failure_ = error.what();
  }
  if (status_ != litert::kOk) run.skip();
  return run.signature.prefills() ? litert::kOk : status_;
}

// The encoders run before the language model does. A drafter runs after it, and takes all of its K/V.
litert::Status Watch::handle(const SideRun& run) noexcept {
  return guarded(litert::kFailed,
                 [&] { return runs_ == 0 && options_.rows ? encode(run, pages_, *options_.rows) : run.pass(); });
}

void Watch::finish() {
  if (rows_ && obstacle_.empty() && status_ != litert::kFailed && !options_.dry) rows_->finish(true);
}

void Watch::advance(const Run& run, int32_t embedded) {
  const bool decodes = run.signature.decodes();
  // A sampled token shows only as it is fed back, at the start of the next decode.
  if (decodes && decodes_ > 0 && options_.token_limit > 0) report_token(run, embedded);
  if (stopping_) throw Stopped{};
  if (runs_++ == 0 && options_.spoiled_rows > 0 && run.graph.obstacle.empty()) {
    run.graph.resident.clear();
    Tensors(run).spoil(options_.spoiled_rows);
  }
  compute(run);
  if (!decodes) return;
  if (options_.only_prefills) throw Stopped{};
  read_logits(run);
  if (options_.only_predicts) throw Stopped{};
  ++decodes_;
}

bool Watch::tracks(const Run& run) {
  if (!rows_ || !obstacle_.empty()) return false;
  std::string obstacle = rows_->examine(run);
  if (obstacle.empty()) return true;
  if (!options_.dry) {
    rows_->catch_up(run);
    rows_->finish(false);
  }
  obstacle_ = std::move(obstacle);
  return false;
}

void Watch::compute(const Run& run) {
  const bool tracked = tracks(run);
  const bool prefills = run.signature.prefills();
  if (options_.dry) {
    if (tracked) rows_->follow(run);
    run.skip();
  } else if (tracked && (prefills || options_.only_prefills || is_replaying())) {
    rows_->prefill(run);
    if (!prefills && options_.only_prefills) rows_->catch_up(run);
    run.skip();
  } else {
    if (tracked) rows_->catch_up(run);
    if (!tracked) run.graph.resident.clear();
    litert::check(run.pass());
    if (tracked) rows_->follow(run);
    // An accelerator's positions cannot be read, so there a block counts as full.
    if (prefills)
      report_progress(run.shows_positions() ? run.start() + run.count() : prefilled_ + run.signature.rows());
  }
}

void Watch::report_token(const Run& run, int32_t embedded) {
  const int32_t* given = run.input<int32_t>("tokens");
  stream::push(stream::kToken, tokens_.describe(given != nullptr ? *given : embedded, logits_));
  if (decodes_ >= options_.token_limit) throw Stopped{};
}

void Watch::report_progress(int rows) {
  prefilled_ = rows;
  const int restored = rows_ ? rows_->restored() : 0;
  stream::push(stream::kProgress, "[" + std::to_string(rows) + "," + std::to_string(restored) + "]");
  if (stopping_) throw Stopped{};
}

void Watch::read_logits(const Run& run) {
  if (is_replaying()) std::ranges::fill(run.logits(), 0.0F);
  if (tokens_.wants_logits() || options_.only_predicts) {
    const std::span<float> logits = run.logits();
    logits_.assign(logits.begin(), logits.end());
  }
  if (options_.blank_limit > 0 && tokens_.blank_run() >= options_.blank_limit) {
    const std::span<float> logits = run.logits();
    for (const int id : tokens_.blank_ids(static_cast<int>(logits.size()))) logits[id] = kNever;
  }
  if (decodes_ >= std::ssize(options_.forced)) return;
  const std::span<float> logits = run.logits();
  const auto forced = static_cast<size_t>(options_.forced[decodes_]);
  if (forced >= logits.size()) throw std::runtime_error("a forced token is not in the vocabulary");
  std::fill(logits.begin(), logits.end(), kNever);
  logits[forced] = 0;
}

}  // namespace cache
