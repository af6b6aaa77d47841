// Asks Vulkan which devices the engine's GPU backend could be given.
#include <dlfcn.h>

#include <array>
#include <vector>

#include "library.h"

namespace {

struct InstanceInfo {
  int32_t type = 1;
  const void* next = nullptr;
  uint32_t flags = 0;
  const void* application = nullptr;
  uint32_t layer_count = 0;
  const void* layers = nullptr;
  uint32_t extension_count = 0;
  const void* extensions = nullptr;
};

struct alignas(8) DeviceProperties {
  std::array<uint32_t, 4> versions_and_ids;
  int32_t type;
  std::array<char, 256> name;
  // More than the rest of Vulkan's struct takes.
  std::array<char, 1024> rest;
};

constexpr int32_t kProcessor = 4;

template <typename Function>
Function* find(void* vulkan, const char* name) {
  return reinterpret_cast<Function*>(must(dlsym(vulkan, name)));
}

}  // namespace

// Leaves in last_text the name of a software renderer, if Vulkan has no other kind of device, and otherwise nothing.
GATEWAY_EXPORT int gateway_software_renderer() {
  return attempt([] {
    last_text.clear();
    void* vulkan = dlopen("libvulkan.so.1", RTLD_LAZY | RTLD_LOCAL);
    if (vulkan == nullptr) return;
    const InstanceInfo info;
    void* instance = nullptr;
    if (find<int(const void*, void*, void**)>(vulkan, "vkCreateInstance")(&info, nullptr, &instance) != 0) return;
    auto* const enumerate = find<int(void*, uint32_t*, void**)>(vulkan, "vkEnumeratePhysicalDevices");
    uint32_t count = 0;
    enumerate(instance, &count, nullptr);
    std::vector<void*> devices(count);
    enumerate(instance, &count, devices.data());
    for (void* device : devices) {
      DeviceProperties properties{};
      find<void(void*, DeviceProperties*)>(vulkan, "vkGetPhysicalDeviceProperties")(device, &properties);
      last_text = properties.type == kProcessor ? properties.name.data() : "";
      if (last_text.empty()) break;
    }
    find<void(void*, void*)>(vulkan, "vkDestroyInstance")(instance, nullptr);
  });
}
