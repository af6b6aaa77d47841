// A full page as a file: its rows, then a checksum. Both its name and its checksum depend on the page's last key, so
// a file from another model, version or user is never found, and a damaged one is never used.
#pragma once

#include <string>
#include <vector>

#include "keys.h"

namespace cache::page_files {

std::string name_of(const Key& last);

// `out` has room for the rows and a Key.
void encode(const Key& last, Bytes rows, std::byte* out);

// Fills `rows`, whose size says what to expect, and says whether the folder had a sound file for them. A damaged
// one is removed, so that it is written again.
bool read(const std::string& folder, const Key& last, std::span<std::byte> rows);

}  // namespace cache::page_files
