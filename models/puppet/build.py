"""Builds puppet.litertlm, a scripted test model for the real LiteRT-LM engine (see models/README.md).

It has no weights. Its KV cache holds token ids, and its decode step is a tensor program that reads
the script from that cache, so a stale or mixed-up cache shows in the reply.

    pip install litert-torch==0.10.0 && python models/puppet/build.py models/puppet.litertlm
"""

import string
import sys
import tempfile
from pathlib import Path

import litert_lm_builder as bundle
import litert_torch
import torch
from litert_lm_builder.runtime.proto import llm_metadata_pb2
from sentencepiece import sentencepiece_model_pb2 as spm
from torch import Tensor

CONTEXT = 16384
PREFILL_BLOCK = 128

TURN, END, THINK = "<|turn>", "<turn|>", "<|think|>"
CALL, CALL_END, QUOTE = "<|tool_call>", "<tool_call|>", '<|"|>'
RESULT, RESULT_END = "<|tool_response>", "<tool_response|>"
CHANNEL, CHANNEL_END = "<|channel>", "<channel|>"
SHOWN_AS = {
    "<bos>": "",
    TURN: "[turn]",
    END: "[/turn]",
    THINK: "[think]",
    "<|tool>": "[tool]",
    "<tool|>": "[/tool]",
    CALL: "[call]",
    CALL_END: "[/call]",
    RESULT: "[result]",
    RESULT_END: "[/result]",
    QUOTE: "'",
    CHANNEL: "[channel]",
    CHANNEL_END: "[/channel]",
}
COMMANDS = ["/say ", "/call ", "/then ", "/again", "/prompt", "/forever", "/pick"]
CONTROL = ["<pad>", "<eos>", "<bos>"]
SYMBOLS = [marker for marker in SHOWN_AS if marker not in CONTROL] + COMMANDS
BYTES = [f"<0x{byte:02X}>" for byte in range(256)]
CHARACTERS = ["\n", "\t", *map(chr, range(32, 127))]
VOCABULARY = [*CONTROL, "<unk>", *SYMBOLS, *BYTES, *CHARACTERS]
ID = {piece: index for index, piece in enumerate(VOCABULARY)}

THOUGHT = [CHANNEL, *"thought\nLet me think.", CHANNEL_END]
PLAIN, IN_CALL, SHOWN = range(3)
LONGEST_SPELLING = 10
PICKED_LETTERS = 12
# What to say, best first, when a grammar forbids the scripted token; it closes any JSON value quickly.
FALLBACK = [END, *'"}],:0{[tf', *string.ascii_letters]


def ids(pieces: list[str] | str) -> Tensor:
    return torch.tensor([ID[piece] for piece in pieces], dtype=torch.int32)


def spelling(mode: int, piece: str) -> list[str]:
    """The tokens said for one token of the source."""
    if piece in SHOWN_AS:
        return list(SHOWN_AS[piece])
    if mode == SHOWN or piece not in [*COMMANDS, "'"]:
        return [piece]
    if piece == "/call ":
        return ([CALL_END] if mode == IN_CALL else []) + [CALL, *"call:"]
    if piece == "'":
        return [QUOTE if mode == IN_CALL else piece]
    return []


def store(cache: Tensor, tokens: Tensor, input_pos: Tensor) -> Tensor:
    offset = torch.arange(CONTEXT, dtype=torch.int32) - input_pos[0]
    count = tokens.shape[1]
    fresh = tokens[0].float()[offset.clamp(0, count - 1)]
    return torch.where((offset >= 0) & (offset < count), fresh, cache.reshape(-1))


def caches(text: Tensor) -> dict[str, Tensor]:
    return {"kv_cache_k_0": text.reshape(1, 1, CONTEXT, 1), "kv_cache_v_0": -text.reshape(1, 1, 1, CONTEXT)}


