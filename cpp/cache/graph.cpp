#include "graph.h"

#include <bit>

namespace cache {
namespace {

bool holds_keys(const std::string& name) { return name.starts_with("kv_cache_k_"); }

// A bit for each axis of this length.
unsigned axes_of_length(const Port& port, int length) {
  unsigned axes = 0;
  for (int axis = 0; axis < port.rank(); ++axis) axes |= port.dim(axis) == length ? 1U << axis : 0U;
  return axes;
}

// A head can be as deep as the context is long, so the axis of positions is the one on which all K, or all V, agree.
int position_axis(const Signature& decode, int slots, bool keys) {
  unsigned agreed = ~0U;
  for (const auto& [name, port] : decode.inputs) {
    if (port.role != Role::kCache || holds_keys(name) != keys) continue;
    if (const unsigned axes = axes_of_length(port, slots); axes != 0) agreed &= axes;
  }
  return std::has_single_bit(agreed) ? std::countr_zero(agreed) : -1;
}

}  // namespace

Graph::Graph(litert::Handle its_environment, litert::Handle model, litert::Handle its_compiled)
    : environment(its_environment), compiled(its_compiled), signatures(read_signatures(model, compiled)) {
  for (Signature& signature : signatures) {
    if (signature.decodes() || (signature.prefills() && signature.rows() > 1)) blocks[signature.rows()] = &signature;
  }
  obstacle = examine();
}

std::string Graph::examine() {
  if (!blocks.contains(1)) return "the model has no decode signature";
  const Signature& decode = *blocks.at(1);
  for (const auto& [name, port] : decode.inputs) {
    if (port.role == Role::kRecurrent) return "the model has recurrent layers, whose state has no rows to keep";
    if (port.role == Role::kOther || port.bytes() == 0) return "the model's input " + name + " is not understood";
    for (int axis = 0; port.role == Role::kCache && axis < port.rank(); ++axis) slots = std::max(slots, port.dim(axis));
  }
  if (decode.inputs.contains("mask")) slots = decode.inputs.at("mask").length();
  if (std::string reason = find_strips(decode); !reason.empty()) return reason;
  for (const auto& [_, block] : blocks) {
    if (std::string reason = examine_block(*block, decode); !reason.empty()) return reason;
  }
  // A longer block would overwrite its own rows before they could be kept.
  if (ring != slots) blocks.erase(blocks.upper_bound(ring), blocks.end());
  return "";
}

std::string Graph::find_strips(const Signature& decode) {
  const int key_axis = position_axis(decode, slots, true);
  const int value_axis = position_axis(decode, slots, false);
  ring = slots;
  for (const auto& [name, port] : decode.inputs) {
    description += name + ' ' + std::to_string(port.type.element) + ' ';
    if (port.role != Role::kCache) continue;
    const int axis = holds_keys(name) ? key_axis : value_axis;
    if (axis < 0 || axis >= port.rank()) return name + " has no clear axis of positions";
    if (const int length = port.dim(axis); length != slots) {
      if (!decode.inputs.contains("local_mask")) return name + " is an unknown kind of ring buffer";
      if (ring != slots && ring != length) return "the model's ring buffers differ in length";
      ring = length;
    }
    const Strip strip{name, port.bytes() / port.bytes(axis), static_cast<size_t>(port.dim(axis)), port.bytes(axis + 1)};
    row_bytes += strip.lines * strip.width;
    description += std::to_string(strip.lines) + 'x' + std::to_string(strip.width) + ' ';
    strips.push_back(strip);
  }
  return strips.empty() ? "the model has no KV cache" : "";
}

std::string Graph::examine_block(const Signature& block, const Signature& decode) const {
  if (block.inputs.size() != decode.inputs.size()) return block.name + " has other inputs than decode";
  for (const auto& [name, port] : block.inputs) {
    if (!decode.inputs.contains(name)) return name + " is not an input of decode";
    const size_t copies = port.role == Role::kCache || port.role == Role::kParameters ? 1 : block.rows();
    const bool fits = port.role == Role::kMask ? is_known_mask(name, port, block.rows())
                                               : port.bytes() == copies * decode.inputs.at(name).bytes();
    if (!fits) return name + " has an odd shape in " + block.name;
    if (port.role == Role::kCache && !block.outputs.contains(name)) return block.name + " does not give back " + name;
  }
  // A prefill that is answered from kept rows gives nothing else. Decoding always runs, so it may.
  for (const auto& [name, port] : block.outputs) {
    if (port.role == Role::kCache ? !block.inputs.contains(name) : block.prefills()) {
      return block.name + " gives " + name + ", which cannot be kept";
    }
  }
  return "";
}

// A ring's mask may have a column more for each of the run's own rows.
bool Graph::is_known_mask(const std::string& name, const Port& port, int rows) const {
  const int added = port.length() - span(name);
  return (port.type.element == litert::kFloat32 || port.type.element == litert::kBool) &&
         port.bytes() == rows * port.bytes(port.rank() - 1) && (added == 0 || (added == rows && name == "local_mask"));
}

}  // namespace cache
