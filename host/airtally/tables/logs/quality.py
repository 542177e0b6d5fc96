"""A historian's verdict on each reading, which stands in a column beside it."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from airtally.tables.values.cells import Block, Cells, Mask, is_text, pa, to_numpy
from airtally.tables.values.columns import LogColumn
from airtally.tables.values.headers import word_set, words_of

_QUALITY = word_set("quality qual qualitat qualite validity valid dataintegrity reliability opcquality")
# These may as well give a machine's state, so they count only beside a column that is called "Value".
_STATUS = word_set("status flags flag statuscode statusflags")
_GOOD = re.compile(r"(?i)\W*(good|ok|no[\W_]|not?(fault|error))")
_BAD = re.compile(
    r"(?i)bad|uncertain|questionable|fault(?!\W+(false|0))|fail|error|invalid|unreliable|stale|\bdown|offline"
    r"|disabled|disconnect|not.?connected|time.?out|out.?of.?service(?!\W+(false|0))|no.?(sensor|data|comm)"
    r"|comm\w*.?los|schlecht|ung[uü]ltig"
    r"|^\W*[tf]\W+(t|[tf]\W+[tf]\W+t)\b"  # of BACnet's four flags, a fault or out of service
)
_OPC_GOOD = range(192, 256)
_OPC_UA_UNCERTAIN = 2**30  # and above it, bad
_FLAGS = {"true": 1.0, "false": 0.0}


def distinct(cells: Cells) -> tuple[list[str], np.ndarray]:
    """The different texts of a column, and which of them each cell has."""
    coded = (cells if is_text(cells) else cells.cast(pa.string())).dictionary_encode(null_encoding="encode")
    return [(text or "").strip() for text in coded.dictionary.to_pylist()], to_numpy(coded.indices, np.int32)


@lru_cache(maxsize=1024)
def _code(text: str) -> float | None:
    if re.fullmatch(r"0[xX][\da-fA-F]{1,8}", text):
        return int(text, 16)
    whole = re.fullmatch(r"(-?\d{1,10})([.,]0*)?(e0)?", text)
    return float(whole[1]) if whole else _FLAGS.get(text.lower())


@dataclass(frozen=True)
class QualityColumn:
    index: int
    usual: float | None  # the commonest code. Makers differ on whether 0 or 1 is the good one
    is_status: bool

    def bad(self, block: Block) -> Mask:
        texts, which = distinct(block.columns[self.index])
        return np.array([self._is_bad(text) for text in texts], np.bool_)[which]

    def _is_bad(self, text: str) -> bool:
        if (code := _code(text)) is None:
            return bool(_BAD.search(text)) and not (_GOOD.match(text) and "sensor" not in text.lower())
        if self.usual is None or code in _OPC_GOOD or code == self.usual:
            return False
        return not self.is_status or self.usual in _OPC_GOOD or abs(code) >= _OPC_UA_UNCERTAIN


def judged(block: Block, quality: list[QualityColumn]) -> Block:
    if not quality:
        return block
    return replace(block, bad_rows=block.rows[np.any([each.bad(block) for each in quality], axis=0)])


def is_verdict(column: LogColumn) -> bool:
    return bool(set(words_of(column.text)) & (_QUALITY | _STATUS)) and not column.unit()


def quality_columns(columns: list[LogColumn], block: Block, with_status: bool) -> list[QualityColumn]:
    found: list[QualityColumn] = []
    for column in filter(is_verdict, columns):
        words = set(words_of(column.text))
        is_status = not words & _QUALITY
        if (is_status and not with_status) or words & {"air", "power"}:
            continue
        texts, which = distinct(block.columns[column.index])
        codes = [_code(texts[int(index)]) for index in np.argsort(-np.bincount(which))]
        known = [code for code in codes if code is not None]
        usual = next((code for code in known if code in _OPC_GOOD), known[0] if known else None)
        found.append(QualityColumn(column.index, usual, is_status))
    return found