class Prefill(torch.nn.Module):
    def forward(
        self, tokens: Tensor, input_pos: Tensor, kv_cache_k_0: Tensor, kv_cache_v_0: Tensor
    ) -> dict[str, Tensor]:
        return caches(store(kv_cache_k_0, tokens, input_pos))


class Decode(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        spellings = [spelling(mode, piece) for mode in (PLAIN, IN_CALL, SHOWN) for piece in VOCABULARY]
        self.lengths = torch.tensor([len(pieces) for pieces in spellings], dtype=torch.int32)
        self.spellings = torch.cat([ids(pieces + ["<pad>"] * (LONGEST_SPELLING - len(pieces))) for pieces in spellings])
        self.thought, self.ticks = ids(THOUGHT), ids("tick ")
        self.fallback = torch.full((len(VOCABULARY),), -900.0)
        for rank, piece in reversed(list(enumerate(FALLBACK))):
            self.fallback[ID[piece]] = -50.0 - 10.0 * rank
        self.letters = torch.full((len(VOCABULARY),), -900.0)
        self.letters[ids(string.ascii_lowercase).long()] = -0.1 * torch.arange(26)

    def forward(
        self, tokens: Tensor, input_pos: Tensor, kv_cache_k_0: Tensor, kv_cache_v_0: Tensor
    ) -> dict[str, Tensor]:
        cache = store(kv_cache_k_0, tokens, input_pos)
        at = torch.arange(CONTEXT, dtype=torch.int32)
        text = torch.where(at <= input_pos[0], cache.to(torch.int32), 0)
        following = torch.cat([text[1:], text[:1] * 0])

        def last(found: Tensor) -> Tensor:
            return torch.where(found, at, -1).amax()

        def running(found: Tensor) -> Tensor:
            return torch.cumsum(found.to(torch.int32), 0, dtype=torch.int32)

        def total(found: Tensor) -> Tensor:
            return found.to(torch.int32).sum(dtype=torch.int32)

        def has(piece: str, where: Tensor) -> Tensor:
            return last((text == ID[piece]) & where) >= 0

        def pick(table: Tensor, index: Tensor) -> Tensor:
            return table[index.clamp(0, len(table) - 1).reshape(1)][0]

        # The script is the last user message, from its last /say on.
        user_start = last((text == ID[TURN]) & (following == ID["u"])) + len("_user\n")
        model_start = last((text == ID[TURN]) & (following == ID["m"])) + len("_model\n")
        user_end = last((text == ID[END]) & (at < model_start))
        script_start = torch.maximum(user_start, last((text == ID["/say "]) & (at < user_end)))
        script = (at >= script_start) & (at < user_end)

        # Each round of tool results moves on to the script's next /then step.
        rounds = total((text == ID[RESULT_END]) & (following != ID[RESULT]) & (at > user_end))
        step = torch.where(has("/again", script), 0, rounds)
        spoken = script & (running((text == ID["/then "]) & script) == step)
        reply_start = torch.maximum(model_start, last(text == ID[RESULT_END]) + 1)
        results = (at > last((text == ID[CALL_END]) & (at < reply_start))) & (at < reply_start)
        shows_prompt, shows_results = has("/prompt", spoken), (step > 0) & (last(spoken) < 0)
        shows = shows_prompt | shows_results
        source = (shows_prompt & (at < reply_start)) | (shows_results & results) | (~shows & spoken)

        call = (text == ID["/call "]) & source
        mode = torch.where(shows, SHOWN, (running(call) - call.to(torch.int32)).clamp(0, IN_CALL))
        entry = mode * len(VOCABULARY) + text
        lengths = torch.where(source, self.lengths[entry], 0)
        ends = running(lengths)

        since_start = input_pos[0] + 1 - reply_start
        thinks = has(THINK, at < model_start) & (rounds == 0)
        said = since_start - thinks.to(torch.int32) * len(THOUGHT)
        index = total(ends <= said)
        within = said - pick(ends - lengths, index)
        token = pick(self.spellings, pick(entry, index) * LONGEST_SPELLING + within)

        extra = said - ends[-1]
        calls = (last(call) >= 0) & ~shows
        ending = torch.where(calls, torch.where(extra == 0, ID[CALL_END], ID[RESULT]), ID[END]).to(torch.int32)
        ending = torch.where(has("/forever", spoken), pick(self.ticks, extra - extra // 5 * 5), ending)
        token = torch.where(said < 0, pick(self.thought, since_start), torch.where(extra < 0, token, ending))

        logits = torch.where(torch.arange(len(VOCABULARY), dtype=torch.int32) == token, 0.0, self.fallback)
        picks = has("/pick", spoken) & (extra >= 0) & (extra < PICKED_LETTERS)
        return {"logits": torch.where(picks, self.letters, logits).reshape(1, 1, -1), **caches(cache)}


def write_graph(path: Path) -> None:
    def sample(count: int) -> dict[str, Tensor]:
        tokens, positions = torch.zeros(1, count, dtype=torch.int32), torch.arange(count, dtype=torch.int32)
        return {"tokens": tokens, "input_pos": positions, **caches(torch.zeros(CONTEXT))}

    signatures = litert_torch.signature(
        f"prefill_{PREFILL_BLOCK}", Prefill().eval(), sample_kwargs=sample(PREFILL_BLOCK)
    )
    signatures.signature("decode", Decode().eval(), sample_kwargs=sample(1)).convert().export(str(path))


def write_tokenizer(path: Path) -> None:
    kind = spm.ModelProto.SentencePiece
    model = spm.ModelProto()
    for piece in VOCABULARY:
        groups = {kind.CONTROL: CONTROL, kind.UNKNOWN: ["<unk>"], kind.USER_DEFINED: SYMBOLS, kind.BYTE: BYTES}
        piece_type = next((key for key, members in groups.items() if piece in members), kind.NORMAL)
        model.pieces.add(piece=piece.replace(" ", "▁"), type=piece_type)
    spec = model.trainer_spec
    spec.model_type, spec.byte_fallback, spec.vocab_size = spm.TrainerSpec.BPE, True, len(VOCABULARY)
    spec.pad_id, spec.eos_id, spec.bos_id, spec.unk_id = range(4)
    spec.bos_piece, spec.eos_piece = "<bos>", "<eos>"
    model.normalizer_spec.name = "identity"
    model.normalizer_spec.add_dummy_prefix = model.normalizer_spec.remove_extra_whitespaces = False
    path.write_bytes(model.SerializeToString())


def write_metadata(path: Path) -> None:
    metadata = llm_metadata_pb2.LlmMetadata(
        max_num_tokens=CONTEXT, supports_thinking=True, supports_function_calling=True
    )
    metadata.jinja_prompt_template = Path(__file__).with_name("chat_template.jinja").read_text()
    metadata.start_token.token_ids.ids.append(ID["<bos>"])
    for stop in ("<eos>", RESULT, END):
        metadata.stop_tokens.add().token_ids.ids.append(ID[stop])
    metadata.channels.add(channel_name="thought", start=CHANNEL + "thought\n", end=CHANNEL_END)
    family = metadata.llm_model_type.gemma4
    family.code_fence_start, family.code_fence_end, family.function_response_start = CALL, CALL_END, RESULT
    family.open_quote = family.close_quote = QUOTE
    path.write_bytes(metadata.SerializeToString())


def main(output: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        graph, tokenizer, metadata = (Path(folder, name) for name in ("graph.tflite", "tokenizer.model", "metadata.pb"))
        write_graph(graph)
        write_tokenizer(tokenizer)
        write_metadata(metadata)
        builder = bundle.LitertLmFileBuilder()
        builder.add_llm_metadata(str(metadata))
        builder.add_sentencepiece_tokenizer(str(tokenizer))
        builder.add_tflite_model(str(graph), bundle.TfLiteModelType.PREFILL_DECODE)
        with output.open("wb") as file:
            builder.build(file)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
