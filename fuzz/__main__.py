"""Runs one target under atheris: `python -m fuzz TARGET [--seconds S] [FILE]...`.

atheris mutates the inputs, and keeps those that reach new code. They are stored in results/fuzz/TARGET, and the next
run goes on from there. An input that shows a fault is saved beside that folder, and is replayed if given as a FILE.
"""

import argparse
import sys

import atheris

with atheris.instrument_imports(include=["mtzbench"]):
    from fuzz.targets import MAX_LENGTH, ROOT, TARGETS, WORDS

SECONDS_FOR_ONE_INPUT = 10
MEMORY_MIB = 2048


def main() -> None:
    """Fuzz until the time is up or a fault is found. The exit code is 0 only in the first case."""
    options = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    options.add_argument("target", choices=TARGETS)
    options.add_argument("files", nargs="*", help="inputs to replay")
    options.add_argument("--seconds", type=int, default=60)
    given = options.parse_args()

    target, corpus = TARGETS[given.target], ROOT / "results" / "fuzz" / given.target
    scratch, dictionary = corpus.with_name(f"{given.target}-scratch"), corpus.with_suffix(".dict")
    corpus.mkdir(parents=True, exist_ok=True)
    scratch.mkdir(exist_ok=True)
    for number, seed in enumerate(target.corpus()):
        (corpus / f"seed-{number}").write_bytes(seed)
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS)
    dictionary.write_text("".join(f'"{word}"\n' for word in escaped))

    flags = {
        "max_total_time": max(1, given.seconds),
        "timeout": SECONDS_FOR_ONE_INPUT,
        "rss_limit_mb": MEMORY_MIB,
        "max_len": MAX_LENGTH,
        "dict": dictionary,
        "artifact_prefix": f"{corpus}-",
    }
    arguments = [sys.argv[0], *(f"-{name}={value}" for name, value in flags.items()), *(given.files or [str(corpus)])]
    atheris.Setup(arguments, lambda data: target.run(data, scratch))
    atheris.Fuzz()


main()
