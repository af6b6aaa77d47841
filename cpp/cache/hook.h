// Stands between the engine and LiteRT, and hands the runs of a watched send to its Watch. All others pass unchanged.
#pragma once

#include <memory>

namespace cache {

class Watch;

// Call once, before the first engine is created. Throws if the library is not as expected.
void install_hook();

// Call as soon as an engine has been created. The language model that was compiled last is then known as its own.
void adopt_graph(void* engine);

// How many tokens an embedding model has read since this was last asked. The engine has no call that counts them.
int take_encoded_tokens();

// One send is watched at a time. Throws if the engine has no graph that the hook has seen.
void start_watching(void* engine, std::shared_ptr<Watch> watch);
// Waits for a run that is under way.
void stop_watching();

}  // namespace cache
