"""A file as text with "\\n" line ends, a block of whole lines at a time."""

import codecs
import re
import unicodedata
from collections.abc import Iterator

from fair_fusion.errors import EmptyError, InputError, warn
from fair_fusion.io.files.content import Content
from fair_fusion.io.files.encoding import binary_file, find_encoding

MAX_LINE = 1 << 20
BLOCK_BYTES = 4 << 20

_JSON_START = re.compile(r'[\ufeff\s]*(\{\s*["}]|\[\s*[\[{"\]])')


class Text:
    def __init__(self, content: Content) -> None:
        self.name = content.name
        self._content = content
        self._encoding = find_encoding(content)
        self._warned_of_accents = False
        head = content.head().decode(self._encoding, "ignore")
        self.is_json = bool(_JSON_START.match(head))

    def blocks(self) -> Iterator[str]:
        """From the start, each time that it is called."""
        empty = True
        for number, block in enumerate(self._raw_blocks()):
            if "\0" in block:
                raise binary_file(self.name)
            if "\r" in block:
                block = block.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            # Joined files have a byte-order mark at each joint, and DOS ones may end in Ctrl-Z.
            block = block.removeprefix("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")
            self._check_line_lengths(block, number)
            self._check_accents(block)
            empty = empty and not block.strip()
            yield block
        if empty:
            raise EmptyError(f"{self.name}: the file is empty. Check the step that wrote it")

    def _raw_blocks(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self._encoding)()
        unfinished: list[str] = []
        done = 0
        for chunk in self._content.chunks(BLOCK_BYTES):
            done += len(chunk)
            self._content.tell_progress(done, self._content.size)
            text = decoder.decode(chunk)
            if done == self._content.size:
                yield "".join([*unfinished, text])
                return
            # A "\r" at the very end may be the first part of a "\r\n".
            end = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
            if end:
                yield "".join([*unfinished, text[:end]])
                unfinished = []
            unfinished.append(text[end:])
            if not self.is_json and sum(map(len, unfinished)) > MAX_LINE:
                yield "".join(unfinished)  # to be refused, before it fills the memory

    def _check_line_lengths(self, block: str, number: int) -> None:
        start = 0
        while not self.is_json and len(block) - start > MAX_LINE:
            end = block.rfind("\n", start, start + MAX_LINE + 1)
            if end < 0:
                line = 1 + block.count("\n", 0, start)
                for _, earlier in zip(range(number), self.blocks(), strict=False):
                    line += earlier.count("\n")
                raise InputError(
                    f"{self.name}, line {line}: longer than the limit of {MAX_LINE >> 20} MiB. "
                    "Give a text file with one record per line"
                )
            start = end + 1

    def _check_accents(self, block: str) -> None:
        if self._warned_of_accents or block.isascii() or unicodedata.is_normalized("NFC", block):
            return
        self._warned_of_accents = True
        warn(
            f"{self.name} has accents that are separate characters (not Unicode NFC). Ids are kept "
            "exactly, so they match only those written the same way"
        )
