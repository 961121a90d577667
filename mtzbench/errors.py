"""The errors that users are meant to read, and two functions that help to word them."""

from collections.abc import Iterable


class MtzbenchError(Exception):
    """Something failed, and the message says why. The command line exits with 1."""


class UsageError(MtzbenchError):
    """An option, a config value or a family's name is wrong. The command line exits with 2."""


class FileError(MtzbenchError):
    """A file is refused. The message gives its path, the line if one is at fault, and the cause."""

    def __init__(self, path: object, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)

    def __str__(self) -> str:
        path, line, cause = self.args
        return f"{path}, line {line}: {cause}" if line else f"{path}: {cause}"


class InfeasibleInstance(FileError):
    """A file is refused because one of its lines shows that it has no solution. Its jobs are `infeasible`."""

    def __init__(self, path: object, line: int, cause: str, problem: str = "", n: int = 0) -> None:
        """`problem` and `n` are those that the instance would have had."""
        super().__init__(path, line, cause)
        self.line, self.cause, self.problem, self.n = line, cause, problem, n


class NotApplicable(MtzbenchError):
    """A formulation does not suit this problem, mode or solver. The job is `skipped`."""


class TooLarge(MtzbenchError):
    """The model does not fit the solver's licence or the memory. The job is `too_large`."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that suggests the choices nearest to `word`, to append to a message, or "" if none is near."""
    from difflib import get_close_matches

    by_lower = {choice.lower(): choice for choice in choices}
    near = get_close_matches(word.lower()[:100], by_lower, n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(by_lower[name] for name in near)}?" if near else ""


def printable(text: str) -> str:
    """Return `text` as one line with no control characters, so that it cannot steer a terminal or break a table."""
    characters = []
    for character in text:
        if character.isprintable():
            characters.append(character)
        else:
            characters.append(" " if character.isspace() else "?")
    return "".join(characters)
