"""CP-SAT's own files: a model to write, and a response to read."""

import tempfile
from pathlib import Path

from cpsched.base.errors import InputError
from cpsched.search.program.builder import Builder


def model_bytes(builder: Builder, ending: str) -> bytes:
    """The model as a CpModelProto, in binary for ".pb" and as text for ".pbtxt"."""
    if fault := builder.model.validate():
        raise InputError(f"CP-SAT's whole numbers cannot hold this model: {fault[:200]}")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model{ending}")
        if not builder.model.export_to_file(str(draft)):
            raise InputError(f"cannot write a draft of it in {folder}")
        return draft.read_bytes()


def response_values(content: bytes) -> list[int]:
    """The solution in a binary CpSolverResponse, or nothing if this is none."""
    from google.protobuf.message import DecodeError  # type: ignore[import-untyped]
    from ortools.sat.cp_model_pb2 import CpSolverResponse

    try:
        return list(CpSolverResponse.FromString(content).solution)
    except DecodeError:
        return []
