import os
from typing import Any, TypedDict

from ._caller import Caller

_Column = tuple[str, str, str, bytes | list[str]]
_HeldOut = tuple[str, str, str, list[int] | None]
_Path = str | os.PathLike[str]
_Settings = dict[str, Any]

VERSION: str
USUAL_NULLS: list[float]

class Table(TypedDict):
    name: str
    columns: list[_Column]
    depth: int | None
    wells: list[tuple[str, list[int] | None, dict[str, Any]]]

class Filled(TypedDict):
    tables: list[tuple[int, Table, int]]
    report: str
    provenance: list[tuple[str, str]]
    used: dict[str, Any]
    edits: list[dict[str, Any]]
    drift: list[dict[str, Any]]
    new_curves: list[tuple[str, str]]

class Model:
    name: str
    checksum: str
    inputs: list[str]
    targets: list[str]
    classes: list[str]
    categories: list[str]
    takes_tops: bool
    training_wells: list[str]
    @staticmethod
    def open(name: _Path | None, caller: Caller) -> Model: ...
    @staticmethod
    def from_bytes(name: str, checksum: str, structure: bytes, weights: bytes, caller: Caller) -> Model: ...
    def to_bytes(self, caller: Caller) -> list[bytes]: ...
    def save(self, folder: _Path, caller: Caller) -> None: ...
    def export(self, path: _Path, overwrite: bool, caller: Caller) -> None: ...
    def fill(
        self,
        wells: list[Any],
        reading: _Settings,
        scoring: _Settings,
        device: str,
        is_one_of_many: bool,
        caller: Caller,
    ) -> Filled: ...

def expand(path: _Path, reading: _Settings, caller: Caller) -> list[_Path]: ...
def read(well: Any, reading: _Settings, standard: bool, caller: Caller) -> list[Table]: ...
def write_table(columns: list[_Column], path: _Path, caller: Caller) -> None: ...
def train(config: _Path | None, sections: _Settings, request: Any, caller: Caller) -> list[_HeldOut]: ...
def adapt(request: Any, caller: Caller) -> tuple[list[_HeldOut], list[str]]: ...
def evaluate(request: Any, caller: Caller) -> list[str]: ...
def tie(
    well: Any, seismic: _Path, reading: _Settings, options: _Settings, out: _Path, overwrite: bool, caller: Caller
) -> None: ...
def main(arguments: list[str]) -> int: ...
def infer_main(arguments: list[str]) -> int: ...
