"""Gives a .litertlm file another chat template, in place, without converting it again.

pip install litert-torch==0.10.0 && python set_template.py MODEL.litertlm TEMPLATE.jinja
"""

import struct
import sys
from pathlib import Path

from litert_lm_builder import litertlm_header_schema_py_generated as schema
from litert_lm_builder.runtime.proto.llm_metadata_pb2 import LlmMetadata

# Each section begins at a multiple of BLOCK, and the first block holds the header.
PREAMBLE, BLOCK = 32, 16384


def locate_metadata(header: bytes) -> tuple[int, int]:
    sections = schema.LiteRTLMMetaData.GetRootAs(header[PREAMBLE:]).SectionMetadata()
    objects = (sections.Objects(index) for index in range(sections.ObjectsLength()))
    found = next(o for o in objects if o.DataType() == schema.AnySectionDataType.LlmMetadataProto)
    return found.BeginOffset(), found.EndOffset()


def set_template(path: Path, template: str) -> None:
    with path.open("r+b") as file:
        header = file.read(BLOCK)
        if not header.startswith(b"LITERTLM"):
            sys.exit(f"{path} is not a .litertlm file.")
        begin, end = locate_metadata(header)
        file.seek(begin)
        metadata = LlmMetadata.FromString(file.read(end - begin))
        metadata.jinja_prompt_template = template
        data, old_end = metadata.SerializeToString(), struct.pack("<Q", end)
        room = end + -end % BLOCK - begin
        if len(data) > room:
            sys.exit(f"The template is {len(data) - room} bytes too long for this file. Convert the model again.")
        if header.count(old_end) != 1:
            sys.exit("The file's header cannot be changed safely. Convert the model again.")
        file.seek(begin)
        file.write(data.ljust(room, b"\0"))
        file.seek(header.index(old_end))
        file.write(struct.pack("<Q", begin + len(data)))


if __name__ == "__main__":
    set_template(Path(sys.argv[1]), Path(sys.argv[2]).read_text(encoding="utf-8-sig"))
