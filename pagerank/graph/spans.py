"""A column of texts as spans of one array of letters, which is how the kernels take text."""

from typing import NamedTuple

import numpy as np

from pagerank_core._reading import spans as kernels

from .._support.arrow import ArrowArray, chunks_of, from_text_buffers, pa, pc, text_buffers


class Spans(NamedTuple):
    """Text i is the UTF-8 in letters[starts[i]:ends[i]]. Nothing here needs Arrow until asked."""

    letters: np.ndarray
    starts: np.ndarray
    ends: np.ndarray

    @classmethod
    def between(cls, offsets: np.ndarray, letters: np.ndarray) -> "Spans":
        """Texts that lie one after another."""
        return cls(letters, offsets[:-1], offsets[1:])

    @classmethod
    def of(cls, texts: ArrowArray) -> "Spans":
        """Arrow's texts, which have no nulls. One chunk is not copied."""
        if texts.type != pa.large_string():
            texts = pc.cast(texts, pa.large_string())
        chunks = chunks_of(texts)
        whole = chunks[0] if len(chunks) == 1 else texts.combine_chunks()
        return cls.between(*text_buffers(whole))

    @property
    def size(self) -> int:
        return len(self.starts)

    def lengths(self) -> np.ndarray:
        return self.ends - self.starts

    def first_letters(self) -> np.ndarray:
        """The first byte of each text, and 0 for an empty one."""
        if not len(self.letters):
            return np.zeros(self.size, np.uint8)
        return self.letters.take(self.starts, mode="clip") * (self.starts < self.ends)

    def holding(self, letter: str) -> np.ndarray:
        """Whether each text holds an ASCII letter."""
        return kernels.holding(self, ord(letter))

    def find(self, text: str) -> np.ndarray:
        """The positions of the texts that equal this one."""
        wanted = text.encode()
        at = np.flatnonzero(self.lengths() == len(wanted))
        for offset, letter in enumerate(wanted):
            at = at[self.letters[self.starts[at] + offset] == letter]
        return at

    def take(self, which: np.ndarray | slice) -> "Spans":
        return Spans(self.letters, self.starts[which], self.ends[which])

    def text(self, at: int) -> str:
        return self.letters[self.starts[at] : self.ends[at]].tobytes().decode()

    def to_list(self) -> list[str]:
        return kernels.decode(self)

    def to_objects(self) -> np.ndarray:
        return np.fromiter(self.to_list(), object, self.size)

    def to_arrow(self) -> ArrowArray:
        """A `large_string` array, which shares the letters if the texts lie one after another."""
        if self.size and np.array_equal(self.starts[1:], self.ends[:-1]):
            return from_text_buffers(np.append(self.starts, self.ends[-1]), self.letters)
        return from_text_buffers(*kernels.gather(self))

    def integers(self) -> np.ndarray | None:
        """The values, if each text is the usual spelling of a number from 0 to 10^18 - 1."""
        return kernels.integers(self)

    def decimals(self) -> np.ndarray | None:
        """The values, if each text is as plain as -12 or 0.25."""
        return kernels.decimals(self)
