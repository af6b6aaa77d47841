"""What the conversion scripts share."""

import sys
from pathlib import Path
from types import ModuleType

from ai_edge_litert import schema_py_generated
from ai_edge_quantizer import quantizer, recipe


def import_exporter() -> ModuleType:
    """litert-torch imports TensorFlow, which it does not depend on, for one schema that LiteRT also has."""
    import litert_torch  # noqa: F401 (first, so that only the exporter sees the stand-in)

    stand_in = ModuleType("tensorflow.lite.python")
    vars(stand_in).update(schema_py_generated=schema_py_generated)
    sys.modules[stand_in.__name__] = stand_in
    from litert_torch.generative.export_hf import export

    return export


def quantize(path: Path) -> None:
    quantizer.Quantizer(str(path), recipe.dynamic_wi8_afp32()).quantize().export_model(str(path), overwrite=True)
