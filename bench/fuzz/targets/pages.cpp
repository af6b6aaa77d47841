// Reads page files under the sanitizers. It writes sound pages into the folder that it is given, as `seed-N`. Then, for
// each line that it is sent, it puts the file `input` in the place of each page, and answers with what became of it.
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

#include "../../../cpp/cache/page-files.h"

namespace {

struct Page {
  cache::Key key;
  std::vector<std::byte> rows;
  std::string file;
};

// Sparse rows too, since sums are at their weakest over zeros.
Page page_of(size_t size, size_t stride) {
  Page page{{size, stride}, std::vector<std::byte>(size), std::string(size + sizeof(cache::Key), '\0')};
  cache::Key noise = page.key;
  for (size_t at = 0; at < size; at += stride) {
    noise = cache::chain(noise, {});
    page.rows[at] = static_cast<std::byte>(noise[0]);
  }
  cache::page_files::encode(page.key, page.rows, reinterpret_cast<std::byte*>(page.file.data()));
  return page;
}

std::string outcome_of(const std::string& folder, const Page& page, const std::string& input) {
  const std::string path = folder + "/" + cache::page_files::name_of(page.key);
  std::ofstream(path, std::ios::binary) << input;
  std::vector<std::byte> rows(page.rows.size());
  const bool used = cache::page_files::read(folder, page.key, rows);
  const bool left = std::filesystem::remove(path);
  if (used) return rows == page.rows ? "used" : "Damaged rows were used.";
  if (input == page.file) return "A sound page was refused.";
  return left ? "A damaged page was left on the disk." : "removed";
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 2) return 2;
  const std::string folder = arguments[1];
  const std::vector<Page> pages{page_of(7, 1), page_of(1000, 1), page_of(4096, 512), page_of(16384, 1)};
  for (size_t index = 0; index < pages.size(); ++index) {
    std::ofstream(folder + "/seed-" + std::to_string(index), std::ios::binary) << pages[index].file;
  }
  for (std::string line; std::getline(std::cin, line);) {
    std::string input(std::filesystem::file_size(folder + "/input"), '\0');
    std::ifstream(folder + "/input", std::ios::binary).read(input.data(), static_cast<std::streamsize>(input.size()));
    std::string worst = "removed";
    for (const Page& page : pages) {
      const std::string outcome = outcome_of(folder, page, input);
      if (outcome != "removed" && !worst.ends_with('.')) worst = outcome;
    }
    std::cout << worst << '\n' << std::flush;
  }
}
