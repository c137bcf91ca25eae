"""What every keyboard does: hold a key's modifiers with it, and lift just what it pressed."""

from abc import ABC, abstractmethod


class ChordKeyboard(ABC):
    def __init__(self) -> None:
        # A key is released as it was pressed, even if the layout or Caps Lock has changed since.
        self._held: dict[str, list[int]] = {}

    @abstractmethod
    def codes(self, key: str) -> list[int]:
        """Modifiers first."""

    @abstractmethod
    def send(self, code: int, down: bool) -> None: ...

    def hold(self, key: str, down: bool) -> None:
        if down == (key in self._held):
            return
        codes = self.codes(key) if down else self._held.pop(key)[::-1]
        shared = {code for others in self._held.values() for code in others}
        if down:
            self._held[key] = codes
        for code in codes:
            if code not in shared:
                self.send(code, down)

    def close(self) -> None:
        for key in reversed(list(self._held)):
            self.hold(key, False)
